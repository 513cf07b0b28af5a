# A door of 1 m in a wall 0.2 m thick, with a queue of any length before it.
plan:
  walkable: [{rect: [-30, -15, 0, 15]}, {rect: [0, -0.5, 0.2, 0.5]}, {rect: [0.2, -5, 5, 5]}]
exits:
  behind: {area: {rect: [4, -5, 5, 5]}}
people:
  crowd: {count: 150, area: {rect: [-10, -5, -1, 5]}}
measure:
  lines: {door: [[0.1, -1], [0.1, 1]]}
run: {seed: 1, replicas: 8, max_time: 2000}
sweep:
  cases:
    short: {}
    long: {people.crowd: {count: 2000, area: {rect: [-30, -15, -1, 15]}}, run.replicas: 1}
