# A hand case of Klote's method: two cars of 16 fetch 32 people from each of nine floors, 3.5 m apart.
floors:
  ground: {z: 0, walkable: {rect: [0, 0, 8, 6]}}
  upper: {z: 3.5, repeat: 9, every: 3.5, walkable: {rect: [0, 0, 8, 6]}}
lifts:
  bank: {area: {rect: [0, 1, 4, 5]}, cars: 2, capacity: 16, speed: 2.5, acceleration: 1, door_time: 5.3}
exits:
  out: {floor: ground, area: {rect: [7.8, 2, 8, 4]}}
people:
  staff: {floor: upper, count: 32, lifts: true}
run: {replicas: 2, max_time: 1200}
