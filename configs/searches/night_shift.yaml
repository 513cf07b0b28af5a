# How many nurses does the night shift need, to bring 24 beds out within ten minutes?
name: night shift
plan:
  image: ../plans/ward.png
  metres_per_pixel: 0.25
  palette:
    "#0000ff": {person: [staff, bedbound, mobile]}
    "#33ffff": {person: [staff, bedbound, mobile]}
people:
  staff: {count: 4}
  bedbound: {count: 24}
  mobile: {count: 30, speed: {normal: [0.9, 0.15]}, delay: {uniform: [30, 120]}}
rescue: {staff: staff, patients: bedbound, preparation: 20}
run: {seed: 1, time_limit: 600}
search:
  smallest: {people.staff.count: [1, 12]}
