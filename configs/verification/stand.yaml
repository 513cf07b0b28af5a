# Hermes mo13: 187 people leave every second seat of an upper tier, whose rise is taken as 0.5 m.
# Measured: 1.13 people/s down an aisle beside the vomitory, and the last is in it after 65.7 s.
floors:
  tunnel: {z: 2.5, walkable: {rect: [-2, 3.5, 5, 8]}}
stands:
  tier:
    z: 0
    front: [[-8.4, -4.4], [11, -4.4]]
    rows: 14
    rise: 0.5
    aisles: {at: 9.7}
    vomitories: {aisle: 0, row: 5, width: 2.5, to: tunnel}
exits:
  out: {area: {rect: [-2, 7.5, 5, 8]}}
people:
  spectators: {seats: tier, count: 187, delay: {uniform: [1, 3]}}
measure:
  lines: {mouth: [[0.05, 1, 2.5], [2.55, 1, 2.5]]}
run: {seed: 1, replicas: 8, max_time: 200}
