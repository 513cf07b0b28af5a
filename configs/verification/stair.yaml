# RiMEA and IMO 2 and 3: one person on a stair that is 10 m long along its incline.
floors:
  low: {z: 0, walkable: {rect: [-3, 0, 0, 2]}}
  high: {z: 5, walkable: {rect: [8.66, 0, 11.66, 2]}}
stairs:
  stair: {path: [[0, 1, 0], [8.66, 1, 5]], width: 2}
exits:
  bottom: {floor: low, area: {rect: [-3, 0, -2.6, 2]}}
  top: {floor: high, area: {rect: [11.26, 0, 11.66, 2]}}
people:
  walker: {floor: low, positions: [[-2, 1]], exit: top, speed: 1.33, speed_up: 0.6, speed_down: 0.7}
measure:
  lines: {start: [[0, 0, 0], [0, 2, 0]], end: [[8.66, 0, 5], [8.66, 2, 5]]}
run: {max_time: 100}
