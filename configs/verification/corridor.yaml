# A uniform stream in a corridor 1.8 m wide. Measured at this density: 1.01 m/s.
plan: {walkable: {rect: [-45, -0.9, 46, 0.9]}}
exits:
  end: {area: {rect: [45, -0.9, 46, 0.9]}}
people:
  stream: {density: 1.53}
run: {seed: 1, replicas: 4, max_time: 18}
