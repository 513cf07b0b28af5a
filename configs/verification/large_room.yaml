# RiMEA and IMO 9: 1000 people leave 30 by 20 m through four exits of 1 m, or through two.
plan:
  walkable:
    - rect: [0, 0, 30, 20]
    - rect: [7, -1, 8, 21]
    - rect: [22, -1, 23, 21]
exits:
  south_west: {area: {rect: [7, -1, 8, -0.6]}}
  south_east: {area: {rect: [22, -1, 23, -0.6]}}
  north_west: {area: {rect: [7, 20.6, 8, 21]}}
  north_east: {area: {rect: [22, 20.6, 23, 21]}}
people:
  crowd: {count: 1000, population: imo_passengers, area: {rect: [0, 0, 30, 20]}}
run: {replicas: 6, max_time: 900}
