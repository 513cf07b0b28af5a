# RiMEA 15: 500 people round a corner 20 m wide, against its inner and outer length made straight.
plan:
  walkable: [{rect: [0, 0, 54, 20]}, {rect: [34, 0, 54, 31]}]
exits:
  end: {area: {rect: [34, 30, 54, 31]}}
people:
  crowd: {count: 500, area: {rect: [0, 0, 6, 20]}}
routing: quickest
run: {replicas: 5, max_time: 400}
sweep:
  cases:
    short: {plan.walkable: {rect: [0, 0, 45, 20]}, exits.end.area.rect: [44, 0, 45, 20]}
    corner: {}
    long: {plan.walkable: {rect: [0, 0, 76.4, 20]}, exits.end.area.rect: [75.4, 0, 76.4, 20]}
