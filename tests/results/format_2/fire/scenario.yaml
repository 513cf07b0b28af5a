version: 1
name: lift and fire
floors:
  ground:
    walkable:
    - rect: [0.0, 0.0, 5.0, 3.0]
    cell: 0.4
    z: 0.0
  upper:
    walkable:
    - rect: [0.0, 0.0, 5.0, 3.0]
    cell: 0.4
    z: 3.0
lifts:
  lift:
    area:
    - rect: [0.0, 0.0, 2.0, 3.0]
    cars: 1
    capacity: 13
    speed: 3.0
    acceleration: 1.0
    door_time: 1.0
    start: 0.0
rooms:
  hall:
    area:
    - rect: [2.0, 0.0, 5.0, 3.0]
    floor: [upper]
exits:
  out:
    floor: [ground]
    area:
    - rect: [4.8, 1.0, 5.0, 2.0]
measure:
  lines: {}
  areas: {}
people:
  pair:
    count: 2
    rooms: [hall]
    population: {adult: 1.0, wheelchair: 1.0}
    lifts: true
    party: 2.0
model:
  type: social_force
  speed:
    normal: [1.34, 0.2]
  radius: 0.182
  mass: 80.0
  bed_radius: 0.45
  range: 1.3
  patience: 2.0
  preset: walking
  relaxation_time: 0.268
  speed_cap: 1.3
  drive_speed: 0.0
  reference_mass: 0.0
  inertia: true
  per_unit_mass: true
  strength: [6.1, 6.1, 6.1]
  decay: [0.245, 0.245, 0.245]
  rear_weight: 0.62
  plateau: true
  soft_strength: [0.0, 0.0, 0.0]
  soft_decay: [0.2, 0.2, 0.2]
  stiffness: 159.0
  friction: 180.0
  wall_strength: 4.0
  wall_decay: 0.052
  wall_range: 0.7
  wall_from_centre: false
  full_repulsion_speed: 1.34
  fading_density: 1.2
  jam_density: 3.55
  wall_crowding: 0.0
  time_gap: 0.61
  lane_width: 0.72
  creep: 0.4
  sidestep: 0.85
  overtaking: 13.0
  spreading: 2.1
  stair_gap: 1.7
  stair_sway: 0.5
  crowding_up: 1.9
  crowding_down: 1.2
  elliptical: false
  step_time: 1.0
  field_of_view: 200.0
  pull: 0.0
  pull_share: 0.0
  noise: 0.0
  jitter: 0.1
routing: {type: shortest, every: 1.0}
fire:
  zones:
    upstairs:
      floor: [upper]
      extinction:
      - [0.0, 0.0]
      - [10.0, 1.0]
      temperature:
      - [0.0, 30.0]
      co2:
      - [0.0, 1.0]
      o2:
      - [0.0, 19.0]
      co:
      - [0.0, 500.0]
  start: 0.0
  speed: frantzich_nilsson
  incapacitating_dose: 1.0
  limits: {extinction: 0.23, visibility: null, temperature: 45.0, co: null, hcn: null,
    co2: null, o2: null}
  height: 1.8
  visibility_factor: 3.0
run: {seed: 0, replicas: 2, max_time: 3600.0, backend: auto, max_replicas: 10000,
  flows: measured, dt: 0.02}
output: {fps: 1.0, replicas: first, density_limit: 2.15}
