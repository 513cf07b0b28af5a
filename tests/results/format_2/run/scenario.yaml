version: 1
name: two floors
floors:
  low:
    walkable:
    - rect: [-10.0, -5.0, 0.0, 5.0]
    cell: 0.4
    z: 0.0
  high:
    walkable:
    - rect: [6.0, -5.0, 16.0, 5.0]
    cell: 0.4
    z: 3.5
stairs:
  flight:
    path:
    - [0.0, 0.0, 0.0]
    - [6.0, 0.0, 3.5]
    width: 1.2
    kind: stair
exits:
  out:
    floor: [low]
    area:
    - rect: [-10.0, -2.0, -9.6, 2.0]
doors:
  top:
    floor: [high]
    line:
    - [6.0, -0.6]
    - [6.0, 0.6]
measure:
  lines:
    half:
    - [3.0, -1.0, 1.75]
    - [3.0, 1.0, 1.75]
  areas:
    hall:
    - rect: [6.0, -5.0, 16.0, 5.0]
      floor: [high]
people:
  crowd:
    count: 4
    floor: [high]
  asleep:
    floor: [low]
    positions:
    - [-2.0, 4.0]
    delay: 100.0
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
run: {seed: 0, replicas: 2, max_time: 40.0, backend: auto, max_replicas: 10000, dt: 0.02}
output: {fps: 2.0, replicas: first}
