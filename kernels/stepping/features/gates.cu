// Each gate with a limited flow or room lets through, when it is free, the one who has waited longest.
#include "../../core/random.cuh"
#include "../goals.cuh"

KERNEL admit(const People people, const Routes routes, const Goals goals, const Doors doors, const Gates gates, Step step) {
    const int at = thread_index();
    if (at >= people.slots / people.stride * gates.count) return;
    const u64 claim = gates.claim[at];
    gates.claim[at] = 0;
    const float time = (step + 1) * people.dt;
    if (!claim || gates.free_at[at] > time) return;
    const i64 me = (i64)(at / gates.count) * people.stride + (int)~claim;
    const int slot = gates.slot_of[me], gate = at % gates.count;
    const int exit = gate < gates.exits ? gate : (int)doors.rows[gate - gates.exits].exit;
    const unsigned drawn = draw(people.keys + 2 * (at / gates.count), SERVICE, (unsigned)people.id[slot], gate).first;
    const float interval = gates.intervals[gate] * gates.spreads[gate * SERVICE_DRAWS + drawn % SERVICE_DRAWS];
    gates.free_at[at] = at_least(gates.free_at[at], time - at_least(gates.slacks[gate], people.dt)) + interval;
    --gates.room[at];
    people.records.gate[me] = -1;
    if (exit < 0) {
        people.door[slot] = gate - gates.exits;
        --vacancies_for(people, doors, gates, slot, gate - gates.exits);
        return;
    }
    finish_leg(people, routes, goals, doors, slot, exit, people.x[slot], people.y[slot], time);
    if (people.presence[slot] == LEAVING) stop_walking_out(people, goals, doors, slot, time);
}
