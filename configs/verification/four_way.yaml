# BaSiGo crossing_90_c_6: four streams, mixed in a crossing of 4 by 4 m with a pillar, for 21.2 s.
# As many start and enter as were in view. Measured: 5.43 people/m² in the square, and 58 leave it.
plan:
  walkable: [{rect: [-10, -2, 10, 2]}, {rect: [-2, -10, 2, 10]}]
  obstacles: [{circle: [0, 0, 0.3]}]
exits:
  east: {area: {rect: [9, -2, 10, 2]}}
  west: {area: {rect: [-10, -2, -9, 2]}}
  north: {area: {rect: [-2, 9, 2, 10]}}
  south: {area: {rect: [-2, -10, 2, -9]}}
people:
  eastward: {count: 43, area: {rect: [-4.5, -2, 2.5, 2]}, exit: east}
  westward: {count: 37, area: {rect: [-2, -2, 4.3, 2]}, exit: west}
  northward: {count: 37, area: {rect: [-2, -2.9, 2, 2]}, exit: north}
  southward: {count: 26, area: {rect: [-2, -2, 2, 2.9]}, exit: south}
  eastward_later: {count: 16, rate: 0.87, area: {rect: [-6, -1, -5.2, 1]}, exit: east}
  westward_later: {count: 28, rate: 1.49, area: {rect: [4, -2, 4.8, 2]}, exit: west}
  northward_later: {count: 24, rate: 1.22, area: {rect: [-2, -3.3, 2, -2.5]}, exit: north}
  southward_later: {count: 12, rate: 0.63, area: {rect: [-2, 2.5, 2, 3.3]}, exit: south}
run: {seed: 1, replicas: 12, max_time: 21.2}
