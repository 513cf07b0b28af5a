# 50 people press through one door, after Crameri and Thielmann 2011.
plan:
  walkable: [{rect: [0, 1, 16, 9]}, {rect: [16, 0, 20, 10]}]
  obstacles:
    - rect: [15, 1, 16, 4.5]
    - rect: [15, 5.5, 16, 9]
exits:
  east: {area: {rect: [19, 4.5, 20, 5.5]}, doorway: false}   # a place to reach, as in the report
people:
  crowd: {count: 50, area: {rect: [0.5, 1.5, 4, 8.5]}}
model: {preset: panic}
run: {seed: 1, replicas: 20, max_time: 120}
