// Keeps parties together; gpusim/stepping/features/parties.py explains the rule.
#include "../../fields/routes.cuh"
#include "../people.cuh"

struct Parties {
    const int* members;      // [replica][id][the id of the first, how many]
    const float* distances;  // [layer][node]: m to the goal
    float* way_left;         // [replica][id]: m, or -1 for somebody who is not on foot
    int* leg;                // [replica][id]: the one that this is measured along, or -1
    float* party_pace;       // [replica][id]
};

KERNEL measure_way_left(const People people, const Routes routes, const Fields fields, const Parties parties, Step step) {
    const int slot = thread_index();
    if (step % people.look_every || slot >= people.slots) return;
    float way = -1.0f;
    if (people.presence[slot] == ON_FOOT) {
        const i64 layer = (i64)routes.layer[people.route[slot]] * fields.fixed.columns * fields.fixed.rows;
        way = parties.distances[layer + nearest_node(fields.fixed, people.x[slot], people.y[slot])];
    }
    parties.way_left[by_id(people, slot)] = way;
    parties.leg[by_id(people, slot)] = people.presence[slot] == ON_FOOT ? people.route[slot] : -1;
}

KERNEL keep_together(const People people, const Parties parties, Step step) {
    const int slot = thread_index();
    if (step % people.look_every || slot >= people.slots || people.presence[slot] != ON_FOOT) return;
    const i64 me = by_id(people, slot);
    const i64 first = me - people.id[slot] + parties.members[2 * me];
    float longest = 0.0f, shortest = NEVER;
    for (i64 other = first; other < first + parties.members[2 * me + 1]; ++other) {
        if (parties.leg[other] >= 0 && parties.leg[other] != parties.leg[me]) continue;
        longest = at_least(longest, parties.way_left[other]);
        shortest = at_most(shortest, at_least(parties.way_left[other], 0.0f));
    }
    const float own = parties.way_left[me], lead = longest - own - PARTY_SLACK;
    const bool may_linger = own >= 0.0f && !people.climb[slot] && people.clearance[slot] > people.radius[slot] + ROOM_TO_LINGER;
    const float pace = may_linger ? clamp(1.0f - lead / PARTY_STRETCH, LEAST_PARTY_PACE, 1.0f) : 1.0f;
    parties.party_pace[me] = lead < 0.0f && own - shortest > PARTY_SLACK ? CATCHING_UP : pace;
}
