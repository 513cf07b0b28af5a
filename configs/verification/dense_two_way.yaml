# Hermes bo-360-160-160: 309 people pass each other in 3.6 m, and turn to either side beyond it.
# Each half enters at its measured rate. Measured: 4.53 people/s, and 70.2 s from first to last.
plan:
  walkable: [{rect: [-1.8, -4, 1.8, 4]}, {rect: [-3.8, 4, 3.8, 8]}, {rect: [-3.8, -8, 3.8, -4]}]
exits:
  north_left: {area: {rect: [-3.8, 4, -3.3, 8]}}
  north_right: {area: {rect: [3.3, 4, 3.8, 8]}}
  south_left: {area: {rect: [3.3, -8, 3.8, -4]}}
  south_right: {area: {rect: [-3.8, -8, -3.3, -4]}}
people:
  northward: &northward {count: 83, rate: 3.18, area: {rect: [-1.1, -7.5, 1.1, -6.5]}, exit: [north_left, north_right]}
  northward_later: {<<: *northward, rate: 2.17, start: 26.1}
  southward: &southward {count: 72, rate: 3.38, area: {rect: [-1.1, 6.3, 1.1, 7.3]}, exit: [south_left, south_right]}
  southward_later: {<<: *southward, count: 71, rate: 2.69, start: 21.3}
measure:
  lines: {counted: [[-1.8, 0], [1.8, 0]]}
  areas: {box: {rect: [-1.8, -1, 1.8, 1]}}
run: {seed: 1, replicas: 24, max_time: 200}
