# Eight members of staff bring 24 beds out of a ward, while 30 patients walk.
plan:
  image: ../plans/ward.png
  metres_per_pixel: 0.25
  palette:                      # the three groups draw their places from the painted ones
    "#0000ff": {person: [staff, bedbound, mobile]}
    "#33ffff": {person: [staff, bedbound, mobile]}
people:
  staff: {count: 8}
  bedbound: {count: 24}
  mobile: {count: 30, speed: {normal: [0.9, 0.15]}, delay: {uniform: [5, 40]}}
rescue: {staff: staff, patients: bedbound, preparation: 20, order: farthest}
run: {seed: 1, replicas: 10}
output: {fps: 2}
