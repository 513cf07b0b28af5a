# 1,000 people flee a rising sea through a town, after Crameri and Thielmann 2011.
plan:
  walkable: {rect: [0, 0, 110, 54]}
  obstacles: {file: ../plans/houses_3.wkt}
exits:
  dam: {area: {rect: [100, 50, 105, 54]}, doorway: false}   # a place to reach, as in the report
people:
  bathers:
    count: 1000
    area: [{rect: [0, 0, 20, 54]}, {rect: [0, 0, 110, 20]}]
    speed: {uniform: [4, 6]}
model: {preset: panic}
routing: quickest
terrain:
  points: [                     # the sea along x = 0 and y = 0, and a plane inland
    [0, 0, 0], [20, 0, 0], [50, 0, 0], [80, 0, 0], [110, 0, 0], [0, 20, 0], [0, 54, 0],
    [10, 10, 1.5], [20, 20, 3], [50, 20, 3.667], [80, 20, 4.333], [110, 20, 5],
    [20, 54, 5], [110, 54, 7],
  ]
flood: {level: 0, rise: 0.1}
run: {seed: 1, replicas: 3, max_time: 100}
