# The electric field automaton with one exit and with two, after Wilson et al.
plan: {walkable: {rect: [0, 0, 40.0, 40.0]}}   # 100 by 100 cells
exits:
  door: {area: {rect: [40.0, 20.0, 40.4, 20.4]}}
people:
  crowd: {count: 1000}
model: electrostatic
run: {seed: 1, replicas: 10, max_time: 4000}
sweep:
  cases:
    one exit: {}
    two exits: {exits.second.area.rect: [-0.4, 20, 0, 20.4]}
