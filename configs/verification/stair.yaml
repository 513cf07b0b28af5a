# RiMEA and IMO 2 and 3: one person on a stair of 10 m.
plan: {walkable: {rect: [-3, 0, 12, 2]}}
exits:
  end: {area: {rect: [11, 0, 12, 2]}}
zones:
  stair: {area: {rect: [0, 0, 10, 2]}, stairs: {up: [1, 0], speed_up: 0.6, speed_down: 0.7}}
people:
  walker: {positions: [[-2.5, 1]], speed: 1.33}
measure:
  lines: {start: [[0, 0], [0, 2]], end: [[10, 0], [10, 2]]}
run: {max_time: 100}
