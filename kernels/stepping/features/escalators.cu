// Carries those who stand on a running escalator; gpusim/stepping/features/escalators.py explains the rule.
#include "../neighbours.cuh"
#include "sheets.cuh"

KERNEL carry(const People people, const Hash hash, const Walls walls, const Sheets sheets, Step step) {
    int first;
    if (!any_lane(moving(people, first))) return;
    const mask rides = (load(people.presence + first) == (int)ON_FOOT) & (load(people.surface + first) == (int)ESCALATOR);
    if (!any_lane(rides)) return;
    const ints row = load(people.sheet + first) * (int)(sizeof(Sheet) / sizeof(float));
    const Vectors belt = {gather(&sheets.rows->belt_x, row), gather(&sheets.rows->belt_y, row)}, along = unit(belt);
    const floats radius = load(people.radius + first);
    floats gap = all_lanes(0.0f);
    for_each_neighbour(people, hash, walls, first, rides, 2.0f * WIDEST_RIDER, [&](const Neighbour& other) INLINED {
        const floats bodies = radius + their(people.radius, other), lane = RIDING_LANE * bodies;
        const floats aside = other.distance * (other.away.x * along.y - other.away.y * along.x);
        const mask in_the_way = other.seen & (dot(other.away, along) < 0.0f) & (aside * aside < lane * lane);
        gap = in_the_way ? at_most(gap, other.distance - bodies) : gap;
    });
    const Vectors own = {load(people.next_vx + first), load(people.next_vy + first)};
    const floats share = at_least(1.0f + gap * (1.0f / RIDING_GIVE), 0.0f), onward = dot(own, along);
    store(people.next_vx + first, rides ? own.x - onward * along.x + share * belt.x : own.x);
    store(people.next_vy + first, rides ? own.y - onward * along.y + share * belt.y : own.y);
}
