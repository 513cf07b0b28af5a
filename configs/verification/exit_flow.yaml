# IMO 4: 100 people leave 8 by 5 m through 1 m, at no more than the design flow.
plan:
  walkable: [{rect: [0, 0, 8, 5]}, {rect: [8, 2, 9, 3]}]
exits:
  door: {area: {rect: [8.4, 2, 9, 3]}}
people:
  crowd: {count: 100, population: imo_passengers, area: {rect: [0, 0, 8, 5]}}
run: {replicas: 5, max_time: 300, flows: design}
