// What the host wants to know between blocks of steps, gathered so that one small copy brings it.
#include "people.cuh"

// Running totals, of which the host takes differences.
struct HeadCount {
    int* totals;  // under way, broken, and waiting to be told where to go
};

struct Snapshot {
    int* words;  // [replica][id][x, y, vx, vy, start, end, role, status]
    int slots;   // of the replicas that are wanted
};

KERNEL count_heads(const People people, const HeadCount heads, Step step) {
    const int first = thread_index() * LANES;
    if (first >= people.slots) return;
    const ints status = load(people.status + first);
    const mask which[] = {status < (int)EVACUATED, status == (int)BROKEN, load(people.start + first) >= NEVER};
    UNROLL for (int k = 0; k < 3; ++k)
        if (any_lane(which[k])) atomicAdd(heads.totals + k, __popc(lanes_in(which[k])));
}

KERNEL take_snapshot(const People people, const Snapshot snapshot, Step step) {
    const int slot = thread_index();
    if (slot >= snapshot.slots) return;
    int* words = snapshot.words + 8 * by_id(people, slot);
    const float numbers[] = {people.x[slot], people.y[slot], people.vx[slot], people.vy[slot], people.start[slot], people.end[slot]};
    UNROLL for (int k = 0; k < 6; ++k) words[k] = (int)__float_as_uint(numbers[k]);
    words[6] = people.role[slot];
    words[7] = people.status[slot];
}
