# Door width against crowd size.
plan:
  walkable: [{rect: [0, -5, 10, 5]}, {rect: [10, -0.5, 12, 0.5]}]
exits:
  door: {area: {rect: [11.5, -5, 12, 5]}}
people:
  visitors: {count: 100, area: {rect: [0, -5, 10, 5]}}
measure:
  lines: {door: [[10.2, -5], [10.2, 5]]}
run: {seed: 1, replicas: 10, time_limit: 60}
sweep:
  people.visitors.count: [50, 100, 150, 200]
  cases:
    0.9 m: {plan.walkable.1.rect: [10, -0.45, 12, 0.45]}
    1.2 m: {plan.walkable.1.rect: [10, -0.6, 12, 0.6]}
    1.8 m: {plan.walkable.1.rect: [10, -0.9, 12, 0.9]}
