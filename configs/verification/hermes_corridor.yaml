# Streams through a corridor 8 m long, after the Hermes experiments. A run's name gives its inlet,
# corridor and outlet in cm. People enter at the measured mean rate, 2 to 4 m before the corridor.
plan:
  walkable: [{rect: [0, -4, 1.8, 4]}, {rect: [-0.6, 4, 2.4, 8]}, {rect: [-2, -8, 5, -4]}]
exits:
  south: {area: {rect: [-2, -8, 5, -7]}}
people:
  southward: {count: 111, rate: 1.61, area: {rect: [0, 6, 1.8, 8]}, exit: south}
measure:
  lines: {counted: [[-1, 0], [4, 0]]}
  areas: {box: {rect: [0, -2, 1.8, 0]}}
model: {preset: hurrying}
run: {seed: 1, replicas: 6, max_time: 200}
sweep:
  cases:
    uo-070-180-180: {}
    uo-180-180-095:
      plan.obstacles: [{rect: [0, -4.2, 0.425, -4]}, {rect: [1.375, -4.2, 1.8, -4]}]
      people.southward.count: 159
      people.southward.rate: 2.71
      run.replicas: 48
    uo-080-300-300: &wide
      plan.walkable: [{rect: [0, -4, 3, 4]}, {rect: [-0.3, 4, 3.3, 8]}, {rect: [-2, -8, 5, -4]}]
      measure.areas.box.rect: [0, -1, 3, 1]
      people.southward: {count: 105, rate: 1.99, area: {rect: [0.5, 6, 2.5, 8]}}
    uo-300-300-300:
      <<: *wide
      people.southward: {count: 349, rate: 5.67, area: {rect: [0, 6, 3, 8]}}
    bo-360-090-090: &two_ways
      plan.walkable: [{rect: [0, -4, 3.6, 4]}, {rect: [-2, 4, 5.6, 9]}, {rect: [-2, -9, 5.6, -4]}]
      exits: {south: {area: {rect: [-2, -9, 5.6, -8]}}, north: {area: {rect: [-2, 8, 5.6, 9]}}}
      measure.areas.box.rect: [0, -1, 3.6, 1]
      run.replicas: 48
      people:
        southward: {count: 107, rate: 1.98, area: {rect: [0.8, 6, 2.8, 7.5]}, exit: south}
        northward: {count: 107, rate: 1.98, area: {rect: [0.8, -7.5, 2.8, -6]}, exit: north}
    bo-360-160-160:
      <<: *two_ways
      run.replicas: 240               # lanes form in some replicas and not in others
      people:
        southward: {count: 155, rate: 2.61, area: {rect: [0.5, 6, 3.1, 7.5]}, exit: south}
        northward: {count: 154, rate: 2.61, area: {rect: [0.5, -7.5, 3.1, -6]}, exit: north}
    ko-240-050-240:
      plan.walkable: [{rect: [-7, -2.4, 4.6, 0]}, {rect: [-2.4, 0, 0, 6]}]
      exits: {north: {area: {rect: [-2.4, 5, 0, 6]}}}
      measure: {lines: {counted: [[-2.4, 2], [0, 2]]}, areas: {box: {rect: [-2.4, 1, 0, 3]}}}
      people:
        left: {count: 67, rate: 1.2, area: {rect: [-7, -2, -6, -0.4]}}
        right: {count: 67, rate: 1.2, area: {rect: [3.6, -2, 4.6, -0.4]}}
