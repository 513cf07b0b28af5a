# 150 people queue for one straight flight between two halls.
floors:
  low: {z: 0, walkable: {rect: [-10, -5, 0, 5]}}
  high: {z: 3.5, walkable: {rect: [6, -5, 16, 5]}}
stairs:
  flight: {path: [[0, 0, 0], [6, 0, 3.5]], width: 1.2}
exits:
  bottom: {floor: low, area: {rect: [-10, -2, -9.6, 2]}}
  top: {floor: high, area: {rect: [15.6, -2, 16, 2]}}
people:
  crowd: {floor: high, count: 150, exit: bottom}
run: {replicas: 5, max_time: 900}
