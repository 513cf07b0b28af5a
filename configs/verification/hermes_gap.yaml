# 348 people start in a half circle and press through a wide gap, after the Hermes experiments.
plan:
  walkable: [{rect: [-10, -10, 10, 0]}, {rect: [-1.5, 0, 1.5, 1]}, {rect: [-10, 1, 10, 7]}]
exits:
  behind: {area: {rect: [-10, 6, 10, 7]}}
people:
  crowd:
    count: 348
    area: {polygon: [[8.6, 0], [7.9, -3.3], [6.1, -6.1], [3.3, -7.9], [0, -8.6], [-3.3, -7.9], [-6.1, -6.1], [-7.9, -3.3], [-8.6, 0]]}
measure:
  lines: {counted: [[-10, 0.5], [10, 0.5]]}
  areas: {box: {rect: [-1, -2, 1, 0]}}
model: {preset: hurrying}
run: {seed: 1, replicas: 6, max_time: 150}
sweep:
  cases:
    ao-300: {}
    ao-500: {plan.walkable.1.rect: [-2.5, 0, 2.5, 1]}
