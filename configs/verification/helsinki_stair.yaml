# The stair of an office drill in Helsinki (Hostikka and others, VTT Working Papers 85, 2007), to the
# measures that FDS+Evac's guide uses. The drill's entries are not shipped; these people stand in.
floors:
  level_1:
    z: 0
    walkable: {rect: [0.5, 1, 3.25, 11.5]}
  level_2: &landing {z: 4, walkable: {rect: [0, -0.25, 3.25, 2.5]}}
  level_3: {<<: *landing, z: 7.5}
  level_4: {<<: *landing, z: 11}
  level_5: {<<: *landing, z: 14.5}
  level_6: {<<: *landing, z: 18}
stairs:
  lowest:
    width: 1.25
    path: [[2.625, 1, 0], [2.625, 0, 0.5], [2.625, -0.25, 0.5], [2.625, -3.5, 2.25], [2.625, -4.125, 2.25],
           [1.125, -4.125, 2.25], [1.125, -3.5, 2.25], [1.125, -0.25, 4]]
  upper:
    width: 1.25
    path: [[2.625, -0.25, 4], [2.625, -3.5, 5.75], [2.625, -4.125, 5.75],
           [1.125, -4.125, 5.75], [1.125, -3.5, 5.75], [1.125, -0.25, 7.5]]
    repeat: 4
    every: 3.5
exits:
  street: {floor: level_1, area: {rect: [1.34, 11.2, 2.41, 11.5]}, max_flow: 1.35}
people:
  staff: {floor: level_4, count: 100, rate: 1, area: {rect: [2.6, 0.75, 3.25, 1.75]}}
run: {replicas: 10, max_time: 900}
