# IMO 8: 100 people cross to the other room, against 0, 10, 50 and 100 who come from it.
plan:
  walkable: [{rect: [0, 0, 10, 10]}, {rect: [10, 4, 20, 6]}, {rect: [20, 0, 30, 10]}]
exits:
  west: {area: {rect: [0, 0, 1, 10]}}
  east: {area: {rect: [29, 0, 30, 10]}}
people:
  eastward: {count: 100, population: imo_passengers, area: {rect: [1, 0, 5, 10]}, exit: east}
  westward: {count: 100, population: imo_passengers, area: {rect: [25, 0, 29, 10]}, exit: west}
measure:
  lines: {far_room: [[20, 4], [20, 6]]}
run: {seed: 1, replicas: 10, max_time: 900}
