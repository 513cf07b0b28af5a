# RiMEA 13 and IMO 11: 150 people leave a room by a corridor of 2 by 12 m and a stair up.
floors:
  low: {z: 0, walkable: [{rect: [0, 0, 5, 8]}, {rect: [5, 3, 17, 5]}]}
  high: {z: 3, walkable: {rect: [22, 3, 24, 5]}}
stairs:
  stair: {path: [[17, 4, 0], [22, 4, 3]], width: 2}
exits:
  top: {floor: high, area: {rect: [23, 3, 24, 5]}}
people:
  crowd: {floor: low, count: 150, population: imo_passengers, area: {rect: [0, 0, 5, 8]}}
run: {replicas: 5, max_time: 600}
