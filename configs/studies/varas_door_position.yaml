# Where a door of one cell serves a classroom best, after Icimpaye et al. 2022.
plan:
  walkable: {rect: [0, 0, 7.2, 5.6]}   # 18 by 14 cells
  obstacles:                           # desks
    - rect: [1.2, 1.2, 1.6, 4.4]
    - rect: [2.8, 1.2, 3.2, 4.4]
    - rect: [4.4, 1.2, 4.8, 4.4]
    - rect: [6.0, 1.2, 6.4, 4.4]
exits:
  door: {area: {rect: [-0.4, 2.4, 0, 3.2]}}
people:
  crowd: {count: 100}
model: varas
run: {seed: 1, replicas: 1000}
sweep:
  cases:
    left 7: {exits.door.area.rect: [-0.4, 2.8, 0, 3.2]}
    left 9: {exits.door.area.rect: [-0.4, 2.0, 0, 2.4]}
    left 11: {exits.door.area.rect: [-0.4, 1.2, 0, 1.6]}
    left 13: {exits.door.area.rect: [-0.4, 0.4, 0, 0.8]}
    left 14: {exits.door.area.rect: [-0.4, 0.0, 0, 0.4]}
    bottom 1: {exits.door.area.rect: [0.0, -0.4, 0.4, 0]}
    bottom 3: {exits.door.area.rect: [0.8, -0.4, 1.2, 0]}
    bottom 6: {exits.door.area.rect: [2.0, -0.4, 2.4, 0]}
    bottom 9: {exits.door.area.rect: [3.2, -0.4, 3.6, 0]}
    bottom 10: {exits.door.area.rect: [3.6, -0.4, 4.0, 0]}
    bottom 14: {exits.door.area.rect: [5.2, -0.4, 5.6, 0]}
    bottom 18: {exits.door.area.rect: [6.8, -0.4, 7.2, 0]}
