# ISO 21: one person at 1.25 m/s walks 4 m, stands on an escalator 10 m long that runs at 0.5 m/s, and
# walks 4 m more. Then the same with it stopped, at 0.6 m/s across.
floors:
  low: {z: 0, walkable: {rect: [-5, 0, 0, 3]}}
  high: {z: 5, walkable: {rect: [8.66, 0, 13, 3]}}
stairs:
  escalator: {kind: escalator, path: [[0, 1.5, 0], [8.66, 1.5, 5]], width: 1, speed: 0.5, direction: up}
exits:
  out: {floor: high, area: {rect: [12.66, 0, 13, 3]}}
people:
  rider: {floor: low, positions: [[-4, 1.5]], speed: 1.25}
run: {max_time: 100}
