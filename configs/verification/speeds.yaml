# RiMEA and IMO 7: 50 people, far apart, walk at the speeds of IMO's men of 30 to 50.
plan: {walkable: {rect: [-3, 0, 22, 200]}}
exits:
  end: {area: {rect: [21, 0, 22, 200]}}
people:
  crowd: {count: 50, area: {rect: [-3, 0, -2, 200]}, population: man_30_to_50}
measure:
  lines: {start: [[0, 0], [0, 200]], end: [[20, 0], [20, 200]]}
run: {max_time: 100}
