# RiMEA 12: 150 people pass a link of 1 by 5 m, a second room and an exit of 1 m.
plan:
  walkable: [{rect: [0, 0, 10, 10]}, {rect: [10, 4.5, 25.4, 5.5]}, {rect: [15, 0, 25, 10]}]
exits:
  door: {area: {rect: [25.2, 4.5, 25.4, 5.5]}}
people:
  crowd: {count: 150, area: {rect: [0, 0, 5, 10]}}
run: {replicas: 16, max_time: 400}
