# The chance of freezing, after Icimpaye et al. 2022.
plan:
  walkable: {rect: [0, 0, 7.2, 5.6]}   # 18 by 14 cells
exits:
  door: {area: {rect: [-0.4, 2.4, 0, 3.2]}}
people:
  crowd: {count: 100}
model: varas
run: {seed: 1, replicas: 1000}
sweep:
  model.freeze: [0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7]
