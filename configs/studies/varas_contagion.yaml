# Panic that spreads, after Icimpaye et al. 2022.
plan:
  walkable: {rect: [0, 0, 7.2, 5.6]}   # 18 by 14 cells
exits:
  door: {area: {rect: [-0.4, 2.4, 0, 3.2]}}
people:
  crowd: {count: 100}
model: {type: varas, contagion: {panicking: 0.5, calming: 0.2}}
run: {seed: 1, replicas: 200}
sweep:
  model.contagion.spread: [0, 0.2, 0.4, 0.5, 0.6, 0.7, 0.8]
