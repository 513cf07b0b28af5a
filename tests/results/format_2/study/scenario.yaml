name: two floors
floors:
  low:
    z: 0
    walkable:
      rect: [-10, -5, 0, 5]
  high:
    z: 3.5
    walkable:
      rect: [6, -5, 16, 5]
stairs:
  flight:
    path:
    - [0, 0, 0]
    - [6, 0, 3.5]
    width: 1.2
exits:
  out:
    floor: low
    area:
      rect: [-10, -2, -9.6, 2]
people:
  crowd: {floor: high, count: 4}
  asleep:
    floor: low
    positions:
    - [-2, 4]
    delay: 100
run: {replicas: 2, max_time: 40}
output: {fps: 2}
doors:
  top:
    floor: high
    line:
    - [6, -0.6]
    - [6, 0.6]
measure:
  lines:
    half:
    - [3, -1, 1.75]
    - [3, 1, 1.75]
  areas:
    hall:
      rect: [6, -5, 16, 5]
      floor: high
sweep:
  stairs.flight.width: [1.2, 1.6]
