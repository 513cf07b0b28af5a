# IMO 4: 100 people leave 8 by 5 m through 1 m, with nothing to hold them back.
plan:
  walkable: [{rect: [0, 0, 8, 5]}, {rect: [8, 2, 9, 3]}]
exits:
  door: {area: {rect: [8.4, 2, 9, 3]}}
people:
  crowd: {count: 100, population: imo_passengers, area: {rect: [0, 0, 8, 5]}}
run: {replicas: 40, max_time: 300}
