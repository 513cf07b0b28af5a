# A wide-body deck with all its doors, and with half of them blocked.
plan: {image: ../plans/wide_body.png, metres_per_pixel: 0.1, resolution: 0.05}
model: {preset: cabin}
run: {seed: 1, replicas: 10, max_time: 300}
sweep:
  cases:
    all open: {}
    one side: {people.people.exit: [exit_2, exit_4, exit_6, exit_8]}
    front and rear: {people.people.exit: [exit_1, exit_2, exit_7, exit_8]}
    front half: {people.people.exit: [exit_1, exit_2, exit_3, exit_4]}
