# A venue's entrance: two queues for security lanes, then ticket gates. Most come in the last minutes.
name: security
plan:
  walkable: {rect: [0, 0, 44, 24]}
  obstacles:
    - rect: [27, 0, 27.3, 4]             # the screen that the lanes pass through
    - rect: [27, 10, 27.3, 14]
    - rect: [27, 20, 27.3, 24]
    - rect: [36, 0, 36.3, 10]            # and that of the ticket gates
    - rect: [36, 14, 36.3, 24]
exits:
  hall: {area: {rect: [43.7, 9, 44, 15]}}
doors:
  tickets: {line: [[36.15, 10], [36.15, 14]], service_time: 3, gates: 5, one_way: [1, 0]}
places:
  street: {area: {rect: [0, 8, 2, 16]}}
services:
  south_lanes:
    points: [[27, 4.8], [27, 5.9], [27, 7], [27, 8.1], [27, 9.2]]
    queue: [[25, 7], [14, 7], [14, 5.5], [22, 5.5], [22, 4], [10, 4]]
    time: &bag_search {triangular: [3, 5, 13]}
  north_lanes:
    points: [[27, 19.2], [27, 18.1], [27, 17], [27, 15.9], [27, 14.8]]
    queue: [[25, 17], [14, 17], [14, 18.5], [22, 18.5], [22, 20], [10, 20]]
    time: *bag_search
people:
  guests:
    place: street
    rate: [[0, 0.5], [300, 1.6], [750, 0.4], [1000, 0]]
    spacing: random
    itinerary:
      - serve: [south_lanes, north_lanes]
run: {replicas: 3}
output: {fps: 2}
