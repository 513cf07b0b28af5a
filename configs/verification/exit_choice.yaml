# RiMEA 11: 1000 people and two exits on one wall. They weigh the walk against the queue.
plan:
  walkable: [{rect: [0, 0, 30, 20]}, {rect: [20, 20, 21, 21]}, {rect: [26, 20, 27, 21]}]
exits:
  near: {area: {rect: [20, 20.6, 21, 21]}}
  far: {area: {rect: [26, 20.6, 27, 21]}}
people:
  crowd: {count: 1000, area: {rect: [0, 0, 16, 20]}}
routing: quickest
run: {replicas: 10, max_time: 900}
