"""Goals, exits and limited flows, in NumPy: the counterpart of goals.cuh."""

import numpy as np

from gpusim.core.arrays import Floats, Ints, Mask, expand_ranges
from gpusim.core.constants import (
    ASKING_DISTANCE,
    LEAVE,
    LONGEST_WALK_OUT,
    NEVER,
    OPENING_DISTANCE,
    PASS_DISTANCE,
    STEP_IN,
    STEP_IN_DEPTH,
    WALK_OUT,
    News,
    Presence,
    StageKind,
)
from gpusim.fields.grid import offsets
from gpusim.fields.walls import offset_from
from gpusim.stepping.doors import distance_to, is_shut, is_wrong_way, way_through
from gpusim.stepping.people import People
from gpusim.stepping.refuges import LeavingState
from gpusim.stepping.tables import StepTables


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


def opening_of(people: People, tables: StepTables, who: Ints, exit: Ints) -> Ints:
    """The opening of its exit at which each is, or -1."""
    first, found = tables.doors.first_opening, np.full(len(who), -1)
    owner, opening = expand_ranges(first[exit], first[exit + 1] - first[exit])
    door, me = tables.doors.take(opening), who[owner]
    # An exit with floor on both sides has an opening for each, so one ahead comes first.
    ahead = door.nx * people.heading_x[me] + door.ny * people.heading_y[me] >= 0
    distance = distance_to(door, people.x[me], people.y[me])
    nearest_last = np.lexsort((-opening, -distance, ahead))
    nearest_last = nearest_last[distance[nearest_last] < OPENING_DISTANCE]
    found[owner[nearest_last]] = opening[nearest_last]
    return found


def gate_of(people: People, tables: StepTables, who: Ints, exit: Ints) -> Ints:
    """That of the opening, if it is held apart from the others, or else that of the exit."""
    opening = opening_of(people, tables, who, exit)
    gate = tables.doors.exits + opening
    return np.where((opening >= 0) & (tables.intervals[gate] > 0), gate, exit)


def leave(people: People, tables: StepTables, who: Ints, exit: Ints, time: np.float32) -> None:
    """Somebody who vanished in the door would let those behind through too fast.

    So it is out from here on, but walks on for a little.
    """
    people.door[who] = opening_of(people, tables, who, exit)
    people.presence[who] = Presence.LEAVING
    crowd, index, is_refuge = people.crowd, people.index[who], tables.refuges.is_refuge(exit)
    crowd.stage.put(index, np.where(is_refuge, StageKind.STAYING, StageKind.FINISHED))
    crowd.ended.put(index, time)
    place = np.column_stack([people.x[who], people.y[who]])
    sheltered = who[is_refuge]
    keys = tables.keys[people.replica[sheltered]]
    place[is_refuge] = tables.refuges.spot(exit[is_refuge], people.id[sheltered], keys)
    crowd.state_of(LeavingState).left_from[people.replica[who], people.id[who]] = place


def stop_walking_out(people: People, tables: StepTables, time: np.float32) -> None:
    """Ends the walk of those who have left, once they are clear of the door or if there is none."""
    if not len(who := np.flatnonzero(people.presence == Presence.LEAVING)):
        return
    crowd, is_clear = people.crowd, people.door[who] < 0
    in_door = who[~is_clear]
    door = tables.doors.take(people.door[in_door])
    past = (people.x[in_door] - door.ax) * door.nx + (people.y[in_door] - door.ay) * door.ny
    is_late = time >= crowd.ended.take(people.index[in_door]) + LONGEST_WALK_OUT
    is_clear[~is_clear] = (past >= WALK_OUT) | is_late
    who = who[is_clear]
    me = people.replica[who], people.id[who]
    people.x[who], people.y[who] = crowd.state_of(LeavingState).left_from[me].T
    stays = crowd.stage[me] == StageKind.STAYING
    people.presence[who] = np.where(stays, Presence.INSIDE, Presence.GONE)


def halt(people: People, who: Ints, depth: Floats | float) -> None:
    """They stand from now on, `depth` metres ahead of where they are."""
    people.sets_off[who] = NEVER
    people.strayed_x[who] = -depth * people.heading_x[who]
    people.strayed_y[who] = -depth * people.heading_y[who]


def finish_leg(people: People, tables: StepTables, who: Ints, goal: Ints, time: np.float32) -> None:
    crowd, index = people.crowd, people.index[who]
    onward = crowd.onward.take(index)
    crowd.goal.put(index, goal)
    leaves, walks_on = onward == LEAVE, onward >= 0
    leave(people, tables, who[leaves], goal[leaves], time)
    crowd.arrived.put(index[~leaves], time)
    crowd.news.flat[index[~leaves]] |= News.ARRIVED.value
    stands = ~leaves & ~walks_on
    halt(people, who[stands], np.where(onward[stands] == STEP_IN, STEP_IN_DEPTH, 0))
    people.route[who[walks_on]] = onward[walks_on]
    crowd.onward.put(index[walks_on], tables.routes.then[onward[walks_on]])


def approach_doors(
    people: People, tables: StepTables, who: Ints, vacancies: Ints, now: np.float32
) -> tuple[Ints, Ints]:
    """Those of `who` that ask to pass a limited door, and its gate."""
    # A pass lasts while one walks away, so that an oncoming stream can drive one back through.
    held = who[people.door[who] >= 0]
    ends = np.stack(tables.doors.take(people.door[held])[:4], axis=-1)
    dx, dy = offsets(ends, people.true_x[held], people.true_y[held])
    approaches = dx * people.heading_x[held] + dy * people.heading_y[held] < 0
    people.door[held[approaches & (np.hypot(dx, dy) > PASS_DISTANCE)]] = -1
    owner, segment = tables.walls.near.expand(people.bin[who])
    who, number = who[owner], tables.walls.segments[segment, -1].astype(int)
    doors = (number >= 0) & (number != people.door[who])
    who, segment, number = who[doors], segment[doors], number[doors]
    door = tables.doors.take(number)
    nx, ny, distance, _ = offset_from(tables.walls.segments[segment], people.x[who], people.y[who])
    heads_through = nx * people.heading_x[who] + ny * people.heading_y[who] < 0
    asks = (door.limited > 0) & (distance < ASKING_DISTANCE) & heads_through
    asks &= ~is_shut(door, now) & ~is_wrong_way(door, nx, ny)
    asks &= vacancies[way_through(people, tables, who, number)] > 0
    who, first = np.unique(who[asks], return_index=True)
    return who, tables.doors.exits + number[asks][first]


def arrive(
    people: People, tables: StepTables, who: Ints, dx: Floats, dy: Floats
) -> tuple[Ints, Ints]:
    """Those of `who` whose move reaches a goal of their leg, and that goal."""
    owner, goal = tables.goals.near.expand(people.bin[who])
    who = who[owner]
    # The host learns of one arrival at a time, so a second one waits for it. Leaving never does.
    crowd, index = people.crowd, people.index[who]
    may_arrive = (crowd.onward.take(index) == LEAVE) | (crowd.news.take(index) & News.ARRIVED == 0)
    wanted = (tables.routes.accepts[people.route[who], goal] > 0) & may_arrive
    who, goal = who[wanted], goal[wanted]
    there = reaches(tables, goal, people.x[who], people.y[who], dx[who], dy[who])
    who, first = np.unique(who[there], return_index=True)
    return who, goal[there][first]
