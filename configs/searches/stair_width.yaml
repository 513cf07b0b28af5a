# How wide must the one stair of a small tower be, if all must be out within three minutes?
name: width of the stair
variables:
  width: 1.2
  near: "= width / 2"  # the centre lines of the two flights
  far: "= 1.5 * width + 0.2"
  turn: "= 3 + width / 2"
floors:
  ground: {z: 0, walkable: {rect: [-6, 0, 0, "= far + near"]}}
  office:
    z: 3.5
    repeat: 5
    every: 3.5
    walkable:
      - rect: [-14, -3, -1.8, 7]
      - rect: [-1.8, 0.6, -1.6, 1.6]  # the door
      - rect: [-1.6, 0, 0, "= far + near"]  # the landing
stairs:
  main:
    path: [[0, "= near", 0], [3, "= near", 1.75], ["= turn", "= near", 1.75],
           ["= turn", "= far", 1.75], [3, "= far", 1.75], [0, "= far", 3.5]]
    width: "= width"
    repeat: 5
    every: 3.5
exits:
  street: {floor: ground, area: {rect: [-6, 0, -5.8, 1.8]}}
people:
  staff: {floor: office, count: 35, area: {rect: [-14, -3, -1.8, 7]}, delay: {uniform: [0, 30]}}
run: {seed: 1, time_limit: 180}
search:
  smallest: {variables.width: [0.9, 2.4]}
  step: 0.05
