"""Moving without crossing a wall, and arriving, in NumPy: the counterpart of kernels/move.cu."""

import numpy as np

from gpusim.core.arrays import Array, expand_ranges
from gpusim.crowd.state import NEVER, Crowd, Status
from gpusim.fields.routes import HOLD, LEAVE
from gpusim.fields.walls import DOOR, GOAL
from gpusim.models.doors import bars, distance_to, is_shut, is_wrong_way
from gpusim.models.steer import offset_from
from gpusim.models.world import People, World

WALL_MARGIN = 0.005  # m that a centre keeps from any wall
_STALL_PACE = 0.05  # of the free speed: slower progress along the route counts as none
_LONGEST_STALL = 8.0  # s that are remembered
_ASKING_DISTANCE = 0.1  # m from a limited door, within which one asks to pass
_DOOR_SLACK = 0.5  # of the interval between two people
_PASS_DISTANCE = 0.3  # m from it, beyond which a pass is used up
_OPENING_DISTANCE = 0.5  # m from an exit's opening, within which one leaves by it
_WALK_OUT = 1.2  # m past an exit, for which those who have left are still in the way
_LONGEST_WALK_OUT = 20.0  # s


def stop_at_walls(
    people: People, world: World, who: Array, dx: Array, dy: Array, time: np.float32
) -> None:
    """Slides each move along the walls in its way, then shortens it until it crosses none."""
    owner, segment = world.walls.near.expand(people.bin[who])
    who = who[owner]
    nx, ny, distance, _ = offset_from(world.walls.segments[segment], people.x[who], people.y[who])
    stops, _ = bars(people, world, who, segment, nx, ny, time)
    who, nx, ny, distance = who[stops], nx[stops], ny[stops], distance[stops]
    rank = np.arange(len(who)) - np.searchsorted(who, who)
    for turn in range(rank.max(initial=0) + 1):
        at = rank == turn
        me = who[at]
        excess = np.maximum(-(dx[me] * nx[at] + dy[me] * ny[at]) - (distance[at] - WALL_MARGIN), 0)
        dx[me] += excess * nx[at]
        dy[me] += excess * ny[at]
    approach, room = -(dx[who] * nx + dy[who] * ny), np.maximum(distance - WALL_MARGIN / 2, 0)
    over = approach > room
    share = np.ones_like(dx)
    np.minimum.at(share, who[over], room[over] / approach[over])
    dx *= share
    dy *= share


def crossing(edges: Array, x: Array, y: Array, dx: Array, dy: Array) -> Array:
    """The share of each move from (x, y) by (dx, dy) at which it crosses its edge, or -1."""
    ax, ay, bx, by = edges.T
    ex, ey, px, py = bx - ax, by - ay, x - ax, y - ay
    before, after = ex * py - ey * px, ex * (y + dy - ay) - ey * (x + dx - ax)
    changes_side = (before > 0) != (after > 0)
    share = before / np.where(changes_side, before - after, 1)
    along = (px + share * dx) * ex + (py + share * dy) * ey
    return np.where(changes_side & (along >= 0) & (along <= ex * ex + ey * ey), share, -1)


def reaches(world: World, goal: Array, x: Array, y: Array, dx: Array, dy: Array) -> Array:
    """Whether each move starts in its goal or crosses its edge, so that none is too thin to hit."""
    first = world.goals.first_edge
    move, edge = expand_ranges(first[goal], first[goal + 1] - first[goal])
    edges, x, y = world.goals.edges[edge], x[move], y[move]
    ax, ay, bx, by = edges.T
    spans = (ay > y) != (by > y)
    to_right = spans & (x < ax + (y - ay) / np.where(spans, by - ay, 1) * (bx - ax))
    crosses = crossing(edges, x, y, dx[move], dy[move]) >= 0
    return (np.bincount(move, to_right, len(goal)) % 2 + np.bincount(move, crosses, len(goal))) > 0


def leave(people: People, world: World, crowd: Crowd, who: Array, exit: Array) -> None:
    """Somebody who vanished in the door would let those behind through too fast.

    So it is out from here on, but walks on for a little.
    """
    first = world.doors.first_opening
    owner, opening = expand_ranges(first[exit], first[exit + 1] - first[exit])
    distance = distance_to(world.doors.take(opening), people.x[who[owner]], people.y[who[owner]])
    nearest_last = np.lexsort((-opening, -distance))
    nearest_last = nearest_last[distance[nearest_last] < _OPENING_DISTANCE]
    people.door[who] = -1
    people.door[who[owner[nearest_last]]] = opening[nearest_last]
    people.status[who] = np.where(people.door[who] < 0, Status.EVACUATED, Status.LEAVING)
    place = np.column_stack([people.x[who], people.y[who]])
    crowd.memory["left_from"][people.replica[who], people.id[who]] = place


def stop_walking_out(
    people: People, world: World, crowd: Crowd, who: Array, time: np.float32
) -> None:
    door = world.doors.take(people.door[who])
    past = (people.x[who] - door.ax) * door.nx + (people.y[who] - door.ay) * door.ny
    who = who[(past >= _WALK_OUT) | (time >= people.end[who] + _LONGEST_WALK_OUT)]
    people.x[who], people.y[who] = crowd.memory["left_from"][people.replica[who], people.id[who]].T
    people.status[who] = Status.EVACUATED


def finish_leg(
    people: People, world: World, crowd: Crowd, who: Array, goal: Array, time: np.float32
) -> None:
    then = world.routes.then[people.route[who]]
    onward = then >= 0
    people.route[who[onward]] = then[onward]
    people.goal[who[~onward]], people.end[who[~onward]] = goal[~onward], time
    people.start[who[then == HOLD]] = NEVER
    leave(people, world, crowd, who[then == LEAVE], goal[then == LEAVE])


