// Reaching the end of a leg: goals, leaving by an exit, and waiting at a limited flow.
#pragma once
#include "../fields/routes.cuh"
#include "doors.cuh"
#include "refuges.cuh"

struct Edge {
    float ax, ay, bx, by;
};

// Exits come first among the goals.
struct Goals {
    const Edge* edges;
    const int* first_edge;
    Refuges refuges;
};

// The exits, the inner doors and then the exits' openings, as far as they limit the flow.
struct Gates {
    const float* intervals; // s between two people, in the mean; 0 for no limit
    const float* spreads;   // [gate][SERVICE_DRAWS]: equally likely multiples of that
    const float* slacks;    // s that it makes up for somebody who comes late
    float* free_at;         // [replica][gate]
    int* room;              // [replica][gate]: how many more it admits
    int* vacancies;         // [replica][inner door][forward, back]: the same, as the host sets it for a room
    u64* claim;             // [replica][gate]: who has waited longest
    int* slot_of;           // [replica][id], of those who have asked in this step
    int exits, doors, count;
};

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

DEVICE void settle(const People& people, const Goals& goals, int slot) {
    const float* place = left_from(people, goals.refuges, slot);
    people.x[slot] = place[0], people.y[slot] = place[1];
    people.presence[slot] = people.records.stage[by_id(people, slot)] == STAYING ? INSIDE : GONE;
}

// The opening of the exit at which somebody is, or -1.
DEVICE int opening_of(const People& people, const Doors& doors, int slot, int exit, float x, float y) {
    int opening = -1;
    float least = NEVER;
    for (int k = doors.first_opening[exit]; k < doors.first_opening[exit + 1]; ++k) {
        const Door& door = doors.rows[k];
        const float distance = distance_to(door, x, y);
        // An exit with floor on both sides has an opening for each, so one ahead comes first.
        const bool ahead = door.nx * people.heading_x[slot] + door.ny * people.heading_y[slot] >= 0.0f;
        const float rank = ahead ? distance : distance + OPENING_DISTANCE;
        if (distance < OPENING_DISTANCE && rank < least) least = rank, opening = k;
    }
    return opening;
}

// That of the opening, if it is held apart from the others, or else that of the exit.
DEVICE int gate_of(const People& people, const Doors& doors, const Gates& gates, int slot, int exit, float x, float y) {
    const int opening = opening_of(people, doors, slot, exit, x, y);
    return opening >= 0 && gates.intervals[gates.exits + opening] > 0.0f ? gates.exits + opening : exit;
}

// Somebody who vanished in the door would let those behind through too fast. So it is out from
// here on, but walks on for a little.
DEVICE void leave(const People& people, const Goals& goals, const Doors& doors, int slot, int exit, float x, float y,
                  float time) {
    people.door[slot] = opening_of(people, doors, slot, exit, x, y);
    people.presence[slot] = LEAVING;
    const Refuges& refuges = goals.refuges;
    const i64 me = by_id(people, slot);
    people.records.stage[me] = is_refuge(refuges, exit) ? STAYING : FINISHED;
    people.records.ended[me] = time;
    if (is_refuge(refuges, exit)) {
        const int first = refuges.first_spot[exit], turn = people.keys[2 * (slot / people.stride)] >> 8;
        const int spot = first + (people.id[slot] + turn) % (refuges.first_spot[exit + 1] - first);
        x = refuges.spots[2 * spot], y = refuges.spots[2 * spot + 1];
    }
    float* place = left_from(people, refuges, slot);
    place[0] = x, place[1] = y;
}

// Ends the walk of somebody who has left, once it is clear of the door or if there is none.
DEVICE void stop_walking_out(const People& people, const Goals& goals, const Doors& doors, int slot, float time) {
    if (people.door[slot] < 0) return settle(people, goals, slot);
    const Door& door = doors.rows[people.door[slot]];
    const float past = (people.x[slot] - door.ax) * door.nx + (people.y[slot] - door.ay) * door.ny;
    if (past >= WALK_OUT || time >= people.records.ended[by_id(people, slot)] + LONGEST_WALK_OUT) settle(people, goals, slot);
}

