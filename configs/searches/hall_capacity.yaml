# How many guests may this hall hold, if all must be out within two minutes?
name: capacity of the hall
variables: {guests: 300}
plan:
  walkable: {rect: [0, 0, 24, 14]}
  obstacles: {rect: [0, 3, 4, 11]}  # the stage
exits:
  main: {area: {rect: [23.8, 6.2, 24, 7.8]}}
  side: {area: {rect: [6, 0, 7.2, 0.2]}}
people:
  guests: {count: "= guests", delay: {uniform: [10, 40]}}
run: {seed: 1, time_limit: 120}
search:
  largest: {variables.guests: [50, 1000]}
  chance: 0.95
