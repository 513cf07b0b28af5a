# ISO 14: in 15 by 20 m with an exit of 1 m, a party of four at 1.55 m/s and one at 0.8 m/s passes
# ten others at 0.5 m/s.
plan: {walkable: {rect: [0, 0, 15, 20]}}
exits:
  out: {area: {rect: [7, 0, 8, 0.2]}}
people:
  party: {positions: party.csv, party: 5}
  others: {count: 10, area: {rect: [4, 8, 11, 13]}, speed: 0.5}
run: {replicas: 10, max_time: 200}
