# Two offices empty onto one stair that turns on half landings, so that it is full and streams merge.
floors:
  ground: {z: 0, walkable: {rect: [-6, 0, 0, 2.6]}}
  office:
    z: 3.5
    repeat: 2
    every: 3.5
    walkable: [{rect: [-11, -3, -1.7, 6]}, {rect: [-1.7, 0.8, -1.5, 1.8]}, {rect: [-1.5, 0, 0, 2.6]}]
stairs:
  main:
    path: [[0, 0.6, 0], [3, 0.6, 1.75], [3.6, 0.6, 1.75], [3.6, 2, 1.75], [3, 2, 1.75], [0, 2, 3.5]]
    width: 1.2
    repeat: 2
    every: 3.5
exits:
  street: {floor: ground, area: {rect: [-6, 0, -5.6, 2.6]}}
people:
  staff: {floor: office, count: 120, area: {rect: [-11, -3, -1.7, 6]}}
run: {replicas: 5, max_time: 900}
