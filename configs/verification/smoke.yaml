# ISO 18: one person at 1.25 m/s walks 100 by 2 m in smoke of 1 /m. Frantzich and Nilsson give 87.0 s.
plan: {walkable: {rect: [-1, 0, 101, 2]}}
exits:
  end: {area: {rect: [100, 0, 101, 2]}}
people:
  walker: {positions: [[0, 1]], speed: 1.25}
fire:
  zones: {corridor: {extinction: 1, temperature: 20, co: 0, co2: 0, o2: 20.9}}
run: {max_time: 200}
