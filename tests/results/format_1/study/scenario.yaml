name: freeze
plan: {map: PPP...E}
model: varas
run: {seed: 1, replicas: 3}
sweep:
  model.freeze: [0, 0.3]
