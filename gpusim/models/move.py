"""Moving without crossing a wall, and arriving, in NumPy: the counterpart of kernels/move.cu."""

import numpy as np

from gpusim.core.arrays import Array, expand_ranges
from gpusim.crowd.state import NEVER, Crowd, Status
from gpusim.fields.routes import HOLD, LEAVE
from gpusim.fields.walls import GOAL
from gpusim.models.steer import offset_from
from gpusim.models.world import People, World

WALL_MARGIN = 0.005  # m that a centre keeps from any wall


def stop_at_walls(people: People, world: World, who: Array, dx: Array, dy: Array) -> None:
    """Slides each move along the walls in its way, then shortens it until it crosses none."""
    owner, segment = world.walls.near.expand(people.bin[who])
    rank = np.arange(len(owner)) - np.searchsorted(owner, owner)
    who = who[owner]
    nx, ny, distance, _ = offset_from(world.walls.segments[segment], people.x[who], people.y[who])
    for turn in range(rank.max() + 1):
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


def finish_leg(people: People, world: World, who: Array, goal: Array, time: np.float32) -> None:
    then = world.routes.then[people.route[who]]
    onward = then >= 0
    people.route[who[onward]] = then[onward]
    people.goal[who[~onward]], people.end[who[~onward]] = goal[~onward], time
    people.status[who[then == LEAVE]] = Status.EVACUATED
    people.start[who[then == HOLD]] = NEVER


def admit(
    people: People, world: World, free_at: Array, who: Array, goal: Array, time: np.float32
) -> None:
    """Each exit with a limited flow lets out, when it is free, the one who has waited longest."""
    people.end[who[people.goal[who] != goal]] = time
    people.goal[who] = goal
    order = np.lexsort((who, people.end[who]))
    gate = (people.replica[who] * free_at.shape[1] + goal)[order]
    gate, first = np.unique(gate, return_index=True)
    free = free_at.flat[gate] <= time
    gate, winners = gate[free], order[first[free]]
    since = np.maximum(free_at.flat[gate], time - np.float32(world.dt))
    free_at.flat[gate] = since + world.intervals[goal[winners]]
    finish_leg(people, world, who[winners], goal[winners], time)


def arrive(
    people: People, world: World, crowd: Crowd, who: Array, dx: Array, dy: Array, time: np.float32
) -> None:
    owner, goal = world.goals.near.expand(people.bin[who])
    who = who[owner]
    wanted = world.routes.accepts[people.route[who], goal] > 0
    who, goal = who[wanted], goal[wanted]
    there = reaches(world, goal, people.x[who], people.y[who], dx[who], dy[who])
    if not there.any():
        return
    who, first = np.unique(who[there], return_index=True)
    goal = goal[there][first]
    limited = np.isin(goal, np.flatnonzero(world.intervals))
    finish_leg(people, world, who[~limited], goal[~limited], time)
    admit(people, world, crowd.memory["free_at"], who[limited], goal[limited], time)


def move(people: People, world: World, crowd: Crowd, vx: Array, vy: Array, step: int) -> None:
    """`crowd` takes the crossings of lines, and holds when each exit is free."""
    time, dt = world.time(step + 1), world.dt
    travel = np.sqrt(vx * vx + vy * vy) * dt
    if (broken := ~(travel < NEVER)).any():
        people.status[broken], people.end[broken] = Status.BROKEN, time
    active = people.status == Status.ON_FOOT
    dx, dy = np.where(active, vx * dt, 0), np.where(active, vy * dt, 0)

    if len(close := np.flatnonzero(active & (travel + WALL_MARGIN > people.clearance))):
        stop_at_walls(people, world, close, dx, dy)
    for edge, crossed in zip(world.lines, crowd.crossed, strict=True):
        share = crossing(edge, people.x, people.y, dx, dy)
        who = np.flatnonzero(share >= 0)
        who = who[crossed.flat[people.index[who]] < 0]
        crossed.flat[people.index[who]] = (step + share[who]) * dt
    started = active & (people.start <= world.time(step))
    if len(close := np.flatnonzero(started & (people.nearby & GOAL > 0))):
        arrive(people, world, crowd, close, dx, dy, time)

    people.x += dx
    people.y += dy
    people.vx, people.vy = (
        np.where(active, dx / dt, people.vx),
        np.where(active, dy / dt, people.vy),
    )
