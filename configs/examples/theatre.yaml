# A theatre with curved stalls and a balcony.
# The stalls empty by the side doors at the front and by the foyer at the back; the balcony by two
# vomitories, and then by two stairs down to the foyer.
name: theatre
floors:
  pit: {z: 0, walkable: {polygon: [[-12, -3], [12, -3], [12, 0], [9, 0], [3.2, 1.5], [-3.2, 1.5], [-9, 0], [-12, 0]]}}
  foyer: {z: 2.88, walkable: {polygon: [[-17, 13.5], [-12.6, 13.5], [-5, 15.5], [5, 15.5], [12.6, 13.5], [17, 13.5], [17, 25], [-17, 25]]}}
  circle: {z: 8.3, walkable: {rect: [-17, 17.5, 17, 21]}}
stands:
  stalls:
    floor: pit
    front: [[-9, 0], [-3.2, 1.5], [3.2, 1.5], [9, 0]]
    rows: 16
    row_depth: 0.9
    rise: [0.12, 0.24]                   # a curved rake, for the sight lines
    seat_width: 0.53
    aisles: [{at: 0.6}, {at: 9.2, width: 1.4}, {at: 17.78}]
    wheelchair_places: 6
  balcony:
    z: 7.1
    front: [[-12, 9], [-4, 11], [4, 11], [12, 9]]
    rows: 9
    row_depth: 0.9
    rise: 0.4
    seat_width: 0.53
    aisles: [{at: 6}, {at: 18.5}]
    vomitories: {aisle: all, row: 3, width: 1.6, to: circle}
stairs:
  west:
    path: [[-17, 22, 2.88], [-21.5, 22, 5.59], [-22.4, 22, 5.59], [-22.4, 20, 5.59], [-21.5, 20, 5.59], [-17, 20, 8.3]]
    width: 1.6
  east:
    path: [[17, 22, 2.88], [21.5, 22, 5.59], [22.4, 22, 5.59], [22.4, 20, 5.59], [21.5, 20, 5.59], [17, 20, 8.3]]
    width: 1.6
exits:
  pit_west: {floor: pit, area: {rect: [-12, -2.4, -11.7, -0.8]}}
  pit_east: {floor: pit, area: {rect: [11.7, -2.4, 12, -0.8]}}
  street: {floor: foyer, area: [{rect: [-4, 24.7, -2, 25]}, {rect: [2, 24.7, 4, 25]}]}
people:
  audience: {seats: [stalls, balcony], party: {uniform: [1, 4]}, delay: {uniform: [10, 45]}}
  wheelchair_users: {seats: stalls, population: wheelchair, delay: {uniform: [10, 45]}}
run: {replicas: 5}
