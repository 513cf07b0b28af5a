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

// Adds the push and the friction of one stretch of wall.
DEVICE void feel_wall(const People& people, const WallForce& force, const Offset& wall, int slot) {
    if (wall.distance >= force.range) return;
    const float radius = people.radius[slot], scale = force.per_unit_mass ? 1.0f : 1.0f / people.mass[slot];
    float strength = force.strength;
    if (force.full_repulsion_speed > 0.0f)
        strength *= at_most(people.speed[slot] * people.pace[slot] / force.full_repulsion_speed, 1.0f);
    if (people.stalled[slot] > force.patience) strength *= INSISTING_HEED;
    const float exponent = (force.radius_share * radius - wall.distance) / force.decay;
    const float overlap = at_least(radius - wall.distance, 0.0f);
    const float push = (strength * expf(clamp(exponent, SMALLEST_EXPONENT, force.top_exponent)) + force.stiffness * overlap) * scale;
    people.push_x[slot] += push * wall.nx;
    people.push_y[slot] += push * wall.ny;
    if (overlap <= 0.0f) return;
    const float rate = force.friction * overlap * scale;
    const float sliding = people.vy[slot] * wall.nx - people.vx[slot] * wall.ny;
    people.drag_x[slot] += rate * sliding * wall.ny;
    people.drag_y[slot] -= rate * sliding * wall.nx;
    people.grip[slot] += rate;
}

DEVICE void feel_walls(const People& people, const Walls& walls, const Doors& doors, const WallForce& force, int slot,
                       float time) {
    const float x = people.x[slot], y = people.y[slot];
    const int bin = people.bin[slot];
    float clearance = NEVER;
    for (int k = walls.near.first[bin]; k < walls.near.first[bin + 1]; ++k) {
        const Segment& segment = walls.segments[walls.near.items[k]];
        const Offset wall = offset_from(segment, x, y);
        if (!bars(people, doors, segment, wall, slot, time)) continue;
        clearance = at_most(clearance, wall.distance);
        if (segment.door < 0.0f ? wall.repels : is_shut(doors.rows[(int)segment.door], time))
            feel_wall(people, force, wall, slot);
    }
    people.clearance[slot] = clearance;
}

// Whoever is leaving walks straight out between two jambs, whatever the plan has behind the exit.
DEVICE void walk_out(const People& people, const Doors& doors, const WallForce& force, int slot) {
    const Door& door = doors.rows[people.door[slot]];
    const float x = people.x[slot], y = people.y[slot], ex = JAMB_DEPTH * door.nx, ey = JAMB_DEPTH * door.ny;
    people.heading_x[slot] = door.nx;
    people.heading_y[slot] = door.ny;
    feel_wall(people, force, offset_from_piece(door.ax, door.ay, ex, ey, x, y), slot);
    feel_wall(people, force, offset_from_piece(door.bx, door.by, ex, ey, x, y), slot);
}
