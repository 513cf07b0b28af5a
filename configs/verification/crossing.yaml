# Two streams of 150 cross in corridors 4 m wide. The second is turned to each angle. This was not
# measured, but streams that took turns would need twice as long as one alone.
plan:
  walkable: [{rect: [-32, -2, 14, 2]}, {rect: [-2, -32, 2, 14]}]
exits:
  first: {area: {rect: [13, -2, 14, 2]}}
  second: {area: {rect: [-2, 13, 2, 14]}}
people:
  first: {count: 150, area: {rect: [-32, -2, -7, 2]}, exit: first}
  second: {count: 150, area: {rect: [-2, -32, 2, -7]}, exit: second}
run: {seed: 1, replicas: 12, max_time: 300}
