// Moves people without ever crossing a wall, and stamps lines, goals and exits as they are reached.
#include "doors.cuh"
#include "routes.cuh"

#define WALL_MARGIN 0.005f  // m that a centre keeps from any wall
#define STALL_PACE 0.05f    // of the free speed: slower progress along the route counts as none
#define LONGEST_STALL 8.0f  // s that are remembered
#define ASKING_DISTANCE 0.1f  // m from a limited door, within which one asks to pass
#define DOOR_SLACK 0.5f       // of the interval between two people
#define PASS_DISTANCE 0.3f    // m from it, beyond which a pass is used up
#define OPENING_DISTANCE 0.5f // m from an exit's opening, within which one leaves by it
#define WALK_OUT 1.2f         // m past an exit, for which those who have left are still in the way
#define LONGEST_WALK_OUT 20.0f  // s

struct Edge {
    float ax, ay, bx, by;
};

// Exits come first among the goals.
struct Goals {
    const Edge* edges;
    const int* first_edge;
    float* left_from;  // [replica][id][xy]: the last place on the floor of those who are leaving
};

// The exits, then the inner doors, as far as they limit the flow.
struct Gates {
    const float* interval;  // s between two people, or 0 for no limit
    float* free_at;         // [replica][gate]
    u64* claim;             // [replica][gate]: who has waited longest
    int exits, count;
};

struct Lines {
    const Edge* edges;
    float* crossed;  // [line][replica][id]: time of the first crossing, or -1
    int count;
};

// A segment lies wholly beyond the line through its nearest point, so a move that stays on this
// side of all those lines crosses nothing. Slide along them first, then shorten what is left.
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

// The share of the move from (x, y) by (dx, dy) at which it crosses the edge, or -1.
DEVICE float crossing(const Edge& e, float x, float y, float dx, float dy) {
    const float ex = e.bx - e.ax, ey = e.by - e.ay, px = x - e.ax, py = y - e.ay;
    const float before = ex * py - ey * px, after = ex * (y + dy - e.ay) - ey * (x + dx - e.ax);
    if ((before > 0.0f) == (after > 0.0f)) return -1.0f;
    const float share = before / (before - after);
    const float along = (px + share * dx) * ex + (py + share * dy) * ey;
    return along >= 0.0f && along <= ex * ex + ey * ey ? share : -1.0f;
}

// Whether the move starts in the goal or crosses its edge, so that no goal is too thin to hit.
DEVICE bool reaches(const Goals& goals, int goal, float x, float y, float dx, float dy) {
    bool inside = false;
    for (int k = goals.first_edge[goal]; k < goals.first_edge[goal + 1]; ++k) {
        const Edge& e = goals.edges[k];
        if (crossing(e, x, y, dx, dy) >= 0.0f) return true;
        if ((e.ay > y) != (e.by > y) && x < e.ax + (y - e.ay) / (e.by - e.ay) * (e.bx - e.ax))
            inside = !inside;
    }
    return inside;
}

DEVICE float* left_from(const People& people, const Goals& goals, int slot) {
    return goals.left_from + 2 * (i64)(slot / people.stride * people.stride + people.id[slot]);
}

// Somebody who vanished in the door would let those behind through too fast. So it is out from
// here on, but walks on for a little.
DEVICE void leave(const People& people, const Goals& goals, const Doors& doors, int slot, int exit, float x, float y) {
    int opening = -1;
    float least = OPENING_DISTANCE;
    for (int k = doors.first_opening[exit]; k < doors.first_opening[exit + 1]; ++k) {
        const float distance = distance_to(doors.rows[k], x, y);
        if (distance < least) least = distance, opening = k;
    }
    people.door[slot] = opening;
    people.status[slot] = opening < 0 ? EVACUATED : LEAVING;
    float* place = left_from(people, goals, slot);
    place[0] = x, place[1] = y;
}

