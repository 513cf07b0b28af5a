# A raked lecture hall. People leave by two doors beside the lectern, or by the foyer at the back.
name: lecture_hall
floors:
  front: {z: 0, walkable: {rect: [0, 0, 16.4, 4]}}
  foyer: {z: 2.4, walkable: {rect: [0, 14.8, 16.4, 18]}}
stands:
  hall:
    floor: front
    front: [[0, 4], [16.4, 4]]
    rows: 12
    row_depth: 0.9
    rise: 0.2
    aisles: [{at: 0.6, width: 1.2}, {at: 15.8, width: 1.2}]
    wheelchair_places: 3
exits:
  west: {floor: front, area: {rect: [0, 1, 0.3, 2.2]}}
  east: {floor: front, area: {rect: [16.1, 1, 16.4, 2.2]}}
  foyer: {floor: foyer, area: {rect: [7.3, 17.7, 9.1, 18]}}
people:
  students: {seats: hall, occupancy: 0.9, delay: {uniform: [5, 30]}}
  wheelchair_users: {seats: hall, population: wheelchair, delay: {uniform: [5, 30]}}
run: {replicas: 10}
