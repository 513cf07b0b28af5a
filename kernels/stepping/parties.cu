// Keeps parties together; gpusim/stepping/parties.py explains the rule.
#include "../fields/routes.cuh"
#include "people.cuh"

struct Parties {
    const int* members;      // [replica][id][the id of the first, how many]
    const float* distances;  // [layer][node]: m to the goal
    float* way_left;         // [replica][id]: m, or -1 for somebody who is not on foot
    float* party_pace;       // [replica][id]
};

KERNEL measure_way_left(const People people, const Routes routes, const Fields fields, const Parties parties, Step step) {
    const int slot = thread_index();
    if (step % people.look_every || slot >= people.slots) return;
    float way = -1.0f;
    if (people.status[slot] == ON_FOOT) {
        const i64 layer = (i64)routes.layer[people.route[slot]] * fields.fixed.columns * fields.fixed.rows;
        way = parties.distances[layer + nearest_node(fields.fixed, people.x[slot], people.y[slot])];
    }
    parties.way_left[by_id(people, slot)] = way;
}

KERNEL keep_together(const People people, const Parties parties, Step step) {
    const int slot = thread_index();
    if (step % people.look_every || slot >= people.slots || people.status[slot] != ON_FOOT) return;
    const i64 me = by_id(people, slot);
    const float* theirs = parties.way_left + (me - people.id[slot]) + parties.members[2 * me];
    float longest = 0.0f, shortest = NEVER;
    for (int k = 0; k < parties.members[2 * me + 1]; ++k) {
        longest = at_least(longest, theirs[k]);
        shortest = at_most(shortest, at_least(theirs[k], 0.0f));
    }
    const float own = parties.way_left[me], lead = longest - own - PARTY_SLACK;
    const bool may_linger = own >= 0.0f && !people.climb[slot] && people.clearance[slot] > people.radius[slot] + ROOM_TO_LINGER;
    const float pace = may_linger ? clamp(1.0f - lead / PARTY_STRETCH, LEAST_PARTY_PACE, 1.0f) : 1.0f;
    parties.party_pace[me] = lead < 0.0f && own - shortest > PARTY_SLACK ? CATCHING_UP : pace;
}
