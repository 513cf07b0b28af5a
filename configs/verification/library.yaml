# A drill in a university library in Espoo, observed by VTT. 104 readers leave an upper floor by a
# door of 0.75 m and a stair. The rooms are plain boxes of the right size, and the delays are those
# that FDS+Evac's guide assumes. Read from its figure: the 100th is out after 211 s, at 0.68 people/s.
floors:
  upper:
    z: 4
    walkable:
      - rect: [-6, -14, 32, -0.2]       # the hall, south of the stair
      - rect: [3, -0.2, 32, 4]
      - rect: [-10, 4, 38, 12.5]        # and north of it
      - rect: [6, -23, 50, -14.2]       # the reading room
      - rect: [15, -14.2, 16.5, -14]
      - rect: [30, -14.2, 31.5, -14]
      - rect: [0, -0.2, 0.75, 0.1]      # the door, and its landing
      - rect: [-0.5, 0.1, 1, 1.35]
  ground: {z: 0, walkable: {rect: [-7.5, 0.1, -5.5, 1.35]}}
stairs:
  north: {path: [[-0.5, 0.725, 4], [-5.5, 0.725, 0]], width: 1.25}
exits:
  north: {floor: ground, area: {rect: [-7.5, 0.35, -7.2, 1.1]}}
people:
  reading_room: {floor: upper, count: 27, area: {rect: [6, -23, 50, -14.2]}, delay: {triangular: [11, 41, 71]}}
  back_of_hall: {floor: upper, count: 55, area: {rect: [-10, 4, 38, 12.5]}, delay: {triangular: [11, 56, 101]}}
  middle_of_hall: {floor: upper, count: 22, area: {rect: [-6, -12, 31, -1]}, delay: {triangular: [11, 56, 101]}}
run: {seed: 1, replicas: 8, max_time: 600}
