"""Goals, exits and limited flows, in NumPy: the counterpart of goals.cuh."""

import numpy as np

from gpusim.core.arrays import Floats, Ints, Mask, expand_ranges
from gpusim.core.constants import (
    ASKING_DISTANCE,
    DOOR_SLACK,
    HOLD,
    LEAVE,
    LONGEST_WALK_OUT,
    NEVER,
    OPENING_DISTANCE,
    PASS_DISTANCE,
    WALK_OUT,
    Status,
)
from gpusim.crowd.state import Crowd
from gpusim.fields.walls import offset_from
from gpusim.stepping.doors import distance_to, is_shut, is_wrong_way
from gpusim.stepping.people import People
from gpusim.stepping.tables import StepTables, WalkingState


def crossing(edges: Floats, x: Floats, y: Floats, dx: Floats, dy: Floats) -> Floats:
    """The share of each move from (x, y) by (dx, dy) at which it crosses its edge, or -1."""
    ax, ay, bx, by = edges.T
    ex, ey, px, py = bx - ax, by - ay, x - ax, y - ay
    before, after = ex * py - ey * px, ex * (y + dy - ay) - ey * (x + dx - ax)
    changes_side = (before > 0) != (after > 0)
    share = before / np.where(changes_side, before - after, 1)
    along = (px + share * dx) * ex + (py + share * dy) * ey
    return np.where(changes_side & (along >= 0) & (along <= ex * ex + ey * ey), share, -1)


def reaches(tables: StepTables, goal: Ints, x: Floats, y: Floats, dx: Floats, dy: Floats) -> Mask:
    """Whether each move starts in its goal or crosses its edge, so that none is too thin to hit."""
    first = tables.goals.first_edge
    move, edge = expand_ranges(first[goal], first[goal + 1] - first[goal])
    edges, x, y = tables.goals.edges[edge], x[move], y[move]
    ax, ay, bx, by = edges.T
    spans = (ay > y) != (by > y)
    to_right = spans & (x < ax + (y - ay) / np.where(spans, by - ay, 1) * (bx - ax))
    crosses = crossing(edges, x, y, dx[move], dy[move]) >= 0
    return (np.bincount(move, to_right, len(goal)) % 2 + np.bincount(move, crosses, len(goal))) > 0


def leave(people: People, tables: StepTables, crowd: Crowd, who: Ints, exit: Ints) -> None:
    """Somebody who vanished in the door would let those behind through too fast.

    So it is out from here on, but walks on for a little.
    """
    first = tables.doors.first_opening
    owner, opening = expand_ranges(first[exit], first[exit + 1] - first[exit])
    door, me = tables.doors.take(opening), who[owner]
    # An exit with floor on both sides has an opening for each, so one ahead comes first.
    ahead = door.nx * people.heading_x[me] + door.ny * people.heading_y[me] >= 0
    distance = distance_to(door, people.x[me], people.y[me])
    nearest_last = np.lexsort((-opening, -distance, ahead))
    nearest_last = nearest_last[distance[nearest_last] < OPENING_DISTANCE]
    people.door[who] = -1
    people.door[who[owner[nearest_last]]] = opening[nearest_last]
    people.status[who] = np.where(people.door[who] < 0, Status.EVACUATED, Status.LEAVING)
    place = np.column_stack([people.x[who], people.y[who]])
    crowd.own(WalkingState).left_from[people.replica[who], people.id[who]] = place


def stop_walking_out(
    people: People, tables: StepTables, crowd: Crowd, who: Ints, time: np.float32
) -> None:
    door = tables.doors.take(people.door[who])
    past = (people.x[who] - door.ax) * door.nx + (people.y[who] - door.ay) * door.ny
    who = who[(past >= WALK_OUT) | (time >= people.end[who] + LONGEST_WALK_OUT)]
    people.x[who], people.y[who] = (
        crowd.own(WalkingState).left_from[people.replica[who], people.id[who]].T
    )
    people.status[who] = Status.EVACUATED


def finish_leg(
    people: People, tables: StepTables, crowd: Crowd, who: Ints, goal: Ints, time: np.float32
) -> None:
    then = tables.routes.then[people.route[who]]
    onward = then >= 0
    people.route[who[onward]] = then[onward]
    people.goal[who[~onward]], people.end[who[~onward]] = goal[~onward], time
    people.start[who[then == HOLD]] = NEVER
    leave(people, tables, crowd, who[then == LEAVE], goal[then == LEAVE])


def admit(
    people: People, tables: StepTables, crowd: Crowd, who: Ints, gate: Ints, time: np.float32
) -> None:
    """Each limited gate lets through, when it is free, the one who has waited longest."""
    free_at, exits = crowd.own(WalkingState).free_at, tables.doors.exits
    people.end[who[people.goal[who] != gate]] = time  # joins this gate's queue
    people.goal[who] = gate
    order = np.lexsort((who, people.end[who]))
    at, first = np.unique((people.replica[who] * free_at.shape[1] + gate)[order], return_index=True)
    free = free_at.flat[at] <= time
    at, who, gate = at[free], who[order[first[free]]], gate[order[first[free]]]
    inner, interval = gate >= exits, tables.intervals[gate]
    # People must walk up to an inner door, so it makes up for one who came a little late.
    slack = np.maximum(DOOR_SLACK * interval * inner, tables.dt)
    free_at.flat[at] = np.maximum(free_at.flat[at], time - slack) + interval
    people.door[who[inner]], people.goal[who[inner]] = gate[inner] - exits, -1
    finish_leg(people, tables, crowd, who[~inner], gate[~inner], time)


def approach_doors(
    people: People, tables: StepTables, who: Ints, now: np.float32
) -> tuple[Ints, Ints]:
    """Those of `who` that ask to pass a limited door, and its gate."""
    held = who[people.door[who] >= 0]
    away = distance_to(
        tables.doors.take(people.door[held]), people.true_x[held], people.true_y[held]
    )
    people.door[held[away > PASS_DISTANCE]] = -1
    owner, segment = tables.walls.near.expand(people.bin[who])
    who, number = who[owner], tables.walls.segments[segment, -1].astype(int)
    doors = (number >= 0) & (number != people.door[who])
    who, segment, number = who[doors], segment[doors], number[doors]
    door = tables.doors.take(number)
    nx, ny, distance, _ = offset_from(tables.walls.segments[segment], people.x[who], people.y[who])
    heads_through = nx * people.heading_x[who] + ny * people.heading_y[who] < 0
    asks = (door.limited > 0) & (distance < ASKING_DISTANCE) & heads_through
    asks &= ~is_shut(door, now) & ~is_wrong_way(door, nx, ny)
    who, first = np.unique(who[asks], return_index=True)
    return who, tables.doors.exits + number[asks][first]


def arrive(
    people: People, tables: StepTables, who: Ints, dx: Floats, dy: Floats
) -> tuple[Ints, Ints]:
    """Those of `who` whose move reaches a goal of their leg, and that goal."""
    owner, goal = tables.goals.near.expand(people.bin[who])
    who = who[owner]
    wanted = tables.routes.accepts[people.route[who], goal] > 0
    who, goal = who[wanted], goal[wanted]
    there = reaches(tables, goal, people.x[who], people.y[who], dx[who], dy[who])
    who, first = np.unique(who[there], return_index=True)
    return who, goal[there][first]
