# 88 passengers leave a regional jet, urged on by attendants in the aisle.
plan: {image: ../plans/regional_jet.png, metres_per_pixel: 0.1, resolution: 0.05}
model: {preset: cabin}
zones:
  guided:
    area: [{rect: [7.3, 1.2, 14.3, 1.7]}, {rect: [1.2, 1.2, 3.7, 1.7]}, {rect: [17.9, 1.2, 20.4, 1.7]}]
run: {seed: 1, replicas: 20, max_time: 300}
