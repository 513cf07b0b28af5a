# RiMEA 4 and IMO 12: speed and flow against density, in 1000 by 10 m.
plan: {walkable: {rect: [-500, -5, 501, 5]}}
exits:
  end: {area: {rect: [500, -5, 501, 5]}}
people:
  stream: {density: 1}
run: {max_time: 12}
