# Offices and a full lecture room, from a painted plan.
plan:
  image: ../plans/office.png
  metres_per_pixel: 0.1
  palette:
    "#33ffff": {area: staff}
    "#ff00ff": {area: audience}
people:
  staff: {count: 24, delay: {uniform: [10, 40]}}
  audience: {count: 180, delay: {uniform: [0, 15]}}
run: {seed: 1, replicas: 20, time_limit: 90}
