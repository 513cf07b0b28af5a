// Resolves the claims of a round, moves the winners, and stamps lines and exits.
#include "cells.cuh"

// Only the holder of the highest ticket can release the claim, so exactly one wins.
DEVICE bool wins(const Cells& cells, const Walker& me, int target, int round, int step) {
    const i64 at = (i64)me.replica * cells.size + target;
    const u64 ticket = cells.ticket[me.slot];
    if (atomicCAS(cells.claim + at, ticket, 0) != ticket) return false;
    if (!cells.friction || !atomicExch(cells.contested + at, 0)) return true;
    return lots(cells, me, FRICTION, round, step).first >= cells.friction;
}

KERNEL move(const Cells cells, const Routes routes, const Fields fields, const Round round, Step step) {
    const int slot = thread_index();
    if (!walking(cells, slot)) return;
    const int direction = cells.intent[slot];
    if (direction < 0 || direction > STAY) return;
    Walker me = walker(cells, slot);
    const int target = me.beside(direction);
    int* occupant = cells.occupant + (i64)me.replica * cells.size;
    if (direction != STAY) {
        cells.intent[slot] = UNDECIDED;
        if (!wins(cells, me, target, round.number, step)) return;
        occupant[me.cell] = 0;
        occupant[target] = me.id + 1;
        cells.previous[slot] = me.cell;
        cells.cell[slot] = target;
        cells.heading[slot] = direction;
        for (int line = 0; line < cells.lines; ++line) {
            float& crossed = cells.crossed[(i64)line * cells.slots + slot];
            if ((cells.crosses[(i64)line * cells.size + me.cell] >> direction & 1) && crossed < 0.0f)
                crossed = (step + 1) * cells.dt;
        }
    }
    cells.intent[slot] = DONE;
    const int route = cells.route[slot];
    look_into(me, fields.fixed, routes.layer[route]);
    const Records& records = cells.records;
    if (me.distance(direction) != 0 || !may_arrive(records, slot)) return;
    const float time = (step + 1) * cells.dt;
    if (const int onward = records.onward[slot]; onward != LEAVE) {
        tell_of_arrival(records, slot, time);
        if (onward >= 0) cells.route[slot] = onward, records.onward[slot] = routes.then[onward];
        return;
    }
    cells.presence[slot] = GONE;
    records.stage[slot] = FINISHED;
    records.goal[slot] = cells.exit[target];
    records.ended[slot] = time;
    occupant[target] = -(step + 1);
}
