# Staff against beds against head count: the 800 points that Andric et al. 2012 planned.
plan:
  image: ../plans/ward.png
  metres_per_pixel: 0.25
  palette:                      # the three groups draw their places from the painted ones
    "#0000ff": {person: [staff, bedbound, mobile]}
    "#33ffff": {person: [staff, bedbound, mobile]}
rescue:
  staff: staff
  patients: bedbound
  census: {walking: mobile, people: 50, staff_share: 0.2, bed_share: 0.5}
run: {seed: 1, max_time: 20000}
sweep:
  rescue.census.people: [20, 30, 40, 50, 60, 70, 80, 90]
  rescue.census.staff_share: [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5]
  rescue.census.bed_share: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
