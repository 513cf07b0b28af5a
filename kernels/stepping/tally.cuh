// What the host wants to know between blocks of steps, gathered so that one small copy brings it.
#pragma once
#include "../core/constants.cuh"
#include "../core/portable.cuh"

// Running totals, of which the host takes differences.
struct HeadCount {
    int* totals;  // under way, broken, and waiting to be told where to go
};

struct Snapshot {
    int* words;  // [replica][id][x, y, vx, vy, start, end, role, status]
    int slots;   // of the replicas that are wanted
};

DEVICE void add_heads(const HeadCount& heads, int under_way, int broken, int waiting) {
    const int counts[] = {under_way, broken, waiting};
    UNROLL for (int k = 0; k < 3; ++k)
        if (counts[k]) atomicAdd(heads.totals + k, counts[k]);
}

DEVICE void add_to_snapshot(const Snapshot& snapshot, i64 person, const float (&numbers)[6], int role, int status) {
    int* words = snapshot.words + 8 * person;
    UNROLL for (int k = 0; k < 6; ++k) words[k] = (int)__float_as_uint(numbers[k]);
    words[6] = role;
    words[7] = status;
}
