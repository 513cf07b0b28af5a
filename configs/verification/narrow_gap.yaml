# 75 people and a gap of 0.5 m, after the Jülich experiment of 2018. Measured: 1.16 people/s.
plan:
  walkable:
    - rect: [-2.8, 0, 2.8, 6.7]
    - polygon: [[-0.4, 0], [0.4, 0], [0.25, -0.15], [0.25, -1.1], [-0.25, -1.1], [-0.25, -0.15]]
    - rect: [-2.8, -2.2, 2.8, -1.1]
  resolution: 0.05
exits:
  behind: {area: {rect: [-1, -2.2, 1, -1.6]}}
people:
  crowd: {count: 75, area: {rect: [-2.8, 0, 2.8, 6]}}
measure:
  lines: {gap: [[-0.4, 0], [0.4, 0]]}
run: {seed: 1, replicas: 10, max_time: 150}
