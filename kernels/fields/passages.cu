// Lets every node take the best of the doors and exits that are limited, one-way or shut, for all
// ways and replicas at once. gpusim/fields/passages.py has the NumPy form, and explains it.
#include "crowding.cuh"
#include "fronts.cuh"

// The passages of one way lie side by side, and so do the copies of one passage.
struct Passages {
    const int* first_of_way;  // and one more
    const int* first_copy;    // per passage, and one more
    const int* first_end;     // in `ends`: per passage where its entry begins and where its far side does; and one more
    const int* ends;          // as way * nodes + node
    const int* door;          // or -1 for an exit
    const float* penalty;     // m
    const float* interval;    // s between two people, or 0 for no limit
    const float* mean_speed;  // per replica
    float* cost_beyond;       // [passage][replica], with the penalty
    int* standing;            // [passage][replica]
    int* chosen;              // [way][replica]: the passage that is being taken, or -1
    int* queue;               // [way][replica][bin]: those who walk so far to it; then those who walk less
    int* heads;               // [node][replica]: people who have set off
    float across;             // m from one side of a door to the other
    int runs;                 // of LANES copies, in the largest passage
};

enum Standing { SETTLED, NO_BETTER, BETTER };

KERNEL forget_passages(const Fronts fronts, const Passages passages, Step step) {
    const int first = thread_index() * LANES, replicas = fronts.replicas;
    for (int at = first; at < first + LANES; ++at) {
        if (at < fronts.ways * fronts.nodes * replicas) fronts.through[at] = NEVER;
        if (at < fronts.nodes * replicas) passages.heads[at] = 0;
        if (at < fronts.passages * replicas) passages.standing[at] = NO_BETTER;
    }
}

KERNEL count_walkers(const Crowding crowd, const Fronts fronts, const Passages passages, Step step) {
    const int slot = thread_index();
    if (slot >= crowd.replicas * crowd.stride || crowd.presence[slot] != ON_FOOT || crowd.sets_off[slot] > step * crowd.dt) return;
    const auto [column, row] = spot_of(crowd, slot);
    const int node = fronts.node_of_cell[row * crowd.columns + column];
    if (node >= 0) atomicAdd(passages.heads + node * crowd.replicas + slot / crowd.stride, 1);
}

DEVICE float cost_through(const Fronts& fronts, const Passages& passages, int passage, int replica) {
    return passages.cost_beyond[passage * fronts.replicas + replica] + (passages.door[passage] >= 0 ? passages.across : 0.0f);
}

KERNEL weigh_passages(const Fronts fronts, const Passages passages, Step step) {
    const int at = thread_index(), passage = at / fronts.replicas, replica = at % fronts.replicas;
    if (passage >= fronts.passages || passages.standing[at] == SETTLED) return;
    const int* first = passages.first_end + 2 * passage;
    float worst = 0.0f, onward = passages.door[passage] >= 0 ? NEVER : 0.0f;
    for (int k = first[0]; k < first[1]; ++k) worst = at_least(worst, best_time(fronts, passages.ends[k], replica));
    for (int k = first[1]; k < first[2]; ++k) onward = at_most(onward, best_time(fronts, passages.ends[k], replica));
    passages.cost_beyond[at] = onward + passages.penalty[passage];
    passages.standing[at] = worst > cost_through(fronts, passages, passage, replica) ? BETTER : NO_BETTER;
}

