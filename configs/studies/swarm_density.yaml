# Who gets out, with 5 to 40 % of the cells filled, after Wilson et al.
plan: {walkable: {rect: [0, 0, 25.2, 25.2]}}   # 63 by 63 cells
exits:
  door: {area: {rect: [25.2, 12.4, 25.6, 12.8]}}
people:
  crowd: {count: 1116}
model: {type: swarm_force, normalise: true, distance: straight, injury: shoves, k_s: 3, k_d: 2}
run: {seed: 1, replicas: 10, max_time: 800}
sweep:
  people.crowd.count: [198, 397, 595, 794, 992, 1191, 1389, 1588]
