// Frames of a crowd in continuous space.
#include "people.cuh"
#include "tally.cuh"

KERNEL take_snapshot(const People people, const Snapshot snapshot, Step step) {
    const int slot = thread_index();
    if (slot >= snapshot.slots) return;
    const float numbers[] = {people.x[slot], people.y[slot], people.vx[slot], people.vy[slot], people.sets_off[slot]};
    add_to_snapshot(snapshot, people.records, by_id(people, slot), numbers, people.role[slot], people.presence[slot]);
}
