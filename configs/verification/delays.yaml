# RiMEA and IMO 5: ten people set off after delays of 10 to 100 s.
plan:
  walkable: [{rect: [0, 0, 8, 5]}, {rect: [8, 2, 9, 3]}]
exits:
  door: {area: {rect: [8.4, 2, 9, 3]}}
people:
  crowd: {count: 10, population: imo_passengers, area: {rect: [0, 0, 7, 5]}, delay: {uniform: [10, 100]}}
run: {max_time: 150}
