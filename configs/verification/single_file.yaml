# RiMEA 16: people in one file, in a lane too narrow for overtaking.
plan: {walkable: {rect: [-40, -0.3, 41, 0.3]}}
exits:
  end: {area: {rect: [40, -0.3, 41, 0.3]}}
people:
  stream: {positions: [[-4, 0], [-3, 0], [-2, 0], [-1, 0], [0, 0]]}
run: {seed: 1, replicas: 6, max_time: 18}
