# 360 passengers leave a wide-body deck whose left doors are blocked.
plan: {image: ../plans/wide_body.png, metres_per_pixel: 0.1, resolution: 0.05}
model: {preset: cabin}
exits:
  exit_1: {closes_at: 0}
  exit_3: {closes_at: 0}
  exit_5: {closes_at: 0}
  exit_7: {closes_at: 0}
run: {seed: 1, replicas: 10, max_time: 300}
