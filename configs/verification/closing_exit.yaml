# ISO 9: 20 people in 10 by 15 m, with two exits. The nearer one shuts after 1 s.
plan: {walkable: {rect: [0, 0, 10, 15]}}
exits:
  near: {area: {rect: [4.5, 0, 5.5, 0.2]}, closes_at: 1}
  far: {area: {rect: [4.5, 14.8, 5.5, 15]}}
people:
  crowd: {count: 20, area: {rect: [0, 3, 10, 7]}}
run: {replicas: 5, max_time: 100}
