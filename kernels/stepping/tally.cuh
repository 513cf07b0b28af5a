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

// Those who are present, in any order.
struct Snapshot {
    int* words;       // [row][who, x, y, vx, vy, sets_off, a byte each for role, presence, stage and condition]
    u64* totals;      // the rows; then per replica, as the bits of a float, until when it is busy
    int replicas;     // that are wanted
    int stride, people;  // slots and people of one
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

KERNEL clear_snapshot(const Snapshot snapshot, Step step) {
    if (thread_index() <= snapshot.replicas) snapshot.totals[thread_index()] = 0;
}

// Of the CHUNK ids that are this thread's.
KERNEL note_busy_until(const Records records, const Snapshot snapshot, Step step) {
    const int chunks = (snapshot.people + CHUNK - 1) / CHUNK, replica = thread_index() / chunks, first = thread_index() % chunks * CHUNK;
    if (replica >= snapshot.replicas) return;
    float until = 0.0f;
    for (int id = first; id < at_most(first + CHUNK, snapshot.people) && until < NEVER; ++id) {
        const i64 me = (i64)replica * snapshot.stride + id;
        until = is_under_way(records, me) ? NEVER : at_least(records.ended[me], until);
    }
    atomicMax(snapshot.totals + 1 + replica, (u64)__float_as_uint(until));
}

// The first of `count` rows that no other thread writes.
DEVICE int reserve_rows(const Snapshot& snapshot, int count) { return (int)atomicAdd(snapshot.totals, (u64)count); }

DEVICE void add_to_snapshot(const Snapshot& snapshot, const Records& records, int row, int me, const float (&numbers)[5], int role,
                            int presence) {
    int* words = snapshot.words + 7 * (i64)row;
    words[0] = me - me / snapshot.stride * (snapshot.stride - snapshot.people);
    UNROLL for (int k = 0; k < 5; ++k) words[1 + k] = (int)__float_as_uint(numbers[k]);
    words[6] = role | presence << 8 | records.stage[me] << 16 | records.condition[me] << 24;
}
