# Hesitation at the slides, with and without the social force.
plan: {image: ../plans/regional_jet.png, metres_per_pixel: 0.1, resolution: 0.05}
model: {preset: cabin}
run: {seed: 1, replicas: 40, max_time: 300}
sweep:
  zones.slow.speed_factor: [0.1, 0.25, 0.5, 1]
  model.strength: [0, 171]
