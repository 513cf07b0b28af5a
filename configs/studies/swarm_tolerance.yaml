# Injuries against the tolerance of shoves, after Wilson et al.
plan: {walkable: {rect: [0, 0, 25.2, 25.2]}}   # 63 by 63 cells
exits:
  door: {area: {rect: [25.2, 12.4, 25.6, 12.8]}}
people:
  crowd: {count: 1116}
model: {type: swarm_force, normalise: true, distance: straight, injury: shoves, k_s: 3, k_d: 2}
run: {seed: 1, replicas: 10, max_time: 800}
sweep:
  model.pain_tolerance: [1, 50, 100, 150, 200, 250, 300]
