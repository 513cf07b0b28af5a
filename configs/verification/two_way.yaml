# 4.08 people/s in all, both ways along 4.1 m, after the Jülich experiment.
# Measured: 10.03 s from line to line.
plan:
  walkable: [{rect: [-5, 0, 5, 4.1]}, {rect: [-8, -1, -5, 5.1]}, {rect: [5, -1, 8, 5.1]}]
exits:
  west: {area: {rect: [-8, -1, -7, 5.1]}}
  east: {area: {rect: [7, -1, 8, 5.1]}}
people:
  eastward: {count: 240, rate: 2.04, area: {rect: [-6.5, 0, -5, 4.1]}, exit: east}
  westward: {count: 240, rate: 2.04, area: {rect: [5, 0, 6.5, 4.1]}, exit: west}
measure:
  lines: {west: [[-5, 0], [-5, 4.1]], east: [[5, 0], [5, 4.1]]}
run: {seed: 1, replicas: 4, max_time: 200}
