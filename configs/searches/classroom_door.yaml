# Which door serves the classroom of Icimpaye et al. 2022 best? They found the middle of a wall.
name: the classroom's door
variables:
  wall: long
  along: 0.5  # of that wall
  x: "= 0.4 * min(floor(18 * along), 17) if wall == 'long' else -0.4"
  y: "= -0.4 if wall == 'long' else 0.4 * min(floor(14 * along), 13)"
plan:
  walkable: {rect: [0, 0, 7.2, 5.6]}  # 18 by 14 cells
  obstacles:  # desks
    - rect: [1.2, 1.2, 1.6, 4.4]
    - rect: [2.8, 1.2, 3.2, 4.4]
    - rect: [4.4, 1.2, 4.8, 4.4]
    - rect: [6.0, 1.2, 6.4, 4.4]
exits:
  door: {area: {rect: ["= x", "= y", "= x + 0.4", "= y + 0.4"]}}
people:
  crowd: {count: 100}
model: varas
run: {seed: 1, replicas: 200}
search:
  minimise: evacuation_time.mean
  vary: {variables.wall: {choice: [long, short]}, variables.along: [0.0, 1.0]}
