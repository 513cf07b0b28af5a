# RiMEA and IMO 6: 20 people round a corner 2 m wide.
plan:
  walkable: [{rect: [0, 0, 12, 2]}, {rect: [10, 0, 12, 12]}]
exits:
  end: {area: {rect: [10, 11.5, 12, 12]}}
people:
  crowd: {count: 20, population: imo_passengers, area: {rect: [0, 0, 6, 2]}}
run: {replicas: 5, max_time: 100}
