// Keeps the account, twice a second.
#include "../../fields/routes.cuh"
#include "account.cuh"

KERNEL keep_account(const People people, const Account account, const Fields fields, Step step) {
    const int first = thread_index() * LANES;
    if (step % people.look_every || first >= people.slots) return;
    const Records& records = people.records;
    const int replica = first / people.stride;
    bool any_under_way = false;
    EACH_LANE(lane, load(people.presence + first) != (int)GONE) {
        const int slot = first + lane;
        const i64 me = (i64)replica * people.stride + people.id[slot];
        any_under_way = any_under_way || is_under_way(records, me);
        if (account.lifts && people.presence[slot] == INSIDE && records.stage[me] == RIDING) account.at_lift[me] += book(account, me);
        if (people.presence[slot] != ON_FOOT && people.presence[slot] != IMMOBILE) continue;
        const int room = account.rooms ? account.room_at[nearest_node(fields.fixed, people.x[slot], people.y[slot])] : -1;
        if (room >= 0 && !records.stays[me]) atomic_store(account.last_in_room + replica * account.rooms + room, (int)step);
        if (people.presence[slot] != ON_FOOT || people.sets_off[slot] > step * people.dt) continue;
        const float ex = people.heading_x[slot], ey = people.heading_y[slot];
        if (ex == 0.0f && ey == 0.0f) records.news[me] |= LOST;
        const float free_speed = at_least(people.speed[slot] * people.pace[slot], SLOWEST_WALK);
        account.queued[me] += account.period * (1.0f - (people.vx[slot] * ex + people.vy[slot] * ey) / free_speed);
    }
    if (any_under_way) atomic_store(account.last_look + replica, (int)step);
}
