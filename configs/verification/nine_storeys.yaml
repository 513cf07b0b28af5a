# The SFPE Handbook's worked example: 300 people on each of eight upper floors, and two stairs of
# 1.12 m with doors of 0.91 m, held to design flows. By hand it takes 1524 s.
floors:
  ground:
    z: 0
    walkable: [{rect: [-20, 0, -18.6, 2.44]}, {rect: [18.6, 0, 20, 2.44]}]
  office:
    z: 3.66
    repeat: 8
    every: 3.66
    walkable:
      - rect: [-18.4, -5, 18.4, 7.44]
      - rect: [-20, 0.765, 20, 1.675]  # the doors
      - rect: [-20, 0, -18.6, 2.44]  # the landings
      - rect: [18.6, 0, 20, 2.44]
stairs:
  west:
    path: [[-20, 0.56, 0], [-22.87, 0.56, 1.83], [-23.43, 0.56, 1.83], [-23.43, 1.88, 1.83],
           [-22.87, 1.88, 1.83], [-20, 1.88, 3.66]]
    width: 1.12
    repeat: 8
    every: 3.66
  east:
    path: [[20, 0.56, 0], [22.87, 0.56, 1.83], [23.43, 0.56, 1.83], [23.43, 1.88, 1.83],
           [22.87, 1.88, 1.83], [20, 1.88, 3.66]]
    width: 1.12
    repeat: 8
    every: 3.66
doors:
  west: {floor: office, line: [[-18.5, 0.765], [-18.5, 1.675]]}
  east: {floor: office, line: [[18.5, 0.765], [18.5, 1.675]]}
exits:
  west: {floor: ground, area: {rect: [-18.8, 0.765, -18.6, 1.675]}}
  east: {floor: ground, area: {rect: [18.6, 0.765, 18.8, 1.675]}}
people:
  west: {floor: office, count: 150, area: {rect: [-18.4, -5, 0, 7.44]}}
  east: {floor: office, count: 150, area: {rect: [0, -5, 18.4, 7.44]}}
run: {flows: design}
