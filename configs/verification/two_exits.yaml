# ISO 15 and 16: one person, about equally far from two exits. Somebody else may head for the second,
# or that may be familiar.
plan: {walkable: {rect: [0, 0, 10, 15]}}
exits:
  first: {area: {rect: [0, 12, 0.2, 13]}}
  second: {area: {rect: [9.8, 12, 10, 13]}}
people:
  chooser: {count: 1, area: {rect: [4, 0, 6, 2]}}
run: {replicas: 200, max_time: 100}
