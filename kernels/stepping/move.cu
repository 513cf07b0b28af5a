// Moves people without ever crossing a wall, and stamps lines, goals and exits as they are reached.
#include "features/account.cuh"
#include "goals.cuh"
#include "features/sheets.cuh"

struct Lines {
    const Edge* edges;
    const int* number;  // of each edge's line
    Lists near;         // edges within a step of a bin
    float* crossed;     // [line][replica][id]: time of the first crossing, or -1
};

// Take the line through a wall's nearest point, square to the direction from it. The whole wall lies
// beyond that line, so a move that stays on this side of all such lines crosses no wall. The first
// pass slides the move along them, and the second shortens what still goes too far.
DEVICE void stop_at_walls(const People& people, const Walls& walls, const Doors& doors, int slot, float time) {
    const float x = people.x[slot], y = people.y[slot];
    float dx = people.next_vx[slot] * people.dt, dy = people.next_vy[slot] * people.dt, share = 1.0f;
    const int bin = people.bin[slot];
    for (int pass = 0; pass < 2; ++pass) {
        for (int k = walls.near.first[bin]; k < walls.near.first[bin + 1]; ++k) {
            const Segment& segment = walls.segments[walls.near.items[k]];
            const Offset wall = offset_from(segment, x, y);
            if (!bars(people, doors, segment, wall, slot, time)) continue;
            const float approach = -(dx * wall.nx + dy * wall.ny);
            if (pass == 0) {
                const float excess = at_least(approach - (wall.distance - WALL_MARGIN), 0.0f);
                dx += excess * wall.nx;
                dy += excess * wall.ny;
            } else {
                const float room = at_least(wall.distance - 0.5f * WALL_MARGIN, 0.0f);
                if (approach > room) share = at_most(share, room / approach);
            }
        }
    }
    people.next_vx[slot] = dx * share / people.dt;
    people.next_vy[slot] = dy * share / people.dt;
}

DEVICE void cross_lines(const People& people, const Lines& lines, const Account& account, int slot, int step) {
    const float dx = people.next_vx[slot] * people.dt, dy = people.next_vy[slot] * people.dt;
    const int bin = people.bin[slot];
    for (int k = lines.near.first[bin]; k < lines.near.first[bin + 1]; ++k) {
        const int edge = lines.near.items[k];
        const float share = crossing(lines.edges[edge], people.x[slot], people.y[slot], dx, dy);
        if (share < 0.0f) continue;
        float& crossed = lines.crossed[(i64)lines.number[edge] * people.slots + by_id(people, slot)];
        if (crossed >= 0.0f) continue;
        crossed = (step + share) * people.dt;
        if (const int door = lines.number[edge] - account.measuring_lines; door >= 0)
            atomicAdd(account.waited_at + slot / people.stride * account.doors + door, (u64)(1000.0f * book(account, by_id(people, slot))));
    }
}

// Marks those whose velocity has stopped being finite, and gives the others.
DEVICE mask still_finite(const People& people, mask active, floats travel, int first, float time) {
    EACH_LANE(lane, active & !(travel < NEVER)) fall(people, first + lane, BROKEN, time);
    return active & (travel < NEVER);
}

// Time counts up while there is no progress along the route, and progress pays it off.
DEVICE void time_stalls(const People& people, mask active, mask started, int first) {
    const floats progress = load(people.next_vx + first) * load(people.heading_x + first) +
                            load(people.next_vy + first) * load(people.heading_y + first);
    const floats enough = at_least(STALL_PACE * load(people.speed + first) * load(people.pace + first), 1e-6f);
    const floats before = load(people.stalled + first), stalled = before + people.dt * (1.0f - progress / enough);
    store(people.stalled + first, active ? (started ? clamp(stalled, 0.0f, LONGEST_STALL) : all_lanes(0.0f)) : before);
}

DEVICE void advance(const People& people, mask active, int first) {
    const floats x = load(people.x + first), y = load(people.y + first);
    const Vectors v = {load(people.next_vx + first), load(people.next_vy + first)};
    store(people.x + first, active ? x + v.x * people.dt : x);
    store(people.y + first, active ? y + v.y * people.dt : y);
    store(people.vx + first, active ? v.x : load(people.vx + first));
    store(people.vy + first, active ? v.y : load(people.vy + first));
}

// Those who wait remember the way back to their spot.
DEVICE void note_straying(const People& people, mask waits, int first) {
    if (!any_lane(waits)) return;
    const floats x = load(people.strayed_x + first), y = load(people.strayed_y + first);
    store(people.strayed_x + first, waits ? x + load(people.vx + first) * people.dt : x);
    store(people.strayed_y + first, waits ? y + load(people.vy + first) * people.dt : y);
}

KERNEL move(const People people, const Routes routes, const Walls walls, const Goals goals, const Doors doors,
            const Gates gates, const Lines lines, const Sheets sheets, const Account account, const Ground ground,
            const Fields fields, Step step) {
    int first;
    mask active = moving(people, first);
    if (all_rest(people, active, first)) return;
    const float now = step * people.dt, time = (step + 1) * people.dt;
    const mask leaving = load(people.presence + first) == (int)LEAVING, started = load(people.sets_off + first) <= now;
    const Vectors v = {load(people.next_vx + first), load(people.next_vy + first)};
    const floats travel = root(dot(v, v)) * people.dt;
    active = still_finite(people, active, travel, first, time);
    const mask inside = active & !leaving;

    EACH_LANE(lane, active & (travel + WALL_MARGIN > load(people.clearance + first)))
        stop_at_walls(people, walls, doors, first + lane, now);
    if (ground.bars_wheels)
        EACH_LANE(lane, inside & (gather(routes.stairs, load(people.route + first)) == 0)) stop_at_steps(people, ground, fields, first + lane);
    const ints nearby = load(people.nearby + first);
    EACH_LANE(lane, inside & ((nearby & (int)LINE) != 0)) cross_lines(people, lines, account, first + lane, step);
    EACH_LANE(lane, inside & started & ((nearby & (int)(DOOR | GOAL)) != 0)) {
        const int slot = first + lane;
        if (!(people.nearby[slot] & DOOR && approach_doors(people, walls, doors, gates, slot, now, time)))
            arrive(people, routes, walls, goals, doors, gates, slot, time);
    }
    time_stalls(people, active, started, first);
    advance(people, active, first);
    EACH_LANE(lane, load(people.presence + first) == (int)LEAVING) stop_walking_out(people, goals, doors, first + lane, time);
    EACH_LANE(lane, ((nearby & (int)SEAM) != 0) & (load(people.presence + first) == (int)ON_FOOT))
        cross_seams(people, routes, sheets, first + lane, step);
    note_straying(people, active & !started, first);
}
