# RiMEA 1 and IMO 1: one person walks 40 m.
plan: {walkable: {rect: [-3, 0, 42, 2]}}
exits:
  end: {area: {rect: [41, 0, 42, 2]}}
people:
  walker: {positions: [[-2.5, 1]], speed: 1.33}
measure:
  lines: {start: [[0, 0], [0, 2]], end: [[40, 0], [40, 2]]}
run: {max_time: 100}
