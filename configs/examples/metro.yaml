# A metro station through a peak hour of 20,000 journeys: in at its west end, and out at its east.
# The alarm comes while two trains stand. For the hour without it: --set alarm=null
name: metro
floors:
  platform: {z: -6, walkable: {rect: [0, 0, 100, 14]}}
  street:
    z: 0
    walkable: [{rect: [-36, -1, -12, 17]}, {rect: [112, -1, 132, 15]}]
    obstacles:                           # beside the two banks of gates
      - rect: [-19.2, -1, -18.8, 2]
      - rect: [-19.2, 12, -18.8, 17]
      - rect: [120.8, -1, 121.2, 1]
      - rect: [120.8, 13, 121.2, 15]
stairs:
  west_stair: {path: [[0, 7, -6], [-12, 7, 0]], width: 6}
  east_stair: {path: [[100, 7, -6], [112, 7, 0]], width: 6}
exits:
  west: {floor: street, area: {rect: [-36, 4, -35.7, 10]}}
  north: {floor: street, area: {rect: [131.7, 8, 132, 13]}}
  south: {floor: street, area: {rect: [131.7, 1, 132, 6]}}
doors:
  way_in: {floor: street, line: [[-19, 2], [-19, 12]], one_way: [1, 0], service_time: 2.4, gates: 10}
  way_out: {floor: street, line: [[121, 1], [121, 13]], one_way: [1, 0], service_time: 2.4, gates: 12}
places:
  entrance: {floor: street, area: {rect: [-35, 4, -33, 10]}}
services:
  tickets:
    floor: street
    points: [[-26, 16.3], [-24.8, 16.3], [-23.6, 16.3], [-22.4, 16.3]]
    queue: [[-25, 14.5], [-31, 14.5]]
    time: {exponential: 25}
vehicles:
  eastbound:
    floor: platform
    arrives: {first: 90, every: 150, last: 3900}
    dwell: 45
    capacity: 300
    doors:
      - [[4.3, 0], [5.7, 0]]
      - [[14.3, 0], [15.7, 0]]
      - [[24.3, 0], [25.7, 0]]
      - [[34.3, 0], [35.7, 0]]
      - [[44.3, 0], [45.7, 0]]
      - [[54.3, 0], [55.7, 0]]
      - [[64.3, 0], [65.7, 0]]
      - [[74.3, 0], [75.7, 0]]
      - [[84.3, 0], [85.7, 0]]
      - [[94.3, 0], [95.7, 0]]
  westbound:
    floor: platform
    arrives: {first: 120, every: 150, last: 3900}
    dwell: 45
    capacity: 300
    doors:
      - [[4.3, 14], [5.7, 14]]
      - [[14.3, 14], [15.7, 14]]
      - [[24.3, 14], [25.7, 14]]
      - [[34.3, 14], [35.7, 14]]
      - [[44.3, 14], [45.7, 14]]
      - [[54.3, 14], [55.7, 14]]
      - [[64.3, 14], [65.7, 14]]
      - [[74.3, 14], [75.7, 14]]
      - [[84.3, 14], [85.7, 14]]
      - [[94.3, 14], [95.7, 14]]
demand:
  file: ../plans/metro_demand.csv
  people: {spacing: random, delay: {uniform: [10, 60]}}
people:
  entrance_to_eastbound: &some_buy_a_ticket
    itinerary:
      - either: [{share: 0.03, do: [{serve: tickets}]}, {share: 0.97, do: []}]
  entrance_to_westbound: *some_buy_a_ticket
alarm: {at: 3580}
run: {max_time: 4500}
output: {fps: 1}