DEVICE void stop_walking_out(const People& people, const Goals& goals, const Doors& doors, int slot, float time) {
    const Door& door = doors.rows[people.door[slot]];
    const float past = (people.x[slot] - door.ax) * door.nx + (people.y[slot] - door.ay) * door.ny;
    if (past < WALK_OUT && time < people.end[slot] + LONGEST_WALK_OUT) return;
    const float* place = left_from(people, goals, slot);
    people.x[slot] = place[0], people.y[slot] = place[1];
    people.status[slot] = EVACUATED;
}

// (x, y) is where this step ends.
DEVICE void finish_leg(const People& people, const Routes& routes, const Goals& goals, const Doors& doors, int slot,
                       int goal, float x, float y, float time) {
    const int then = routes.then[people.route[slot]];
    if (then >= 0) {
        people.route[slot] = then;
        return;
    }
    people.goal[slot] = goal;
    people.end[slot] = time;
    if (then == LEAVE) leave(people, goals, doors, slot, goal, x, y);
    else people.start[slot] = NEVER;
}

DEVICE void ask_to_pass(const People& people, const Gates& gates, int slot, int gate, float time) {
    if (people.goal[slot] != gate) people.end[slot] = time;  // joins this gate's queue
    people.goal[slot] = gate;
    people.stalled[slot] = 0.0f;  // waiting one's turn is no reason to give way
    const u64 turn = (u64)__float_as_uint(people.end[slot]) << 32 | people.id[slot];
    atomicMax(gates.claim + slot / people.stride * gates.count + gate, ~turn);
}

// Gives whether it asked to pass one.
DEVICE bool approach_doors(const People& people, const Walls& walls, const Doors& doors, const Gates& gates, int slot,
                           float now, float time) {
    const float x = people.x[slot], y = people.y[slot];
    if (people.door[slot] >= 0 && distance_to(doors.rows[people.door[slot]], x, y) > PASS_DISTANCE) people.door[slot] = -1;
    const int bin = people.bin[slot];
    for (int k = walls.near.first[bin]; k < walls.near.first[bin + 1]; ++k) {
        const Segment& segment = walls.segments[walls.near.items[k]];
        const int number = (int)segment.door;
        if (number < 0 || number == people.door[slot]) continue;
        const Door& door = doors.rows[number];
        const Offset offset = offset_from(segment, x, y);
        const bool heads_through = offset.nx * people.heading_x[slot] + offset.ny * people.heading_y[slot] < 0.0f;
        if (door.limited > 0.0f && offset.distance < ASKING_DISTANCE && heads_through && !is_shut(door, now) &&
            !is_wrong_way(door, offset)) {
            ask_to_pass(people, gates, slot, gates.exits + number, time);
            return true;
        }
    }
    return false;
}

DEVICE void arrive(const People& people, const Routes& routes, const Walls& walls, const Goals& goals,
                   const Doors& doors, const Gates& gates, int slot, float time) {
    const float x = people.x[slot], y = people.y[slot];
    const float dx = people.next_vx[slot] * people.dt, dy = people.next_vy[slot] * people.dt;
    const int bin = people.bin[slot];
    for (int k = walls.goals.first[bin]; k < walls.goals.first[bin + 1]; ++k) {
        const int goal = walls.goals.items[k];
        if (!routes.accepts[people.route[slot] * routes.goals + goal] || !reaches(goals, goal, x, y, dx, dy)) continue;
        if (goal < gates.exits && gates.interval[goal] > 0.0f) return ask_to_pass(people, gates, slot, goal, time);
        return finish_leg(people, routes, goals, doors, slot, goal, x + dx, y + dy, time);
    }
}

DEVICE void cross_line(const People& people, const Lines& lines, int line, int slot, int step) {
    const float dx = people.next_vx[slot] * people.dt, dy = people.next_vy[slot] * people.dt;
    const float share = crossing(lines.edges[line], people.x[slot], people.y[slot], dx, dy);
    float& crossed = lines.crossed[(i64)line * people.slots + slot / people.stride * people.stride + people.id[slot]];
    if (share >= 0.0f && crossed < 0.0f) crossed = (step + share) * people.dt;
}

