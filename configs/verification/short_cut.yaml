# RiMEA 14: the long way round on one floor, or a short cut down one stair and up another.
floors:
  ground: {z: 0, walkable: {rect: [0, 0, 30, 20]}, obstacles: {rect: [5, 0, 25, 15]}}
  basement: {z: -5, walkable: {rect: [10, 3, 20, 7]}}
stairs:
  down: {path: [[10, 5, -5], [5, 5, 0]], width: 2}
  up: {path: [[20, 5, -5], [25, 5, 0]], width: 2}
exits:
  main: {floor: ground, area: {rect: [27, 0, 29, 0.4]}}
people:
  crowd: {floor: ground, count: 40, area: {rect: [0, 0, 5, 4]}}
run: {replicas: 3, max_time: 300}
