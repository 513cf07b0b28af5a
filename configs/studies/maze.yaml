# Heading straight for the exit fails in a maze, after Crameri and Thielmann 2011.
plan:
  walkable: [{rect: [0, 1, 16, 9]}, {rect: [16, 0, 20, 10]}]
  obstacles:
    - rect: [10, 1, 11, 7]
    - rect: [11, 6, 13, 7]
    - rect: [13, 3, 15, 4]
    - rect: [15, 3, 16, 9]
exits:
  east: {area: {rect: [19, 4.5, 20, 5.5]}, doorway: false}   # a place to reach, as in the report
people:
  crowd: {count: 50, area: {rect: [0.5, 1.5, 4, 8.5]}}
model: {preset: panic}
run: {seed: 1, replicas: 20, max_time: 120}
sweep:
  routing.type: [shortest, quickest, direct]
