# Hermes ko-240-150-240: 302 people merge in a T of 2.4 m. Each half enters at its measured rate.
# Measured: 3.81 people/s in the stem, and 2.35 people/m² at the end of the left arm.
plan:
  walkable: [{rect: [-5.6, -2.4, 6.4, 0]}, {rect: [-1.2, 0, 1.2, 6]}]
exits:
  stem: {area: {rect: [-1.2, 5, 1.2, 6]}}
people:
  left: {count: 81, rate: 2.55, area: &left {rect: [-4.2, -2.4, -3.2, 0]}}
  left_later: {count: 81, rate: 1.95, start: 31.8, area: *left}
  right: {count: 70, rate: 3.37, area: &right {rect: [4.5, -2.4, 5.5, 0]}}
  right_later: {count: 70, rate: 1.96, start: 20.8, area: *right}
measure:
  lines: {counted: [[-1.2, 2], [1.2, 2]]}
  areas: {box: {rect: [-3.2, -2.4, -1.2, 0]}}
run: {seed: 1, replicas: 8, max_time: 200}
