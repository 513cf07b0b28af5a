# RiMEA 13 and IMO 11: 150 people leave a room by a corridor of 2 by 12 m and a stair.
plan:
  walkable: [{rect: [0, 0, 5, 8]}, {rect: [5, 3, 23, 5]}]
exits:
  top: {area: {rect: [22, 3, 23, 5]}}
zones:
  stair: {area: {rect: [17, 3, 22, 5]}, stairs: {up: [1, 0]}}
people:
  crowd: {count: 150, area: {rect: [0, 0, 5, 8]}}
run: {replicas: 5, max_time: 300}
