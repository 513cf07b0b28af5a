# A fire by the main entrance of a club. Smoke fills the foyer, then the hall; 300 guests look for a way.
name: club fire
plan:
  walkable:
    - rect: [0, 0, 24, 15]  # the hall
    - rect: [24, 6.5, 24.2, 8.5]  # its door
    - rect: [24.2, 4, 32, 11]  # the foyer
  obstacles: [{rect: [0, 4, 4, 11]}, {rect: [10, 0, 18, 1.5]}]  # the stage and the bar
exits:
  main: {area: {rect: [31.8, 6.5, 32, 8.5]}}
  side: {area: {rect: [6, 14.8, 7.2, 15]}}
people:
  guests: {count: 300, area: {rect: [4, 0, 24, 15]}, delay: theatre}
routing: quickest
fire:
  zones:
    hall:
      area: {rect: [0, 0, 24.1, 15]}
      extinction: [[60, 0], [150, 0.3], [300, 3]]
      temperature: [[60, 20], [300, 70]]
      co: [[60, 0], [300, 2500]]
      co2: [[60, 0.04], [300, 2.5]]
      o2: [[60, 20.9], [300, 17.5]]
    foyer:
      area: {rect: [24.1, 4, 32, 11]}
      extinction: [[20, 0], [70, 0.4], [150, 5]]
      temperature: [[20, 20], [150, 140]]
      co: [[20, 0], [150, 5000]]
      co2: [[20, 0.04], [150, 4]]
      o2: [[20, 20.9], [150, 15]]
run: {seed: 1, replicas: 20}
