# Doors of 1 to 14 cells, after Icimpaye et al. 2022.
plan:
  walkable: {rect: [0, 0, 7.2, 5.6]}   # 18 by 14 cells
exits:
  door: {area: {rect: [-0.4, 2.4, 0, 3.2]}}
people:
  crowd: {count: 100}
model: varas
run: {seed: 1, replicas: 1000}
sweep:
  cases:
    1 cell: {exits.door.area.rect: [-0.4, 2.8, 0, 3.2]}
    2 cells: {exits.door.area.rect: [-0.4, 2.4, 0, 3.2]}
    3 cells: {exits.door.area.rect: [-0.4, 2.4, 0, 3.6]}
    4 cells: {exits.door.area.rect: [-0.4, 2.0, 0, 3.6]}
    6 cells: {exits.door.area.rect: [-0.4, 1.6, 0, 4.0]}
    8 cells: {exits.door.area.rect: [-0.4, 1.2, 0, 4.4]}
    10 cells: {exits.door.area.rect: [-0.4, 0.8, 0, 4.8]}
    14 cells: {exits.door.area.rect: [-0.4, 0.0, 0, 5.6]}