// Takes the passage that is nearest to the goal, of those that are better than what their entry has.
KERNEL choose_passage(const Fronts fronts, const Passages passages, Step step) {
    const int way = thread_index() / fronts.replicas, replica = thread_index() % fronts.replicas;
    if (way >= fronts.ways) return;
    const int first = passages.first_of_way[way], stop = passages.first_of_way[way + 1];
    int chosen = -1;
    float least = NEVER;
    for (int passage = first; passage < stop; ++passage) {
        const int at = passage * fronts.replicas + replica;
        if (passages.standing[at] == BETTER && passages.cost_beyond[at] < least) least = passages.cost_beyond[at], chosen = passage;
    }
    passages.chosen[thread_index()] = chosen;
    if (chosen < 0) return;
    for (int passage = first; passage < stop; ++passage) {
        const bool leads_back = passages.door[chosen] >= 0 && passages.door[passage] == passages.door[chosen];
        if (passage == chosen || leads_back) passages.standing[passage * fronts.replicas + replica] = SETTLED;
    }
    for (int bin = 0; bin <= QUEUE_BINS; ++bin) passages.queue[thread_index() * (QUEUE_BINS + 1) + bin] = 0;
}

// Bins grow with the walk, and the last one takes all that is left.
DEVICE float queue_bin(float walk) { return at_most(BINS_PER_DOUBLING * log2f(1.0f + walk), QUEUE_BINS - 0.001f); }

// One thread's share of the copies of the passage that was chosen.
struct Share {
    int passage, replica, first, stop;
    int first_node;  // of its way
    int* queue;
    float cost;
};

DEVICE Share share_of(const Fronts& fronts, const Passages& passages) {
    const int replica = thread_index() % fronts.replicas, run = thread_index() / fronts.replicas, way = run / passages.runs;
    const int at = way * fronts.replicas + replica, passage = way < fronts.ways ? passages.chosen[at] : -1;
    if (passage < 0) return {};
    const int first = passages.first_copy[passage] + run % passages.runs * LANES;
    return {passage, replica, first, at_most(first + LANES, passages.first_copy[passage + 1]), way * fronts.nodes,
            passages.queue + at * (QUEUE_BINS + 1), cost_through(fronts, passages, passage, replica)};
}

DEVICE float walk_from(const Fronts& fronts, int copy, int replica) {
    return is_guided(fronts, copy) ? 0.0f : at_least(time_of(fronts, copy, replica), 0.0f);
}

KERNEL count_queue(const Fronts fronts, const Passages passages, Step step) {
    const Share share = share_of(fronts, passages);
    if (passages.interval[share.passage] == 0.0f) return;
    for (int copy = share.first; copy < share.stop; ++copy) {
        const int node = fronts.node[copy], heads = passages.heads[node * fronts.replicas + share.replica];
        if (!heads) continue;
        const float walk = walk_from(fronts, copy, share.replica);
        if (share.cost + walk < best_time(fronts, share.first_node + node, share.replica))
            atomicAdd(share.queue + (int)queue_bin(walk) + 1, heads);
    }
}

KERNEL sum_queue(const Fronts fronts, const Passages passages, Step step) {
    if (thread_index() >= fronts.ways * fronts.replicas || passages.chosen[thread_index()] < 0) return;
    int *queue = passages.queue + thread_index() * (QUEUE_BINS + 1), nearer = 0;
    for (int bin = 1; bin <= QUEUE_BINS; ++bin) queue[bin] = nearer += queue[bin];
}

KERNEL take_passage(const Fronts fronts, const Passages passages, Step step) {
    const Share share = share_of(fronts, passages);
    const float per_person = passages.interval[share.passage] * passages.mean_speed[share.replica];  // m
    for (int copy = share.first; copy < share.stop; ++copy) {
        const int own = share.first_node + fronts.node[copy];
        const float best = best_time(fronts, own, share.replica);
        float walk = walk_from(fronts, copy, share.replica);
        if (share.cost + walk >= best) continue;
        if (per_person > 0.0f) {
            const float place = queue_bin(walk);
            const int* ahead = share.queue + (int)place;
            walk = at_least(walk, per_person * (ahead[0] + (place - (int)place) * (ahead[1] - ahead[0])));
            if (share.cost + walk >= best) continue;
        }
        fronts.through[(i64)own * fronts.replicas + share.replica] = share.cost + walk;
        fronts.via[(i64)own * fronts.replicas + share.replica] = copy;
    }
}
