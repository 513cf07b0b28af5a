# ISO 20: a lift is the only way out for one wheelchair, 10.5 m up. It runs at 1 m/s and 1 m/s², and
# its doors take 6 s to open and to close.
floors:
  ground: {z: 0, walkable: {rect: [0, 0, 12, 3]}}
  top: {z: 10.5, walkable: {rect: [0, 0, 12, 3]}}
lifts:
  lift: {area: {rect: [0, 0, 2, 3]}, speed: 1, acceleration: 1, door_time: 6}
exits:
  out: {floor: ground, area: {rect: [11, 0, 12, 3]}}
people:
  rider: {floor: top, positions: [[11, 1.5]], population: wheelchair}
run: {max_time: 200}
