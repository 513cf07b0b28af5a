# A stream of 3.11 people/s round a corner 3 m wide, after the Jülich experiment.
# Measured: 8.47 s from line to line.
plan:
  walkable: [{rect: [0, 0, 8.5, 3]}, {rect: [0, 0, 3, 9]}]
exits:
  end: {area: {rect: [0, 8, 3, 9]}}
people:
  stream: {count: 137, rate: 3.11, area: {rect: [7, 0, 8.5, 3]}}
measure:
  lines: {before: [[6.8, 0], [6.8, 3]], after: [[0, 7], [3, 7]]}
run: {seed: 1, replicas: 4, max_time: 120}
