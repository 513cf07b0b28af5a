# A corridor 10 m wide, full at 2 people/m², turns a corner. Each takes the shortest way. This was
# not measured, but it should take little longer than the same corridor made straight.
plan:
  walkable: [{rect: [-40, -5, 5, 5]}, {rect: [-5, -25, 5, 5]}]
exits:
  end: {area: {rect: [-5, -25, 5, -24]}}
people:
  crowd: {count: 600, area: {rect: [-40, -5, -10, 5]}}
run: {seed: 1, replicas: 4, max_time: 300}
sweep:
  cases:
    corner: {}
    straight: {plan.walkable: {rect: [-40, -5, 25, 5]}, exits.end.area.rect: [24, -5, 25, 5]}