KERNEL move(const People people, const Routes routes, const Walls walls, const Goals goals, const Doors doors,
            const Gates gates, const Lines lines, int step) {
    int first;
    mask active = moving(people, first);
    if (!any_lane(active)) return;
    const float now = step * people.dt, time = (step + 1) * people.dt;
    const mask leaving = load(people.status + first) == (int)LEAVING;
    const floats x = load(people.x + first), y = load(people.y + first);
    Vectors v = {load(people.next_vx + first), load(people.next_vy + first)};
    const floats travel = root(dot(v, v)) * people.dt;
    EACH_LANE(lane, active & !(travel < NEVER)) {
        people.status[first + lane] = BROKEN;
        people.end[first + lane] = time;
    }
    active = active & (travel < NEVER);
    const mask inside = active & !leaving;

    EACH_LANE(lane, active & (travel + WALL_MARGIN > load(people.clearance + first)))
        stop_at_walls(people, walls, doors, first + lane, now);
    for (int line = 0; line < lines.count; ++line) {
        const Edge& e = lines.edges[line];
        const float ex = e.bx - e.ax, ey = e.by - e.ay;
        const floats side = ex * (y - e.ay) - ey * (x - e.ax), reach = travel + 2.0f * WALL_MARGIN;
        EACH_LANE(lane, inside & (side * side <= reach * reach * (ex * ex + ey * ey)))
            cross_line(people, lines, line, first + lane, step);
    }
    const mask started = load(people.start + first) <= now;
    EACH_LANE(lane, inside & started & ((load(people.nearby + first) & (int)(DOOR | GOAL)) != 0)) {
        const int slot = first + lane;
        if (!(people.nearby[slot] & DOOR && approach_doors(people, walls, doors, gates, slot, now, time)))
            arrive(people, routes, walls, goals, doors, gates, slot, time);
    }

    v = {load(people.next_vx + first), load(people.next_vy + first)};
    const floats progress = v.x * load(people.heading_x + first) + v.y * load(people.heading_y + first);
    const floats enough = at_least(STALL_PACE * load(people.speed + first) * load(people.pace + first), 1e-6f);
    const floats stalled = load(people.stalled + first) + people.dt * (1.0f - progress / enough);
    store(people.stalled + first, active ? (started ? clamp(stalled, 0.0f, LONGEST_STALL) : all_lanes(0.0f)) : load(people.stalled + first));
    store(people.x + first, active ? x + v.x * people.dt : x);
    store(people.y + first, active ? y + v.y * people.dt : y);
    store(people.vx + first, active ? v.x : load(people.vx + first));
    store(people.vy + first, active ? v.y : load(people.vy + first));
    EACH_LANE(lane, active & leaving) stop_walking_out(people, goals, doors, first + lane, time);
}

// Each gate with a limited flow lets through, when it is free, the one who has waited longest.
KERNEL admit(const People people, const Routes routes, const Goals goals, const Doors doors, const Gates gates, int step) {
    const int at = thread_index();
    if (at >= people.slots / people.stride * gates.count) return;
    const u64 claim = gates.claim[at];
    gates.claim[at] = 0;
    const float time = (step + 1) * people.dt;
    if (!claim || gates.free_at[at] > time) return;
    int slot = at / gates.count * people.stride;
    while (people.id[slot] != (int)~claim) ++slot;
    const int gate = at % gates.count;
    // People must walk up to an inner door, so it makes up for one who came a little late.
    const float slack = gate < gates.exits ? people.dt : at_least(DOOR_SLACK * gates.interval[gate], people.dt);
    gates.free_at[at] = at_least(gates.free_at[at], time - slack) + gates.interval[gate];
    if (gate < gates.exits) return finish_leg(people, routes, goals, doors, slot, gate, people.x[slot], people.y[slot], time);
    people.door[slot] = gate - gates.exits;
    people.goal[slot] = -1;
}