// It stands from now on, `depth` metres ahead of where it is.
DEVICE void halt(const People& people, int slot, float depth) {
    people.sets_off[slot] = NEVER;
    people.strayed_x[slot] = -depth * people.heading_x[slot];
    people.strayed_y[slot] = -depth * people.heading_y[slot];
}

// (x, y) is where this step ends.
DEVICE void finish_leg(const People& people, const Routes& routes, const Goals& goals, const Doors& doors, int slot,
                       int goal, float x, float y, float time) {
    const Records& records = people.records;
    const i64 me = by_id(people, slot);
    const int onward = records.onward[me];
    records.goal[me] = goal;
    if (onward == LEAVE) return leave(people, goals, doors, slot, goal, x, y, time);
    tell_of_arrival(records, me, time);
    if (onward < 0) return halt(people, slot, onward == STEP_IN ? STEP_IN_DEPTH : 0.0f);
    people.route[slot] = onward;
    records.onward[me] = routes.then[onward];
}

DEVICE void ask_to_pass(const People& people, const Gates& gates, int slot, int gate, float time) {
    const Records& records = people.records;
    const i64 me = by_id(people, slot);
    const int at = slot / people.stride * gates.count + gate;
    if (!gates.room[at]) return halt(people, slot, 0.0f);
    if (records.gate[me] != gate) records.asked[me] = time;
    records.gate[me] = gate;
    people.stalled[slot] = 0.0f;  // waiting one's turn is no reason to give way
    gates.slot_of[me] = slot;
    const u64 turn = (u64)__float_as_uint(records.asked[me]) << 32 | people.id[slot];
    atomicMax(gates.claim + at, ~turn);
}

DEVICE int& vacancies_for(const People& people, const Doors& doors, const Gates& gates, int slot, int number) {
    const Door& door = doors.rows[number];
    const bool goes_back = door.nx * people.heading_x[slot] + door.ny * people.heading_y[slot] < 0.0f;
    return gates.vacancies[2 * (slot / people.stride * gates.doors + number) + goes_back];
}

// Gives whether it asked to pass one.
DEVICE bool approach_doors(const People& people, const Walls& walls, const Doors& doors, const Gates& gates, int slot,
                           float now, float time) {
    const float x = people.x[slot], y = people.y[slot];
    // A pass lasts while one walks away, so that an oncoming stream can drive one back through the door.
    if (people.door[slot] >= 0) {
        const Door& d = doors.rows[people.door[slot]];
        const Offset away = offset_from_piece(d.ax, d.ay, d.bx - d.ax, d.by - d.ay, people.true_x[slot], people.true_y[slot]);
        if (away.distance > PASS_DISTANCE && away.nx * people.heading_x[slot] + away.ny * people.heading_y[slot] < 0.0f)
            people.door[slot] = -1;
    }
    const int bin = people.bin[slot];
    for (int k = walls.near.first[bin]; k < walls.near.first[bin + 1]; ++k) {
        const Segment& segment = walls.segments[walls.near.items[k]];
        const int number = (int)segment.door;
        if (number < 0 || number == people.door[slot]) continue;
        const Door& door = doors.rows[number];
        const Offset offset = offset_from(segment, x, y);
        const bool heads_through = offset.nx * people.heading_x[slot] + offset.ny * people.heading_y[slot] < 0.0f;
        if (door.limited > 0.0f && offset.distance < ASKING_DISTANCE && heads_through && !is_shut(door, now) &&
            !is_wrong_way(door, offset) && vacancies_for(people, doors, gates, slot, number) > 0) {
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
        if (!may_arrive(people.records, by_id(people, slot))) return;
        if (goal < gates.exits && gates.intervals[goal] > 0.0f)
            return ask_to_pass(people, gates, slot, gate_of(people, doors, gates, slot, goal, x + dx, y + dy), time);
        return finish_leg(people, routes, goals, doors, slot, goal, x + dx, y + dy, time);
    }
}
