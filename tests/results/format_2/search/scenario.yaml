name: search
variables: {n: 1}
plan:
  walkable:
    rect: [0, 0, 5, 3]
exits:
  out:
    area:
      rect: [4.8, 1, 5, 2]
people:
  all: {count: = n}
run: {replicas: 2}
search:
  minimise: evacuation_time.mean
  vary:
    variables.n: [1, 2]
