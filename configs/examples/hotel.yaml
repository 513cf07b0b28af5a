# A hotel at night: guests wake late, leave in parties and favour the lobby; wheelchairs take the lift.
name: hotel
floors:
  ground:
    z: 0
    walkable:
      - rect: [-1.8, 5.4, 41.8, 8]  # the corridor
      - rect: [12, -2, 28, 12]  # the lobby
  guests: {z: 3.2, repeat: 5, every: 3.2, walkable: {file: ../plans/hotel.wkt}}
stairs:
  west:
    path: [[-1.8, 6, 0], [-4.5, 6, 1.6], [-5.1, 6, 1.6], [-5.1, 7.4, 1.6], [-4.5, 7.4, 1.6], [-1.8, 7.4, 3.2]]
    width: 1.2
    repeat: 5
    every: 3.2
  east:
    path: [[41.8, 6, 0], [44.5, 6, 1.6], [45.1, 6, 1.6], [45.1, 7.4, 1.6], [44.5, 7.4, 1.6], [41.8, 7.4, 3.2]]
    width: 1.2
    repeat: 5
    every: 3.2
lifts:
  lift: {area: {rect: [18, 9, 22, 12]}, to: ground, capacity: 13, start: 60}
exits:
  lobby: {floor: ground, area: {rect: [19, -2, 21, -1.8]}}
  west_side: {floor: ground, area: {rect: [0, 5.4, 1.1, 5.6]}}
  east_side: {floor: ground, area: {rect: [38.9, 5.4, 40, 5.6]}}
people:
  guests:
    floor: guests
    area: [{rect: [0, 0, 40, 5.5]}, {rect: [0, 7.9, 16, 13.4]}, {rect: [24, 7.9, 40, 13.4]}]
    count: 30  # on each
    population: {adult: 70, woman_over_50: 14, man_over_50: 14, wheelchair: 2}
    party: {uniform: [1, 3]}
    delay: managed_sleeping_m1
    familiar: lobby
    follow: 0.3
run: {seed: 1, replicas: 10}
output: {fps: 1}
