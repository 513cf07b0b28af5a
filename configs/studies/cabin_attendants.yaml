# Where attendants help most, after Heer and Bühler 2011.
plan: {image: ../plans/regional_jet.png, metres_per_pixel: 0.1, resolution: 0.05}
model: {preset: cabin}
run: {seed: 1, replicas: 40, max_time: 300}
sweep:
  cases:
    none: {}
    in the aisle:
      zones.guided.area: [{rect: [7.3, 1.2, 14.3, 1.7]}, {rect: [1.2, 1.2, 3.7, 1.7]}, {rect: [17.9, 1.2, 20.4, 1.7]}]
    at the doors:
      zones.guided.area: [{rect: [0, 0, 1.2, 3]}, {rect: [10.3, 0, 11.3, 3]}, {rect: [20.4, 0, 22, 3]}]
