// The push and the friction of walls, shut doors and the jambs of exits.
#pragma once
#include "doors.cuh"

struct WallForce {
    float strength, decay, stiffness, friction, range;
    float radius_share;  // 1 measures the exponential from the skin, 0 from the centre
    float top_exponent;
    float full_repulsion_speed, patience;
    int per_unit_mass;
};

// One person, and what the walls so far do to it.
struct WallSums {
    float radius, scale, strength, vx, vy;
    float push_x, push_y, drag_x, drag_y, grip;
};

DEVICE WallSums wall_sums(const People& people, const WallForce& force, int slot) {
    float strength = force.strength;
    if (force.full_repulsion_speed > 0.0f)
        strength *= at_most(people.speed[slot] * people.pace[slot] / force.full_repulsion_speed, 1.0f);
    if (people.stalled[slot] > force.patience) strength *= INSISTING_HEED;
    return {people.radius[slot], force.per_unit_mass ? 1.0f : 1.0f / people.mass[slot], strength,
            people.vx[slot], people.vy[slot], people.push_x[slot], people.push_y[slot]};
}

DEVICE void keep(const People& people, const WallSums& sums, int slot) {
    people.push_x[slot] = sums.push_x, people.push_y[slot] = sums.push_y;
    people.drag_x[slot] = sums.drag_x, people.drag_y[slot] = sums.drag_y;
    people.grip[slot] = sums.grip;
}

// Adds the push and the friction of one stretch of wall.
DEVICE void feel_wall(const WallForce& force, const Offset& wall, WallSums& sums) {
    if (wall.distance >= force.range) return;
    const float exponent = (force.radius_share * sums.radius - wall.distance) / force.decay;
    const float overlap = at_least(sums.radius - wall.distance, 0.0f);
    const float push = (sums.strength * expf(clamp(exponent, SMALLEST_EXPONENT, force.top_exponent)) + force.stiffness * overlap) * sums.scale;
    const float rate = force.friction * overlap * sums.scale, sliding = sums.vy * wall.nx - sums.vx * wall.ny;
    sums.push_x += push * wall.nx;
    sums.push_y += push * wall.ny;
    sums.drag_x += rate * sliding * wall.ny;
    sums.drag_y -= rate * sliding * wall.nx;
    sums.grip += rate;
}

DEVICE void feel_walls(const People& people, const Walls& walls, const Doors& doors, const WallForce& force, int slot,
                       float time) {
    const float x = people.x[slot], y = people.y[slot];
    const int bin = people.bin[slot];
    float clearance = NEVER;
    WallSums sums = wall_sums(people, force, slot);
    for (int k = walls.near.first[bin], stop = walls.near.first[bin + 1]; k < stop; ++k) {
        const Segment& segment = walls.segments[walls.near.items[k]];
        const Offset wall = offset_from(segment, x, y);
        if (!bars(people, doors, segment, wall, slot, time)) continue;
        clearance = at_most(clearance, wall.distance);
        if (segment.door < 0.0f ? wall.repels : is_shut(doors.rows[(int)segment.door], time)) feel_wall(force, wall, sums);
    }
    keep(people, sums, slot);
    people.clearance[slot] = clearance;
}

// Whoever is leaving walks straight out between two jambs, whatever the plan has behind the exit.
DEVICE void walk_out(const People& people, const Doors& doors, const WallForce& force, int slot) {
    const Door& door = doors.rows[people.door[slot]];
    const float x = people.x[slot], y = people.y[slot], ex = JAMB_DEPTH * door.nx, ey = JAMB_DEPTH * door.ny;
    people.heading_x[slot] = door.nx;
    people.heading_y[slot] = door.ny;
    WallSums sums = wall_sums(people, force, slot);
    feel_wall(force, offset_from_piece(door.ax, door.ay, ex, ey, x, y), sums);
    feel_wall(force, offset_from_piece(door.bx, door.by, ex, ey, x, y), sums);
    keep(people, sums, slot);
}
