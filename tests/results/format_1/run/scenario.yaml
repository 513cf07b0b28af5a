version: 1
name: shore
plan:
  walkable:
  - rect: [0.0, 0.0, 6.0, 3.0]
  cell: 0.4
exits:
  east:
    area:
    - rect: [5.5, 0.0, 6.0, 3.0]
people:
  walkers:
    positions:
    - [3.0, 0.7]
    - [3.0, 1.5]
    - [3.0, 2.3]
  sleeper:
    positions:
    - [0.5, 1.5]
    delay: 100.0
model:
  type: social_force
  speed:
    normal: [1.34, 0.2]
  radius: 0.181
  mass: 80.0
  bed_radius: 0.45
  range: 1.3
  preset: walking
  relaxation_time: 0.439
  speed_cap: 1.3
  drive_speed: 0.0
  reference_mass: 0.0
  inertia: true
  per_unit_mass: true
  strength: [8.13, 8.13, 8.13]
  decay: [0.165, 0.165, 0.165]
  rear_weight: 0.883
  plateau: true
  soft_strength: [0.0, 0.0, 0.0]
  soft_decay: [0.2, 0.2, 0.2]
  stiffness: 208.0
  friction: 145.0
  wall_strength: 1.7
  wall_decay: 0.068
  wall_range: 0.7
  wall_from_centre: false
  time_gap: 0.665
  lane_width: 0.902
  creep: 0.291
  sidestep: 0.628
  overtaking: 9.9
  spreading: 1.14
  elliptical: false
  step_time: 1.0
  field_of_view: 200.0
  pull: 0.0
  pull_share: 0.0
  noise: 0.0
  jitter: 0.1
routing: {type: shortest, every: 1.0}
terrain:
  points:
  - [0.0, 0.0, 0.0]
  - [0.0, 3.0, 0.0]
  - [6.0, 0.0, 0.9]
  - [6.0, 3.0, 0.9]
flood: {level: 0.0, rise: 0.1, lethal_depth: 0.2, wading_factor: 0.5}
measure:
  lines:
    door:
    - [5.0, 0.0]
    - [5.0, 3.0]
  areas: {}
run: {seed: 1, replicas: 2, max_time: 3600.0, backend: auto, max_replicas: 10000,
  dt: 0.02}
output: {fps: 2.0, replicas: first}
