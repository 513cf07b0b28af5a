// Kirchner's rule with pushing and injuries; see gpusim/models/swarm_force.py.
#include "bosons.cuh"

struct SwarmForce {
    Kirchner field;
    int* force;   // [replica][parity of the step][id][xy], ONE to a unit
    int* shoves;  // per person, since it last moved
    const int* angles;  // atan(k / 256) as a share of a right angle, times ONE
    u64 carrying, injuring;  // squared forces
    int push, pain_tolerance, by_force;
};

DEVICE int* force_on(const Cells& cells, const SwarmForce& model, const Walker& me, int slot, int step) {
    return model.force + 2 * ((i64)(me.replica + (step & 1)) * cells.people + slot);
}

DEVICE u64 squared(const int* force) { return (i64)force[0] * force[0] + (i64)force[1] * force[1]; }

KERNEL choose(const Cells cells, const Routes routes, const Fields fields, const SwarmForce model, const Round round,
              Step step) {
    choose_by(cells, routes, fields, round.number, step, [&](const Walker& me, unsigned word) INLINED -> Choice {
        const int* force = force_on(cells, model, me, me.slot, step);
        if (squared(force) <= model.carrying) return weigh(cells, model.field, me, true, word, step);
        const int direction = nearest_direction(force[0], force[1], model.field.directions & 2);
        return {cells.moves[me.cell] >> direction & 1 ? direction : (int)STAY, 0};
    });
}

// Those who chose a held cell claim it if it has been left meanwhile, and push if not.
KERNEL follow(const Cells cells, const SwarmForce model, Step step) {
    const int slot = thread_index();
    if (!walking(cells, slot) || cells.intent[slot] < FOLLOW) return;
    const Walker me = walker(cells, slot);
    const int direction = cells.intent[slot] - FOLLOW, other = me.neighbour(direction);
    cells.intent[slot] = UNDECIDED;
    if (!me.taken(direction, step)) return claim(cells, me, direction);
    if (other < 0) return;
    if (!model.by_force) {
        atomicAdd(model.shoves + other, 1);
        return;
    }
    const int length = direction & 1 ? model.push * 181 >> 8 : model.push;
    atomicAdd(force_on(cells, model, me, other, step + 1), length * step_x(direction));
    atomicAdd(force_on(cells, model, me, other, step + 1) + 1, length * step_y(direction));
}

// The force moves on to the two neighbours that it points between, split by its angle.
KERNEL transmit(const Cells cells, const SwarmForce model, Step step) {
    const int slot = thread_index();
    if (!walking(cells, slot)) return;
    const Walker me = walker(cells, slot);
    int* force = force_on(cells, model, me, slot, step);
    const int fx = force[0], fy = force[1], ax = at_least(fx, -fx), ay = at_least(fy, -fy);
    force[0] = force[1] = 0;
    if (!(fx | fy) || cells.heading[slot] != STAY) return;
    const int upright = ay <= ax ? model.angles[(i64)ay * 256 / ax] : ONE - model.angles[(i64)ax * 256 / ay];
    for (int axis = 0; axis < 2; ++axis) {
        const int direction = axis ? (fy > 0 ? 2 : 6) : (fx > 0 ? 0 : 4), share = axis ? upright : ONE - upright;
        const int other = cells.moves[me.cell] >> direction & 1 ? me.neighbour(direction) : -1;
        if (other < 0) continue;
        atomicAdd(force_on(cells, model, me, other, step + 1), (int)((i64)fx * share / ONE));
        atomicAdd(force_on(cells, model, me, other, step + 1) + 1, (int)((i64)fy * share / ONE));
    }
}

KERNEL injure(const Cells cells, const SwarmForce model, Step step) {
    const int slot = thread_index();
    if (slot >= cells.slots) return;
    int* force = force_on(cells, model, walker(cells, slot), slot, step + 1);
    if (cells.heading[slot] != STAY || cells.presence[slot] != ON_FOOT) force[0] = force[1] = model.shoves[slot] = 0;
    if (squared(force) <= model.injuring && model.shoves[slot] <= model.pain_tolerance) return;
    force[0] = force[1] = 0;
    fall(cells.records, slot, cells.presence[slot], INJURED, (step + 1) * cells.dt);
}
