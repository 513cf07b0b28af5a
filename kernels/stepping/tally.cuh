// What the host wants to know between blocks of steps, gathered so that one small copy brings it.
#pragma once
#include "records.cuh"

// Running totals, of which the host takes differences.
struct HeadCount {
    int* totals;  // under way, and broken
    int slots;
};

struct Newsroom {
    int* count;
    int* who;  // replica * stride + id, in any order
    int wanted, slots;
};

struct Snapshot {
    int* words;  // [replica][id][x, y, vx, vy, sets_off, ended, a byte each for role, presence, stage and condition]
    int slots;   // of the replicas that are wanted
};

KERNEL count_heads(const Records records, const HeadCount heads, Step step) {
    const int first = thread_index() * LANES;
    int counts[] = {0, 0};
    for (int me = first; me < at_most(first + LANES, heads.slots); ++me)
        counts[0] += is_under_way(records, me), counts[1] += records.condition[me] == BROKEN;
    UNROLL for (int k = 0; k < 2; ++k)
        if (counts[k]) atomicAdd(heads.totals + k, counts[k]);
}

KERNEL gather_news(const Records records, const Newsroom room, Step step) {
    const int first = thread_index() * LANES;
    for (int me = first; me < at_most(first + LANES, room.slots); ++me)
        if (records.news[me] & room.wanted) room.who[atomicAdd(room.count, 1)] = me;
}

DEVICE void add_to_snapshot(const Snapshot& snapshot, const Records& records, i64 me, const float (&numbers)[5], int role,
                            int presence) {
    int* words = snapshot.words + 7 * me;
    UNROLL for (int k = 0; k < 5; ++k) words[k] = (int)__float_as_uint(numbers[k]);
    words[5] = (int)__float_as_uint(records.ended[me]);
    words[6] = role | presence << 8 | records.stage[me] << 16 | records.condition[me] << 24;
}