def admit(
    people: People, world: World, crowd: Crowd, who: Array, gate: Array, time: np.float32
) -> None:
    """Each limited gate lets through, when it is free, the one who has waited longest."""
    free_at, exits = crowd.memory["free_at"], world.doors.exits
    people.end[who[people.goal[who] != gate]] = time  # joins this gate's queue
    people.goal[who] = gate
    order = np.lexsort((who, people.end[who]))
    at, first = np.unique((people.replica[who] * free_at.shape[1] + gate)[order], return_index=True)
    free = free_at.flat[at] <= time
    at, who, gate = at[free], who[order[first[free]]], gate[order[first[free]]]
    inner, interval = gate >= exits, world.intervals[gate]
    # People must walk up to an inner door, so it makes up for one who came a little late.
    slack = np.maximum(_DOOR_SLACK * interval * inner, world.dt)
    free_at.flat[at] = np.maximum(free_at.flat[at], time - slack) + interval
    people.door[who[inner]], people.goal[who[inner]] = gate[inner] - exits, -1
    finish_leg(people, world, crowd, who[~inner], gate[~inner], time)


def approach_doors(
    people: People, world: World, who: Array, now: np.float32
) -> tuple[Array, Array]:
    """Those of `who` that ask to pass a limited door, and its gate."""
    held = who[people.door[who] >= 0]
    away = distance_to(world.doors.take(people.door[held]), people.x[held], people.y[held])
    people.door[held[away > _PASS_DISTANCE]] = -1
    owner, segment = world.walls.near.expand(people.bin[who])
    who, number = who[owner], world.walls.segments[segment, -1].astype(int)
    doors = (number >= 0) & (number != people.door[who])
    who, segment, number = who[doors], segment[doors], number[doors]
    door = world.doors.take(number)
    nx, ny, distance, _ = offset_from(world.walls.segments[segment], people.x[who], people.y[who])
    heads_through = nx * people.heading_x[who] + ny * people.heading_y[who] < 0
    asks = (door.limited > 0) & (distance < _ASKING_DISTANCE) & heads_through
    asks &= ~is_shut(door, now) & ~is_wrong_way(door, nx, ny)
    who, first = np.unique(who[asks], return_index=True)
    return who, world.doors.exits + number[asks][first]


def arrive(people: People, world: World, who: Array, dx: Array, dy: Array) -> tuple[Array, Array]:
    """Those of `who` whose move reaches a goal of their leg, and that goal."""
    owner, goal = world.goals.near.expand(people.bin[who])
    who = who[owner]
    wanted = world.routes.accepts[people.route[who], goal] > 0
    who, goal = who[wanted], goal[wanted]
    there = reaches(world, goal, people.x[who], people.y[who], dx[who], dy[who])
    who, first = np.unique(who[there], return_index=True)
    return who, goal[there][first]


def cross_lines(
    people: People, world: World, crowd: Crowd, dx: Array, dy: Array, step: int
) -> None:
    for edge, crossed in zip(world.lines, crowd.crossed, strict=True):
        share = crossing(edge, people.x, people.y, dx, dy)
        who = np.flatnonzero((share >= 0) & (people.status == Status.ON_FOOT))
        who = who[crossed.flat[people.index[who]] < 0]
        crossed.flat[people.index[who]] = (step + share[who]) * world.dt


def time_stalls(people: People, active: Array, started: Array, dt: float) -> None:
    progress = people.vx * people.heading_x + people.vy * people.heading_y
    enough = np.maximum(_STALL_PACE * people.speed * people.pace, 1e-6)
    stalled = np.clip(people.stalled + dt * (1 - progress / enough), 0, _LONGEST_STALL)
    people.stalled = np.where(active, stalled * started, people.stalled)


def move(people: People, world: World, crowd: Crowd, vx: Array, vy: Array, step: int) -> None:
    """`crowd` takes the crossings of lines, and holds when each gate is free."""
    now, time, dt = world.time(step), world.time(step + 1), world.dt
    travel = np.sqrt(vx * vx + vy * vy) * dt
    if (broken := ~(travel < NEVER)).any():
        people.status[broken], people.end[broken] = Status.BROKEN, time
    active, leaving, started = people.moving, people.status == Status.LEAVING, people.start <= now
    dx, dy = np.where(active, vx * dt, 0), np.where(active, vy * dt, 0)

    if len(close := np.flatnonzero(active & (travel + WALL_MARGIN > people.clearance))):
        stop_at_walls(people, world, close, dx, dy, now)
    cross_lines(people, world, crowd, dx, dy, step)
    nearby = people.nearby * (active & ~leaving & started)
    asking = gate = arrived = goal = np.empty(0, int)
    if len(close := np.flatnonzero(nearby & DOOR)):
        asking, gate = approach_doors(people, world, close, now)
        nearby[asking] = 0
    if len(close := np.flatnonzero(nearby & GOAL)):
        arrived, goal = arrive(people, world, close, dx, dy)

    people.x += dx
    people.y += dy
    people.vx = np.where(active, dx / dt, people.vx)
    people.vy = np.where(active, dy / dt, people.vy)
    limited = np.isin(goal, np.flatnonzero(world.intervals[: world.doors.exits]))
    # Waiting one's turn is no reason to give way.
    people.stalled[asking] = people.stalled[arrived[limited]] = 0
    time_stalls(people, active, started, dt)
    if leaving.any():
        stop_walking_out(people, world, crowd, np.flatnonzero(leaving), time)
    if len(arrived) or len(asking):
        finish_leg(people, world, crowd, arrived[~limited], goal[~limited], time)
        admit(
            people, world, crowd, np.r_[asking, arrived[limited]], np.r_[gate, goal[limited]], time
        )
