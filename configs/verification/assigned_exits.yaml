# RiMEA and IMO 10: 23 people in 12 rooms; 15 are told to use the main exit and 8 the second.
plan:
  walkable:
    - rect: [0, 0, 20.4, 1.2]     # corridor
    - rect: [9, 0, 10.2, 6.4]     # passage to the main exit
    - rect: [0, 1.4, 2.8, 6]
    - rect: [3, 1.4, 5.8, 6]
    - rect: [6, 1.4, 8.8, 6]
    - rect: [10.4, 1.4, 13.2, 6]
    - rect: [13.4, 1.4, 16.2, 6]
    - rect: [16.4, 1.4, 19.2, 6]
    - rect: [0, -4.8, 2.8, -0.2]
    - rect: [3, -4.8, 5.8, -0.2]
    - rect: [6, -4.8, 8.8, -0.2]
    - rect: [10.4, -4.8, 13.2, -0.2]
    - rect: [13.4, -4.8, 16.2, -0.2]
    - rect: [16.4, -4.8, 19.2, -0.2]
    - rect: [1, -1, 1.9, 2]
    - rect: [4, -1, 4.9, 2]
    - rect: [7, -1, 7.9, 2]
    - rect: [11.4, -1, 12.3, 2]
    - rect: [14.4, -1, 15.3, 2]
    - rect: [17.4, -1, 18.3, 2]
exits:
  main: {area: {rect: [9, 6, 10.2, 6.4]}}
  second: {area: {rect: [20, 0, 20.4, 1.2]}}
people:
  west:
    exit: main
    population: imo_passengers
    positions: [
      [1, 4], [2, 3], [4, 4], [5, 3], [7, 4], [11.4, 4], [12.4, 3],
      [1, -3], [2, -2], [4, -3], [5, -2], [7, -3], [8, -2], [11.4, -3], [12.4, -2],
    ]
  east:
    exit: second
    population: imo_passengers
    positions: [
      [14.4, 4], [15.4, 3], [17.4, 4], [18.4, 3], [14.4, -3], [15.4, -2], [17.4, -3], [18.4, -2],
    ]
run: {replicas: 5, max_time: 200}
