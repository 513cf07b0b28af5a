# A school on two floors: twelve classes of 26, a stair at each end of the corridor, and a ramp
# outside for the pupils who use a wheelchair. docs/tutorial_school.md builds it step by step.
name: school
rooms:
  class_a: {floor: &both [ground, upper], area: &a {rect: [0, 2.6, 8, 9.6]}}
  class_b: {floor: *both, area: &b {rect: [8.2, 2.6, 16.2, 9.6]}}
  class_c: {floor: *both, area: &c {rect: [16.4, 2.6, 24.4, 9.6]}}
  class_d: {floor: *both, area: &d {rect: [0, -7.2, 8, -0.2]}}
  class_e: {floor: *both, area: &e {rect: [8.2, -7.2, 16.2, -0.2]}}
  class_f: {floor: *both, area: &f {rect: [16.4, -7.2, 24.4, -0.2]}}
floors:
  ground:
    z: 0
    walkable: &storey
      - rect: [-3.2, 0, 27.6, 2.4]  # the corridor
      - rect: [6.5, -0.2, 7.5, 2.6]  # each of these is the doors of two classes
      - rect: [14.7, -0.2, 15.7, 2.6]
      - rect: [17, -0.2, 18, 2.6]
      - *a
      - *b
      - *c
      - *d
      - *e
      - *f
  upper: {z: 3.4, walkable: *storey}
stairs:
  west:
    path: [[-2.5, 2.4, 0], [-2.5, 5.3, 1.7], [-2.5, 6, 1.7], [-0.9, 6, 1.7], [-0.9, 5.3, 1.7], [-0.9, 2.4, 3.4]]
    width: 1.4
  east:
    path: [[26.9, 2.4, 0], [26.9, 5.3, 1.7], [26.9, 6, 1.7], [25.3, 6, 1.7], [25.3, 5.3, 1.7], [25.3, 2.4, 3.4]]
    width: 1.4
  ramp:
    kind: ramp
    path: [[26.85, 0, 0], [26.85, -20.4, 1.7], [26.85, -21.15, 1.7], [25.25, -21.15, 1.7], [25.25, -20.4, 1.7], [25.25, 0, 3.4]]
    width: 1.5
exits:
  west_yard: {floor: ground, area: {rect: [-3.2, 0.3, -3, 2.1]}}
  east_yard: {floor: ground, area: {rect: [27.4, 0.3, 27.6, 2.1]}}
people:
  pupils: {rooms: "class_*", per_room: 26, delay: {uniform: [10, 40]}}
  wheelchairs: {rooms: class_f_upper, count: 2, stairs: false, radius: 0.35, speed: 0.9, delay: 30}
run: {replicas: 10}
