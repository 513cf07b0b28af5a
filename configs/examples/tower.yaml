# An office tower of 20 floors round a core, whose two stairs each end in a passage to the street.
name: tower
floors:
  ground:
    z: 0
    walkable:
      - rect: [0, 6.8, 10, 8.2]  # the passages from the stairs
      - rect: [8.4, 6.8, 10, 9.4]
      - rect: [20, 11.8, 30, 13.2]
      - rect: [20, 10.6, 21.6, 13.2]
  office:
    z: 3.6
    repeat: 19
    every: 3.6
    walkable: {rect: [0, 0, 30, 20]}
    obstacles:
      # The core, less two landings with a door of 1 m each.
      - polygon: [[8.2, 6.6], [21.8, 6.6], [21.8, 11.4], [21.6, 11.4], [21.6, 10.6], [20, 10.6],
                  [20, 13.2], [21.6, 13.2], [21.6, 12.4], [21.8, 12.4], [21.8, 13.4], [8.2, 13.4],
                  [8.2, 8.6], [8.4, 8.6], [8.4, 9.4], [10, 9.4], [10, 6.8], [8.4, 6.8], [8.4, 7.6],
                  [8.2, 7.6]]
stairs:
  west:
    path: [[10, 7.4, 0], [13, 7.4, 1.8], [13.6, 7.4, 1.8], [13.6, 8.8, 1.8], [13, 8.8, 1.8], [10, 8.8, 3.6]]
    width: 1.2
    repeat: 19
    every: 3.6
  east:
    path: [[20, 12.6, 0], [17, 12.6, 1.8], [16.4, 12.6, 1.8], [16.4, 11.2, 1.8], [17, 11.2, 1.8], [20, 11.2, 3.6]]
    width: 1.2
    repeat: 19
    every: 3.6
exits:
  west_street: {floor: ground, area: {rect: [0, 6.8, 0.5, 8.2]}}
  east_street: {floor: ground, area: {rect: [29.5, 11.8, 30, 13.2]}}
people:
  staff:
    floor: office
    count: 50  # on each
    delay: {uniform: [0, 60]}
output: {fps: 2}
