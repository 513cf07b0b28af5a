# 200 people leave a room with a pillar through one door.
plan:
  walkable: [{rect: [0, 0, 15, 10]}, {rect: [15, 4.2, 18, 5.8]}]
  obstacles: [{circle: [11, 5, 0.5]}]
exits:
  east: {area: {rect: [17, 4.2, 18, 5.8]}}
people:
  visitors:
    count: 200
    area: {rect: [0, 0, 14, 10]}
    speed: {normal: [1.34, 0.2]}
    delay: {uniform: [0, 10]}
measure:
  lines: {door: [[15, 4.2], [15, 5.8]]}
  areas: {before_the_door: {rect: [13, 4, 15, 6]}}
run: {seed: 1, replicas: 20}
