# The quickest route uses both gaps in a wall, after Crameri and Thielmann 2011.
plan:
  walkable: [{rect: [0, 1, 16, 9]}, {rect: [16, 0, 20, 10]}]
  obstacles:
    - rect: [15, 2, 16, 8]
exits:
  east: {area: {rect: [19, 3, 20, 4]}, doorway: false}   # a place to reach, as in the report
people:
  crowd: {count: 50, area: {rect: [0.5, 1.5, 4, 8.5]}}
model: {preset: panic}
run: {seed: 1, replicas: 20, max_time: 120}
measure:
  lines: {near: [[15.5, 1], [15.5, 2]], far: [[15.5, 8], [15.5, 9]]}
sweep:
  routing.type: [shortest, quickest]
