# Following others (k_d) against heading for the door (k_s), after Wilson et al.
plan: {walkable: {rect: [0, 0, 40.0, 40.0]}}   # 100 by 100 cells
exits:
  door: {area: {rect: [40.0, 20.0, 40.4, 20.4]}}
people:
  crowd: {count: 1000}
model: {type: swarm_force, normalise: true, distance: straight, injury: shoves, k_s: 3, k_d: 2}
run: {seed: 1, replicas: 10, max_time: 800}
sweep:
  model.k_d: [0, 1, 2, 3, 4, 5, 7]
