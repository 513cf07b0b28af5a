# 5,000 people leave a concert hall and its foyer through seven doors.
name: Concert hall
plan:
  walkable:
    - rect: [0, 0, 64, 44]          # hall
    - rect: [64, 5, 65, 9]          # three openings to the foyer
    - rect: [64, 19.5, 65, 24.5]
    - rect: [64, 35, 65, 39]
    - rect: [65, 0, 80, 44]         # foyer
    - rect: [18, -4, 21, 0]         # passages to the street
    - rect: [44, -4, 48, 0]
    - rect: [18, 44, 21, 48]
    - rect: [44, 44, 48, 48]
    - rect: [80, 6, 84, 9]
    - rect: [80, 20, 84, 24]
    - rect: [80, 35, 84, 38]
  obstacles:
    - polygon: [[0, 10], [8, 10], [11, 15], [11, 29], [8, 34], [0, 34]]   # stage
    - rect: [36, 19, 41, 25]        # mixing desk
    - rect: [71, 12, 74, 17]        # bars
    - rect: [71, 27, 74, 32]
    - circle: [28, 10, 0.6]         # pillars
    - circle: [28, 34, 0.6]
    - circle: [52, 10, 0.6]
    - circle: [52, 34, 0.6]
exits:
  south_stage: {area: {rect: [18, -4, 21, -3]}}
  south: {area: {rect: [44, -4, 48, -3]}}
  north_stage: {area: {rect: [18, 47, 21, 48]}}
  north: {area: {rect: [44, 47, 48, 48]}}
  foyer_south: {area: {rect: [83, 6, 84, 9]}}
  main: {area: {rect: [83, 20, 84, 24]}}
  foyer_north: {area: {rect: [83, 35, 84, 38]}}
people:
  front: {count: 1700, area: {rect: [0, 0, 28, 44]}, delay: {uniform: [0, 20]}}
  back: {count: 2800, area: {rect: [28, 0, 64, 44]}, delay: {uniform: [0, 20]}}
  foyer: {count: 500, area: {rect: [65, 0, 80, 44]}, delay: {uniform: [0, 10]}}
routing: quickest                   # people leave a long queue for a shorter one
run: {seed: 1, replicas: 3, time_limit: 240}
output: {fps: 2}
