// What each person's surroundings do to it, before any neighbour: heading, walls, ground, water.
#include "doors.cuh"
#include "routes.cuh"

struct WallForce {
    float strength, decay, stiffness, friction, range;
    float radius_share;  // 1 measures the exponential from the skin, 0 from the centre
    float top_exponent;
    float full_repulsion_speed, patience;
    int per_unit_mass;
};

struct Zone {
    float factor, up_x, up_y, speed_up, speed_down;  // not a stair unless it has an up
};

struct Ground {
    Atlas map;  // height, its gradient, and the zone's number
    const Zone* zones;
    int present, sloped, flooded;
    float level, rise, lethal_depth, wading_factor;
    float drive_rate;  // a standing person's drive over its speed, 1/s
};

DEVICE Vectors blend(Vectors a, Vectors b, floats share) {
    return {a.x + (b.x - a.x) * share, a.y + (b.y - a.y) * share};
}

DEVICE Vectors either(mask first, Vectors a, Vectors b) { return {first ? a.x : b.x, first ? a.y : b.y}; }

// Four texels around a point: the lower left one, and the point's share of the way across them.
struct Square {
    ints column, row;
    floats right, up;
};

DEVICE Square square_at(const Atlas& atlas, ints layer, floats x, floats y) {
    const floats u = clamp((x - atlas.x0) * atlas.per_metre, 0.0f, atlas.columns - 1.0f);
    const floats v = clamp((y - atlas.y0) * atlas.per_metre, 0.0f, atlas.rows - 1.0f);
    const ints column = at_most(to_int(u), atlas.columns - 2), row = at_most(to_int(v), atlas.rows - 2);
    const ints stack = to_int((to_float(layer) + 0.5f) / (float)atlas.per_column);
    return {column + stack * atlas.columns, row + (layer - stack * atlas.per_column) * atlas.rows,
            u - to_float(column), v - to_float(row)};
}

// The direction of a field. On a ridge, where the routes part, one side is taken.
DEVICE Vectors look_up(const Atlas& atlas, ints layer, floats x, floats y) {
    const auto [column, row, right, up] = square_at(atlas, layer, x, y);
    floats below[4], above[4];
    fetch_two(atlas.texture, column, row, below);
    fetch_two(atlas.texture, column, row + 1, above);
    const Vectors a = {below[0], below[1]}, b = {below[2], below[3]};
    const Vectors c = {above[0], above[1]}, d = {above[2], above[3]};
    const Vectors mean = blend(blend(a, b, right), blend(c, d, right), up);
    const Vectors nearest = either(up < 0.5f, either(right < 0.5f, a, b), either(right < 0.5f, c, d));
    return either(dot(mean, mean) < 0.25f * dot(nearest, nearest), nearest, mean);
}

// The fine static field refines the coarse changing one where they agree, and yields where not.
// A short `changing` leaves more to it.
DEVICE Vectors take_detour(Vectors fixed, Vectors changing) {
    const floats weight = dot(changing, changing) > 0.0f ? at_least(dot(fixed, unit(changing)), 0.0f) : 1.0f;
    const floats share = weight * weight;
    return unit({changing.x + share * fixed.x, changing.y + share * fixed.y});
}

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
    const float push = (strength * expf(clamp(exponent, -80.0f, force.top_exponent)) + force.stiffness * overlap) * scale;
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

// Tobler's hiking function, relative to level ground.
DEVICE float slope_factor(float slope) { return expf(-3.5f * (fabsf(slope + 0.05f) - 0.05f)); }

// The shore (500 N) and the line of lethal depth (2000 N) repel uphill. The shore's push stays
// below the person's drive, or nobody at a walk could wade.
DEVICE float water_push(const Ground& ground, float depth, float slope, float radius, float speed, float mass) {
    const float to_shore = -depth / slope, to_deep = (ground.lethal_depth - depth) / slope;
    const float shore = 500.0f / mass * expf(clamp((radius - to_shore) / 0.08f, -80.0f, 0.0f));
    const float deep = 2000.0f / mass * expf(clamp((radius - to_deep) / 0.08f, -80.0f, 0.0f));
    return deep + (depth < 0.0f ? at_most(shore, 0.8f * speed * ground.drive_rate) : 0.0f);
}

