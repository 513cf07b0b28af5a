# A train empties onto a platform 6 m down. One escalator runs up and one stands, beside a stair.
name: station
floors:
  platform: {z: -6, walkable: {rect: [0, 0, 80, 10]}, obstacles: {rect: [50.05, 2.4, 60.4, 7.8]}}
  concourse: {z: 0, walkable: [{rect: [60.4, -3, 80, 13]}, {rect: [80, 1, 84, 9]}]}
stairs:
  running: {kind: escalator, path: [[50, 3, -6], [60.4, 3, 0]], width: 1, speed: 0.65, direction: up}
  standing: {kind: escalator, path: [[50, 4.5, -6], [60.4, 4.5, 0]], width: 1, speed: 0}
  stair: {path: [[48, 6.7, -6], [53.5, 6.7, -3], [54.9, 6.7, -3], [60.4, 6.7, 0]], width: 2}
lifts:
  lift: {area: {rect: [70, 7, 74, 10]}, capacity: 17, speed: 1}
exits:
  street: {floor: concourse, area: {rect: [83.8, 3, 84, 7]}}
people:
  passengers:
    floor: platform
    area: {rect: [0, 0, 46, 10]}
    count: 500
    population: {adult: 99.4, wheelchair: 0.6}
    party: {lognormal: [0.3, 0.5], min: 1, max: 5}
    delay: {uniform: [0, 30]}
routing: {type: quickest, every: 2}
run: {seed: 1, replicas: 5}
