# A room 6 m wide and a passage 1 m long. Measured at this width of 1 m: 1.86 people/s.
plan:
  walkable:
    - rect: [-10, -3, 0, 3]
    - rect: [0, -0.5, 1, 0.5]
    - rect: [1, -3, 4, 3]
exits:
  behind: {area: {rect: [3, -3, 4, 3]}}
people:
  crowd: {count: 120, area: {rect: [-10, -3, -1, 3]}}
measure:
  lines: {gap: [[0.5, -3], [0.5, 3]]}
run: {seed: 1, replicas: 10, max_time: 200}
