// What each person's surroundings do to it, before any neighbour: heading, ground and walls.
#include "../fields/directions.cuh"
#include "features/sheets.cuh"
#include "wall_force.cuh"

// On a CPU each texel would be a cache miss, so those of a later thread are asked for early.
DEVICE void prefetch_directions(const People& people, const Atlas& atlas, ints layer, int first) {
    const int later = first + 3 * LANES;
    if (LANES == 1 || later >= people.slots) return;
    const Square next = square_at(atlas, layer, load(people.x + later), load(people.y + later));
    prefetch_square(atlas.texture, next.column, next.row);
}

// The direction of the route. Those who wait have none, unless it is back to their spot.
DEVICE void choose_heading(const People& people, const Routes& routes, const Fields& fields, int first, float time) {
    const floats x = load(people.x + first), y = load(people.y + first), zero = all_lanes(0.0f);
    const ints route = load(people.route + first), layer = gather(routes.layer, route);
    store(people.stream + first, layer);
    prefetch_directions(people, fields.fixed, layer, first);
    Vectors heading = unit(look_up(fields.fixed, layer, x, y));
    if (routes.detours) {
        const ints detour = gather(routes.detour, route);
        const ints own = first / people.stride * routes.detours + at_least(detour, 0);
        heading = either(detour >= 0, take_detour(heading, look_up(fields.changing, own, x, y)), heading);
    }
    if (const mask waits = load(people.sets_off + first) > time; any_lane(waits)) {
        const Vectors back = {-load(people.strayed_x + first), -load(people.strayed_y + first)};
        const mask returns = dot(back, {load(people.vx + first), load(people.vy + first)}) > 0.0f;
        const floats slack = returns ? all_lanes(ON_THE_SPOT) : all_lanes(STANDING_SLACK);
        const mask astray = dot(back, back) > slack * slack;
        heading = either(waits, either(astray, unit(back), {zero, zero}), heading);
    }
    store(people.heading_x + first, heading.x);
    store(people.heading_y + first, heading.y);
}

// Finds each person's bin, and gives what it holds.
DEVICE ints look_around(const People& people, const Walls& walls, int first) {
    const ints bin = bin_of(walls, load(people.x + first), load(people.y + first)), nearby = gather(walls.nearby, bin);
    store(people.bin + first, bin);
    store(people.nearby + first, nearby);
    return nearby;
}

// As on open, level ground.
DEVICE void reset_surroundings(const People& people, int first) {
    const floats zero = all_lanes(0.0f);
    store(people.push_x + first, zero);
    store(people.push_y + first, zero);
    store(people.drag_x + first, zero);
    store(people.drag_y + first, zero);
    store(people.grip + first, zero);
    store(people.clearance + first, all_lanes(NEVER));
    store(people.pace + first, all_lanes(1.0f));
    store(people.climb + first, ints{});
    store(people.spacing + first, all_lanes(1.0f));
}

DEVICE void hold_back(const People& people, const float* paces, int first) {
    store(people.pace + first, load(people.pace + first) * own_of(people, paces, first));
}

// The first step of a stair repels like a wall whoever may not take it.
DEVICE void feel_barred_stairs(const People& people, const Sheets& sheets, const WallForce& force, int slot, bool takes_stairs,
                       float time) {
    WallSums sums = wall_sums(people, force, slot);
    for (int k = sheets.first_seam[people.sheet[slot]]; k < sheets.first_seam[people.sheet[slot] + 1]; ++k) {
        const Seam& s = sheets.seams[k];
        if (!is_barred(sheets, s, takes_stairs, time)) continue;
        const Offset offset = offset_from_piece(s.ax, s.ay, s.bx - s.ax, s.by - s.ay, people.x[slot], people.y[slot]);
        const float left = (s.bx - s.ax) * offset.ny - (s.by - s.ay) * offset.nx < 0.0f ? -1.0f : 1.0f;
        const float side = offset.distance < 2.0f * SEAM_DEPTH ? left : 1.0f;
        feel_wall(force, {side * offset.nx, side * offset.ny, offset.distance, true}, sums);
    }
    people.push_x[slot] = sums.push_x, people.push_y[slot] = sums.push_y;
}

KERNEL steer(const People people, const Routes routes, const Fields fields, const Walls walls,
             const Doors doors, const WallForce force, const Ground ground, const Sheets sheets, const Paces paces,
             const Gaits gaits, Step step) {
    int first;
    const mask active = moving(people, first);
    if (all_rest(people, active, first)) return;
    const float time = step * people.dt;
    const mask leaving = load(people.presence + first) == (int)LEAVING, inside = active & !leaving;

    choose_heading(people, routes, fields, first, time);
    const ints nearby = look_around(people, walls, first);
    reset_surroundings(people, first);
    if (ground.zoned) EACH_LANE(lane, inside) feel_zone(people, ground, fields, gaits, first + lane);
    if (ground.sloped) EACH_LANE(lane, inside) feel_terrain(people, ground, first + lane, time);
    if (paces.in_parties) hold_back(people, paces.party_pace, first);
    if (paces.in_smoke) hold_back(people, paces.smoke_pace, first);
    if (sheets.count) EACH_LANE(lane, inside & is_sloped(load(people.surface + first))) feel_slope(people, sheets, gaits, first + lane);
    EACH_LANE(lane, inside & ((nearby & (int)WALL) != 0)) feel_walls(people, walls, doors, force, first + lane, time);
    if (sheets.count) {
        const mask may_be_barred = time >= sheets.first_closing ? inside : inside & (gather(routes.stairs, load(people.route + first)) == 0);
        EACH_LANE(lane, may_be_barred)
            feel_barred_stairs(people, sheets, force, first + lane, routes.stairs[people.route[first + lane]], time);
    }
    EACH_LANE(lane, leaving) walk_out(people, doors, force, first + lane);
}
