// Head counts and frames of a crowd in continuous space.
#include "people.cuh"
#include "tally.cuh"

KERNEL count_heads(const People people, const HeadCount heads, Step step) {
    const int first = thread_index() * LANES;
    if (first >= people.slots) return;
    const ints status = load(people.status + first);
    add_heads(heads, __popc(lanes_in(status < (int)EVACUATED)), __popc(lanes_in(status == (int)BROKEN)),
              __popc(lanes_in(load(people.start + first) >= NEVER)));
}

KERNEL take_snapshot(const People people, const Snapshot snapshot, Step step) {
    const int slot = thread_index();
    if (slot >= snapshot.slots) return;
    const float numbers[] = {people.x[slot], people.y[slot], people.vx[slot], people.vy[slot], people.start[slot], people.end[slot]};
    add_to_snapshot(snapshot, by_id(people, slot), numbers, people.role[slot], people.status[slot]);
}
