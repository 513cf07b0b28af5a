"""Moving without crossing a wall, and arriving, in NumPy: the counterpart of move.cu."""

import numpy as np

from gpusim.core.arrays import Floats, Ints, Mask
from gpusim.core.constants import (
    LONGEST_STALL,
    NEVER,
    STALL_PACE,
    WALL_MARGIN,
    Condition,
    Nearby,
    Presence,
)
from gpusim.fields.walls import offset_from
from gpusim.stepping.doors import bars
from gpusim.stepping.feature import Feature, Period, Sizes, Structs, Threads, Turn
from gpusim.stepping.features.account import AccountState, book
from gpusim.stepping.features.gates import GateState, ask_to_pass
from gpusim.stepping.features.sheets import cross_seams
from gpusim.stepping.goals import (
    approach_doors,
    arrive,
    crossing,
    finish_leg,
    gate_of,
    stop_walking_out,
)
from gpusim.stepping.ground import stop_at_steps
from gpusim.stepping.model import ContinuousModel
from gpusim.stepping.people import People
from gpusim.stepping.refuges import LeavingState
from gpusim.stepping.tables import StepTables


def stop_at_walls(
    people: People, tables: StepTables, who: Ints, dx: Floats, dy: Floats, time: np.float32
) -> None:
    """Slides each move along the walls in its way, then shortens it until it crosses none."""
    owner, segment = tables.walls.near.expand(people.bin[who])
    who = who[owner]
    nx, ny, distance, _ = offset_from(tables.walls.segments[segment], people.x[who], people.y[who])
    stops, _ = bars(people, tables, who, segment, nx, ny, time)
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


def cross_lines(
    people: People, tables: StepTables, who: Ints, dx: Floats, dy: Floats, step: int
) -> None:
    crowd = people.crowd
    owner, edge = tables.lines.near.expand(people.bin[who])
    who = who[owner]
    share = crossing(tables.lines.edges[edge], people.x[who], people.y[who], dx[who], dy[who])
    at = tables.lines.number[edge], people.replica[who], people.id[who]
    first = (share >= 0) & (crowd.crossed[at] < 0)
    crowd.crossed[tuple(index[first] for index in at)] = (step + share[first]) * tables.dt
    state = crowd.state_of(AccountState)
    door = at[0] - (tables.lines.count - state.waited_at.shape[1])
    passes = np.flatnonzero(first & (door >= 0))
    passes = passes[np.unique(who[passes], return_index=True)[1]]
    lost = book(state, (at[1][passes], at[2][passes]))
    np.add.at(state.waited_at, (at[1][passes], door[passes]), (1000 * lost).astype(np.uint64))


def time_stalls(people: People, active: Mask, started: Mask, dt: float) -> None:
    progress = people.vx * people.heading_x + people.vy * people.heading_y
    enough = np.maximum(STALL_PACE * people.speed * people.pace, 1e-6)
    stalled = np.clip(people.stalled + dt * (1 - progress / enough), 0, LONGEST_STALL)
    people.stalled = np.where(active, stalled * started, people.stalled)


def note_straying(people: People, waits: Mask, dt: float) -> None:
    """Those who wait remember the way back to their spot."""
    people.strayed_x[waits] += people.vx[waits] * dt
    people.strayed_y[waits] += people.vy[waits] * dt


def move(turn: Turn) -> None:
    people, tables, step, (vx, vy) = turn.people, turn.tables, turn.step, turn.velocity
    now, time, dt = tables.time(step), tables.time(step + 1), tables.dt
    travel = np.sqrt(vx * vx + vy * vy) * dt
    people.fall(people.index[people.moving & ~(travel < NEVER)], Condition.BROKEN, time)
    active, started = people.moving & (travel < NEVER), people.sets_off <= now
    leaving = people.presence == Presence.LEAVING
    dx, dy = np.where(active, vx * dt, 0), np.where(active, vy * dt, 0)
    if len(close := np.flatnonzero(active & (travel + WALL_MARGIN > people.clearance))):
        stop_at_walls(people, tables, close, dx, dy, now)
    if tables.ground and tables.ground.bars_wheels:
        stop_at_steps(people, tables, np.flatnonzero(active & ~leaving), dx, dy)
    if len(close := np.flatnonzero(people.nearby * (active & ~leaving) & Nearby.LINE.value)):
        cross_lines(people, tables, close, dx, dy, step)
    nearby = people.nearby * (active & ~leaving & started)
    asking = gate = arrived = goal = np.empty(0, int)
    if len(close := np.flatnonzero(nearby & Nearby.DOOR.value)):
        asking, gate = approach_doors(people, tables, close, turn.state(GateState).vacancies, now)
        nearby[asking] = 0
    if len(close := np.flatnonzero(nearby & Nearby.GOAL.value)):
        arrived, goal = arrive(people, tables, close, dx, dy)

    people.x += dx
    people.y += dy
    people.vx = np.where(active, dx / dt, people.vx)
    people.vy = np.where(active, dy / dt, people.vy)
    turn.claims = asking, gate
    if len(arrived) or len(asking):
        limited = np.isin(goal, np.flatnonzero(tables.intervals[: tables.doors.exits]))
        finish_leg(people, tables, arrived[~limited], goal[~limited], time)
        exit_gate = gate_of(people, tables, arrived[limited], goal[limited])
        claims = np.r_[asking, arrived[limited]], np.r_[gate, exit_gate]
        turn.claims = ask_to_pass(people, *claims, time)
    time_stalls(people, active, started, dt)
    stop_walking_out(people, tables, time)
    if tables.surfaces:
        at_seams = people.nearby * (people.presence == Presence.ON_FOOT) & Nearby.SEAM.value
        cross_seams(people, tables, np.flatnonzero(at_seams), step)
    note_straying(people, active & ~started, dt)


def _structs(tables: StepTables, model: ContinuousModel, sizes: Sizes) -> Structs:
    return {
        "Refuges": vars(tables.refuges),
        "Goals": vars(tables.goals) | {"refuges": vars(tables.refuges)},
        "Lines": vars(tables.lines) | {"near": vars(tables.lines.near)},
    }


FEATURE = Feature(
    file="move.cu",
    period=Period.STEP,
    stage=move,
    kernels={"move": Threads.LANES},
    structs=_structs,
    state=LeavingState,
)
