# A metro station through a peak hour of 20,000 journeys. The alarm comes just after two trains.
# For the hour without it: --set alarm=null
name: metro
variables: {gate_time: 2.4}
floors:
  platform: {z: -6, walkable: {rect: [0, 0, 100, 14]}}
  hall:
    z: 0
    walkable: {rect: [38, 0, 62, 36]}
    obstacles:                           # the cabinets between the gates
      - rect: [38, 16, 40.1, 17.6]
      - rect: [40.8, 16, 41.1, 17.6]
      - rect: [41.8, 16, 42.1, 17.6]
      - rect: [42.8, 16, 43.1, 17.6]
      - rect: [43.8, 16, 44.1, 17.6]
      - rect: [44.8, 16, 45.1, 17.6]
      - rect: [45.8, 16, 46.1, 17.6]
      - rect: [46.8, 16, 47.1, 17.6]
      - rect: [47.8, 16, 48.1, 17.6]
      - rect: [48.8, 16, 49.1, 17.6]
      - rect: [49.8, 16, 50.1, 17.6]
      - rect: [50.8, 16, 51.1, 17.6]
      - rect: [51.8, 16, 52.1, 17.6]
      - rect: [52.8, 16, 53.1, 17.6]
      - rect: [53.8, 16, 54.1, 17.6]
      - rect: [54.8, 16, 55.1, 17.6]
      - rect: [55.8, 16, 56.1, 17.6]
      - rect: [56.8, 16, 57.1, 17.6]
      - rect: [57.8, 16, 58.1, 17.6]
      - rect: [58.8, 16, 59.1, 17.6]
      - rect: [59.8, 16, 62, 17.6]
stairs:
  west_stair: {path: [[26, 7, -6], [38, 7, 0]], width: 5}
  east_stair: {path: [[74, 7, -6], [62, 7, 0]], width: 5}
exits:
  north: {floor: hall, area: {rect: [54, 35.7, 60, 36]}}
  east: {floor: hall, area: {rect: [61.7, 25, 62, 30]}}
doors:
  in_1: {floor: hall, line: [[40.1, 16.8], [40.8, 16.8]], one_way: [0, -1], service_time: = gate_time}
  in_2: {floor: hall, line: [[41.1, 16.8], [41.8, 16.8]], one_way: [0, -1], service_time: = gate_time}
  in_3: {floor: hall, line: [[42.1, 16.8], [42.8, 16.8]], one_way: [0, -1], service_time: = gate_time}
  in_4: {floor: hall, line: [[43.1, 16.8], [43.8, 16.8]], one_way: [0, -1], service_time: = gate_time}
  in_5: {floor: hall, line: [[44.1, 16.8], [44.8, 16.8]], one_way: [0, -1], service_time: = gate_time}
  in_6: {floor: hall, line: [[45.1, 16.8], [45.8, 16.8]], one_way: [0, -1], service_time: = gate_time}
  in_7: {floor: hall, line: [[46.1, 16.8], [46.8, 16.8]], one_way: [0, -1], service_time: = gate_time}
  in_8: {floor: hall, line: [[47.1, 16.8], [47.8, 16.8]], one_way: [0, -1], service_time: = gate_time}
  in_9: {floor: hall, line: [[48.1, 16.8], [48.8, 16.8]], one_way: [0, -1], service_time: = gate_time}
  in_10: {floor: hall, line: [[49.1, 16.8], [49.8, 16.8]], one_way: [0, -1], service_time: = gate_time}
  out_1: {floor: hall, line: [[50.1, 16.8], [50.8, 16.8]], one_way: [0, 1], service_time: = gate_time}
  out_2: {floor: hall, line: [[51.1, 16.8], [51.8, 16.8]], one_way: [0, 1], service_time: = gate_time}
  out_3: {floor: hall, line: [[52.1, 16.8], [52.8, 16.8]], one_way: [0, 1], service_time: = gate_time}
  out_4: {floor: hall, line: [[53.1, 16.8], [53.8, 16.8]], one_way: [0, 1], service_time: = gate_time}
  out_5: {floor: hall, line: [[54.1, 16.8], [54.8, 16.8]], one_way: [0, 1], service_time: = gate_time}
  out_6: {floor: hall, line: [[55.1, 16.8], [55.8, 16.8]], one_way: [0, 1], service_time: = gate_time}
  out_7: {floor: hall, line: [[56.1, 16.8], [56.8, 16.8]], one_way: [0, 1], service_time: = gate_time}
  out_8: {floor: hall, line: [[57.1, 16.8], [57.8, 16.8]], one_way: [0, 1], service_time: = gate_time}
  out_9: {floor: hall, line: [[58.1, 16.8], [58.8, 16.8]], one_way: [0, 1], service_time: = gate_time}
  out_10: {floor: hall, line: [[59.1, 16.8], [59.8, 16.8]], one_way: [0, 1], service_time: = gate_time}
places:
  street: {floor: hall, area: {rect: [42, 34, 48, 36]}}
services:
  tickets:
    floor: hall
    points: [[38.8, 22], [38.8, 23.2], [38.8, 24.4], [38.8, 25.6]]
    queue: [[40.4, 25], [40.4, 31]]
    time: {exponential: 25}
vehicles:
  eastbound:
    floor: platform
    arrives: {first: 90, every: 150, last: 3900}
    dwell: 40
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
    dwell: 40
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
  file: metro_demand.csv
  people: {spacing: random, delay: {uniform: [10, 60]}}
people:
  street_to_eastbound: &some_buy_a_ticket
    itinerary:
      - either: [{share: 0.03, do: [{serve: tickets}]}, {share: 0.97, do: []}]
  street_to_westbound: *some_buy_a_ticket
alarm: {at: 3580}
run: {max_time: 4500}
output: {fps: 1}