DEVICE void feel_ground(const People& people, const Ground& ground, int slot, float time) {
    const Atlas& map = ground.map;
    const float u = (people.x[slot] - map.x0) * map.per_metre, v = (people.y[slot] - map.y0) * map.per_metre;
    const int column = clamp((int)(u + 0.5f), 0, map.columns - 1), row = clamp((int)(v + 0.5f), 0, map.rows - 1);
    const float4 here = fetch<float4>(map.texture, column, row);
    const float ex = people.heading_x[slot], ey = people.heading_y[slot], speed = people.speed[slot];
    const Zone& zone = ground.zones[(int)here.w];
    float pace = zone.factor;
    if (zone.speed_up > 0.0f)
        pace *= at_most((ex * zone.up_x + ey * zone.up_y > 0.0f ? zone.speed_up : zone.speed_down) / speed, 1.0f);
    else if (ground.sloped)
        pace *= slope_factor(ex * here.y + ey * here.z);
    if (ground.flooded) {
        const float height = here.x + (here.y * (u - column) + here.z * (v - row)) / map.per_metre;
        const float depth = ground.level + ground.rise * time - height;
        if (depth > 0.0f) pace *= ground.wading_factor;
        if (depth > ground.lethal_depth) {
            people.status[slot] = DROWNED;
            people.end[slot] = time;
        }
        const float slope = sqrtf(here.y * here.y + here.z * here.z) + 1e-9f;
        const float push = water_push(ground, depth, slope, people.radius[slot], speed, people.mass[slot]);
        people.push_x[slot] += push * here.y / slope;
        people.push_y[slot] += push * here.z / slope;
    }
    people.pace[slot] = pace;
}

KERNEL steer(const People people, const Routes routes, const Fields fields, const Walls walls,
             const Doors doors, const WallForce force, const Ground ground, int step) {
    int first;
    const mask active = moving(people, first);
    if (!any_lane(active)) return;
    const float time = step * people.dt;
    const floats x = load(people.x + first), y = load(people.y + first), zero = all_lanes(0.0f);
    const ints route = load(people.route + first);

    const ints layer = gather(routes.layer, route);
    if (LANES > 1 && first + 3 * LANES < people.slots) {  // a CPU would wait for each texel
        const int later = first + 3 * LANES;
        const Square next = square_at(fields.fixed, layer, load(people.x + later), load(people.y + later));
        prefetch_square(fields.fixed.texture, next.column, next.row);
    }
    Vectors heading = unit(look_up(fields.fixed, layer, x, y));
    if (routes.detours) {
        const ints detour = gather(routes.detour, route);
        const ints own = first / people.stride * routes.detours + at_least(detour, 0);
        heading = either(detour >= 0, take_detour(heading, look_up(fields.changing, own, x, y)), heading);
    }
    heading = either(load(people.start + first) <= time, heading, {zero, zero});
    store(people.heading_x + first, heading.x);
    store(people.heading_y + first, heading.y);

    const ints bin = bin_of(walls, x, y), nearby = gather(walls.nearby, bin);
    store(people.bin + first, bin);
    store(people.nearby + first, nearby);
    store(people.push_x + first, zero);
    store(people.push_y + first, zero);
    store(people.drag_x + first, zero);
    store(people.drag_y + first, zero);
    store(people.grip + first, zero);
    store(people.clearance + first, all_lanes(NEVER));
    store(people.pace + first, all_lanes(1.0f));
    const mask leaving = load(people.status + first) == (int)LEAVING, inside = active & !leaving;
    if (ground.present) EACH_LANE(lane, inside) feel_ground(people, ground, first + lane, time);
    EACH_LANE(lane, inside & ((nearby & (int)WALL) != 0)) feel_walls(people, walls, doors, force, first + lane, time);
    EACH_LANE(lane, leaving) walk_out(people, doors, force, first + lane);
}
