// Right of way among people who block each other; gpusim/stepping/features/give_way.py explains the rules.
#include "../neighbours.cuh"

struct RightOfWay {
    float patience;  // s without progress after which somebody is stalled
    float firm_time;  // and after which it no longer backs away from another stream
    float range;     // m
    float wedging_radius;  // m, above which a body can wedge
    float wedging_gap;     // m between two such bodies, within which they may be wedged
    float sort_period;  // s until the next sort
    float closing;      // m that somebody can come nearer until then
    int yields_to_own_stream;
    int lot_steps;   // for which a lot holds
};

// Most of a lot goes by the route, so that a whole stream gives way to another.
template <class Word> DEVICE Word lot_of(const unsigned* key, Word route, Word id, unsigned round) {
    return (draw(key, LOT, route, round).first & 0xF0000000u) | (draw(key, LOT, id, round).second >> 4);
}

// The step with which those who wait make way for one neighbour; zero if they do not.
DEVICE Vectors make_way(const People& people, const RightOfWay& rules, const Neighbour& other, Vectors theirs, int first) {
    const Vectors strayed = {load(people.strayed_x + first), load(people.strayed_y + first)}, right = {theirs.y, -theirs.x};
    const floats stalled = their(people.stalled, other), zero = all_lanes(0.0f);
    const mask hemmed_in = (load(people.clearance + first) < load(people.radius + first) + NO_ROOM_ASIDE) &
                           (dot(strayed, right) * dot(strayed, right) < NO_ROOM_ASIDE * NO_ROOM_ASIDE);
    const mask goes_ahead = (stalled > HOPELESS_STALL) | (hemmed_in & (dot(strayed, theirs) > DRIVEN_ALONG));
    const floats side = dot(other.away, right) > 0.0f ? all_lanes(1.0f) : all_lanes(-1.0f);
    const floats pull = goes_ahead ? zero : all_lanes(1.0f / LEASH);
    const Vectors step = {other.away.x + side * right.x - pull * strayed.x, other.away.y + side * right.y - pull * strayed.y};
    return either(goes_ahead | (stalled > rules.patience), step, {zero, zero});
}

// Whether everybody around walks in one stream, with no wide body. Mostly they do, and then none gives way.
DEVICE bool all_alike(const People& people, const Hash& hash, const RightOfWay& rules, int first, float time) {
    Candidates them = candidates_of(people, hash, first);
    do {
        for (int slot = them.next; slot < them.stop; slot += LANES) {
            const int at = at_most(slot, people.slots - LANES);
            const mask unlike = (load(people.stream + at) != people.stream[first]) | (load(people.sets_off + at) > time) |
                                (load(people.radius + at) > rules.wedging_radius);
            if (any_lane(unlike & (at + lane_numbers() < them.stop))) return false;
        }
    } while (pass(hash, them, them.stop));
    return true;
}

