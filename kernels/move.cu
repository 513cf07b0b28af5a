// Moves people without ever crossing a wall, and stamps lines, goals and exits as they are reached.
#include "people.cuh"
#include "routes.cuh"
#include "walls.cuh"

#define WALL_MARGIN 0.005f  // m that a centre keeps from any wall
#define STALL_PACE 0.05f    // of the free speed: slower progress along the route counts as none
#define LONGEST_STALL 8.0f  // s that are remembered

struct Edge {
    float ax, ay, bx, by;
};

// Exits come first among the goals.
struct Goals {
    const Edge* edges;
    const int* first_edge;
    const float* interval;  // s between two people at an exit with a limited flow, else 0
    float* free_at;         // [replica][exit]
    u64* claim;             // [replica][exit]: who has waited longest
    int exits;
};

struct Lines {
    const Edge* edges;
    float* crossed;  // [line][replica][id]: time of the first crossing, or -1
    int count;
};

// A segment lies wholly beyond the line through its nearest point, so a move that stays on this
// side of all those lines crosses nothing. Slide along them first, then shorten what is left.
DEVICE void stop_at_walls(const People& people, const Walls& walls, int slot) {
    const float x = people.x[slot], y = people.y[slot];
    float dx = people.next_vx[slot] * people.dt, dy = people.next_vy[slot] * people.dt, share = 1.0f;
    const int bin = people.bin[slot];
    for (int pass = 0; pass < 2; ++pass) {
        for (int k = walls.near.first[bin]; k < walls.near.first[bin + 1]; ++k) {
            const Offset wall = offset_from(walls.segments[walls.near.items[k]], x, y);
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

DEVICE void finish_leg(const People& people, const Routes& routes, int slot, int goal, float time) {
    const int then = routes.then[people.route[slot]];
    if (then >= 0) {
        people.route[slot] = then;
        return;
    }
    people.goal[slot] = goal;
    people.end[slot] = time;
    if (then == LEAVE) people.status[slot] = EVACUATED;
    else people.start[slot] = NEVER;
}

DEVICE void arrive(const People& people, const Routes& routes, const Walls& walls, const Goals& goals,
                   int slot, float time) {
    const float dx = people.next_vx[slot] * people.dt, dy = people.next_vy[slot] * people.dt;
    const int bin = people.bin[slot];
    for (int k = walls.goals.first[bin]; k < walls.goals.first[bin + 1]; ++k) {
        const int goal = walls.goals.items[k];
        if (!routes.accepts[people.route[slot] * routes.goals + goal]) continue;
        if (!reaches(goals, goal, people.x[slot], people.y[slot], dx, dy)) continue;
        if (goals.interval[goal] == 0.0f) return finish_leg(people, routes, slot, goal, time);
        if (people.goal[slot] != goal) people.end[slot] = time;  // joins this exit's queue
        people.goal[slot] = goal;
        const u64 turn = (u64)__float_as_uint(people.end[slot]) << 32 | people.id[slot];
        atomicMax(goals.claim + slot / people.stride * goals.exits + goal, ~turn);
        return;
    }
}

DEVICE void cross_line(const People& people, const Lines& lines, int line, int slot, int step) {
    const float dx = people.next_vx[slot] * people.dt, dy = people.next_vy[slot] * people.dt;
    const float share = crossing(lines.edges[line], people.x[slot], people.y[slot], dx, dy);
    float& crossed = lines.crossed[(i64)line * people.slots + slot / people.stride * people.stride + people.id[slot]];
    if (share >= 0.0f && crossed < 0.0f) crossed = (step + share) * people.dt;
}

KERNEL move(const People people, const Routes routes, const Walls walls, const Goals goals,
            const Lines lines, int step) {
    int first;
    mask active = moving(people, first);
    if (!any_lane(active)) return;
    const float time = (step + 1) * people.dt;
    const floats x = load(people.x + first), y = load(people.y + first);
    Vectors v = {load(people.next_vx + first), load(people.next_vy + first)};
    const floats travel = root(dot(v, v)) * people.dt;
    EACH_LANE(lane, active & !(travel < NEVER)) {
        people.status[first + lane] = BROKEN;
        people.end[first + lane] = time;
    }
    active = active & (travel < NEVER);

    EACH_LANE(lane, active & (travel + WALL_MARGIN > load(people.clearance + first)))
        stop_at_walls(people, walls, first + lane);
    for (int line = 0; line < lines.count; ++line) {
        const Edge& e = lines.edges[line];
        const float ex = e.bx - e.ax, ey = e.by - e.ay;
        const floats side = ex * (y - e.ay) - ey * (x - e.ax), reach = travel + 2.0f * WALL_MARGIN;
        EACH_LANE(lane, active & (side * side <= reach * reach * (ex * ex + ey * ey)))
            cross_line(people, lines, line, first + lane, step);
    }
    const mask started = load(people.start + first) <= step * people.dt;
    EACH_LANE(lane, active & started & ((load(people.nearby + first) & (int)GOAL) != 0))
        arrive(people, routes, walls, goals, first + lane, time);

    v = {load(people.next_vx + first), load(people.next_vy + first)};
    const floats progress = v.x * load(people.heading_x + first) + v.y * load(people.heading_y + first);
    const floats enough = at_least(STALL_PACE * load(people.speed + first) * load(people.pace + first), 1e-6f);
    const floats stalled = load(people.stalled + first) + people.dt * (1.0f - progress / enough);
    store(people.stalled + first, active ? (started ? clamp(stalled, 0.0f, LONGEST_STALL) : all_lanes(0.0f)) : load(people.stalled + first));
    store(people.x + first, active ? x + v.x * people.dt : x);
    store(people.y + first, active ? y + v.y * people.dt : y);
    store(people.vx + first, active ? v.x : load(people.vx + first));
    store(people.vy + first, active ? v.y : load(people.vy + first));
}

// Each exit with a limited flow lets out, when it is free, the one who has waited longest.
KERNEL admit(const People people, const Routes routes, const Goals goals, int step) {
    const int gate = thread_index();
    if (gate >= people.slots / people.stride * goals.exits) return;
    const u64 claim = goals.claim[gate];
    goals.claim[gate] = 0;
    const float time = (step + 1) * people.dt;
    if (!claim || goals.free_at[gate] > time) return;
    int slot = gate / goals.exits * people.stride;
    while (people.id[slot] != (int)~claim) ++slot;
    const int exit = gate % goals.exits;
    goals.free_at[gate] = at_least(goals.free_at[gate], time - people.dt) + goals.interval[exit];
    finish_leg(people, routes, slot, exit, time);
}
