// Keeps the account, twice a second.
#include "../fields/routes.cuh"
#include "account.cuh"

KERNEL keep_account(const People people, const Account account, const Fields fields, Step step) {
    const int first = thread_index() * LANES;
    if (step % people.look_every || first >= people.slots) return;
    const ints status = load(people.status + first);
    EACH_LANE(lane, status == (int)RIDING) {
        const i64 me = by_id(people, first + lane);
        account.at_lift[me] += book(account, me);
    }
    const int replica = first / people.stride;
    EACH_LANE(lane, status == (int)ON_FOOT) {
        const int slot = first + lane;
        const int room = account.rooms ? account.room_at[nearest_node(fields.fixed, people.x[slot], people.y[slot])] : -1;
        if (room >= 0) atomic_store(account.last_in_room + replica * account.rooms + room, (int)step);
        if (people.start[slot] > step * people.dt) continue;
        const float progress = people.vx[slot] * people.heading_x[slot] + people.vy[slot] * people.heading_y[slot];
        const float free_speed = at_least(people.speed[slot] * people.pace[slot], SLOWEST_WALK);
        account.queued[(i64)replica * people.stride + people.id[slot]] += account.period * (1.0f - progress / free_speed);
    }
}
