# ISO 7: 24 people at 1.25 m/s go up a ramp of 1.5 by 12 m behind a wheelchair, and without it.
floors:
  low: {z: 0, walkable: {rect: [0, 0, 5, 4]}}
  high: {z: 1, walkable: {rect: [17, 0, 22, 4]}}
stairs:
  ramp: {kind: ramp, path: [[5, 2, 0], [17, 2, 1]], width: 1.5}
exits:
  out: {floor: high, area: {rect: [21.8, 1.5, 22, 2.5]}}
people:
  first: {floor: low, positions: [[4.5, 2]], population: wheelchair}
  others: {floor: low, count: 24, area: {rect: [0, 0, 4, 4]}, speed: 1.25}
run: {replicas: 10, max_time: 200}
