# ISO 19: one person stands in 5000 ppm of CO, 2 % of CO2 and 18 % of O2, until a dose of 1.
plan: {walkable: {rect: [0, 0, 10, 10]}}
exits:
  door: {area: {rect: [9.8, 4.5, 10, 5.5]}}
people:
  sleeper: {positions: [[5, 5]], delay: 1000}
fire:
  zones: {room: {co: 5000, co2: 2, o2: 18, extinction: 0, temperature: 20}}
run: {max_time: 400}
