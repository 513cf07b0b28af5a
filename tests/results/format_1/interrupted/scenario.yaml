version: 1
name: interrupted
plan:
  walkable:
  - rect: [0.0, 0.0, 10.0, 6.0]
  cell: 0.4
exits:
  door:
    area:
    - rect: [9.6, 2.4, 10.0, 3.6]
people:
  crowd: {count: 30}
model:
  type: social_force
  speed:
    normal: [1.34, 0.2]
  radius: 0.182
  mass: 80.0
  bed_radius: 0.45
  range: 1.3
  preset: walking
  relaxation_time: 0.437
  speed_cap: 1.3
  drive_speed: 0.0
  reference_mass: 0.0
  inertia: true
  per_unit_mass: true
  strength: [7.4, 7.4, 7.4]
  decay: [0.19, 0.19, 0.19]
  rear_weight: 0.91
  plateau: true
  soft_strength: [0.0, 0.0, 0.0]
  soft_decay: [0.2, 0.2, 0.2]
  stiffness: 159.0
  friction: 259.0
  wall_strength: 1.2
  wall_decay: 0.068
  wall_range: 0.7
  wall_from_centre: false
  time_gap: 0.695
  lane_width: 0.87
  creep: 0.34
  sidestep: 0.425
  overtaking: 12.0
  spreading: 1.25
  elliptical: false
  step_time: 1.0
  field_of_view: 200.0
  pull: 0.0
  pull_share: 0.0
  noise: 0.0
  jitter: 0.1
routing: {type: shortest, every: 1.0}
measure:
  lines: {}
  areas: {}
run: {seed: 0, replicas: 1, max_time: 3600.0, backend: auto, max_replicas: 10000,
  dt: 0.02}
output: {fps: 1.0, replicas: first}
