// Frames of a crowd in continuous space.
#include "people.cuh"
#include "tally.cuh"

KERNEL take_snapshot(const People people, const Snapshot snapshot, Step step) {
    const int first = thread_index() * LANES;
    if (first >= snapshot.replicas * snapshot.stride) return;
    const mask present = load(people.presence + first) < (int)EXPECTED;
    if (!any_lane(present)) return;
    int row = reserve_rows(snapshot, __popc(lanes_in(present)));
    EACH_LANE(lane, present) {
        const int slot = first + lane;
        const float numbers[] = {people.x[slot], people.y[slot], people.vx[slot], people.vy[slot], people.sets_off[slot]};
        add_to_snapshot(snapshot, people.records, row++, (int)by_id(people, slot), numbers, people.role[slot], people.presence[slot]);
    }
}