KERNEL give_way(const People people, const Hash hash, const Walls walls, const RightOfWay rules, const Paces paces, Step step) {
    int first;
    const mask active = moving(people, first);
    if (!any_lane(active)) return;
    const float time = step * people.dt;
    const mask waits = load(people.sets_off + first) > time, stalled = load(people.stalled + first) > rules.patience;
    const floats zero = all_lanes(0.0f), radius = load(people.radius + first);
    Vectors retreat = {zero, zero}, last_resort = {zero, zero};
    mask insists = {}, wedged = {}, in_reach = {}, stands_firm = {}, has_room = {};
    if (any_lane(active & (waits | stalled)) && (rules.yields_to_own_stream || !all_alike(people, hash, rules, first, time))) {
        const unsigned* key = people.keys + 2 * (first / people.stride);
        const unsigned round = step / rules.lot_steps;
        const Vectors heading = {load(people.heading_x + first), load(people.heading_y + first)};
        for_each_neighbour(people, hash, walls, first, active & (waits | stalled), rules.range,
                           [&](const Neighbour& other) INLINED {
            const floats their_radius = their(people.radius, other), their_start = their(people.sets_off, other);
            const floats gap = other.distance - radius - their_radius;
            const Vectors theirs = {their(people.heading_x, other), their(people.heading_y, other)};
            const mask stands = (their_start > time + rules.sort_period) & (their(people.vx, other) == 0.0f) &
                                (their(people.vy, other) == 0.0f) & (dot(theirs, theirs) == 0.0f);
            in_reach = in_reach | (other.seen & (gap < (stands ? all_lanes(RESTING_GAP) : all_lanes(RESTING_GAP + rules.closing))));
            const floats to_left = other.distance * (other.away.x * heading.y - other.away.y * heading.x), bodies = radius + their_radius;
            has_room = has_room | (other.seen & (to_left * to_left > bodies * bodies));
            const mask close = other.seen & (gap < BLOCKING_GAP);
            const floats i_face = -dot(other.away, heading), they_face = dot(other.away, theirs);
            if (const mask in_its_way = waits & close & (their_start <= time) & (they_face > LEAST_CONVERGENCE); any_lane(in_its_way)) {
                const Vectors aside = make_way(people, rules, other, theirs, first);
                retreat = either(in_its_way, {retreat.x + aside.x, retreat.y + aside.y}, retreat);
            }
            const mask other_stream = their(people.stream, other) != load(people.stream + first);
            const mask wide = at_least(radius, their_radius) > rules.wedging_radius;
            const mask heeded = rules.yields_to_own_stream ? close : close & (other_stream | wide | (their_start > time));
            const mask blocked = !waits & heeded & (i_face + they_face > LEAST_CONVERGENCE) & (at_most(i_face, they_face) > LEAST_FACING);
            const mask touches = !waits & (gap < rules.wedging_gap) & wide;
            const mask leans = close & stalled & touches & (i_face > at_least(they_face, LEAST_CONVERGENCE));
            if (!any_lane(blocked | leans)) return;

            mask yields = blocked & stalled;  // to somebody who is getting on
            const mask stuck = their(people.stalled, other) > rules.patience;
            if (any_lane(stuck & close)) {
                const uints lot = lot_of(key, (uints)load(people.route + first), (uints)load(people.id + first), round);
                const uints their_lot = lot_of(key, (uints)their(people.route, other), (uints)their(people.id, other), round);
                const floats lead = they_face - i_face + LOT_WEIGHT * (centred(lot) - centred(their_lot));
                yields = stuck ? (blocked & stalled & (lead < 0.0f)) | (leans & !blocked) : yields;
            }
            yields = yields & (their_start <= time);
            insists = insists | (blocked & stalled & !yields);
            const floats aside = other.away.x * theirs.y > other.away.y * theirs.x ? all_lanes(ASIDE_SHARE) : all_lanes(-ASIDE_SHARE);
            // Of two who are wedged, the one who gives way also drops back from where both are going.
            wedged = wedged | (yields & touches);
            const floats back = touches ? all_lanes(BACK_SHARE) : all_lanes(0.0f);
            const Vectors away = {other.away.x + aside * theirs.y - back * (heading.x + theirs.x),
                                  other.away.y - aside * theirs.x - back * (heading.y + theirs.y)};
            const mask firm = yields & !stuck & !touches & other_stream & (load(people.stalled + first) >= rules.firm_time);
            stands_firm = stands_firm | firm;
            last_resort = either(firm, {last_resort.x + away.x, last_resort.y + away.y}, last_resort);
            retreat = either(yields & !firm, {retreat.x + away.x, retreat.y + away.y}, retreat);
        });
    }
    retreat = unit(either(has_room, retreat, {retreat.x + last_resort.x, retreat.y + last_resort.y}));
    insists = insists | (stands_firm & has_room);
    if (paces.in_parties) insists = insists | (own_of(people, paces.party_pace, first) > 1.0f);
    const Vectors v = {load(people.vx + first), load(people.vy + first)};
    const Vectors onward = {load(people.heading_x + first), load(people.heading_y + first)};
    const mask still = (dot(v, v) + dot(retreat, retreat) + dot(onward, onward) == 0.0f) & (load(people.stalled + first) == 0.0f);
    store(people.rests + first, still & !in_reach & (load(people.sets_off + first) > time + rules.sort_period) ? ints{} + 1 : ints{});
    store(people.retreat_x + first, retreat.x);
    store(people.retreat_y + first, retreat.y);
    store(people.insists + first, wedged | waits | (insists & !(dot(retreat, retreat) > 0.0f)) ? ints{} + 1 : ints{});
}
