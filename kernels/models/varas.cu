// The rule of Varas et al., with freezing or contagious panic; see gpusim/models/varas.py.
#include "../stepping/cells.cuh"

struct Varas {
    int* swayed;  // per person: changes its mood at the end of this step
    u64 freeze, spread;  // chances, in 2^-32
};

KERNEL choose(const Cells cells, const Routes routes, const Fields fields, const Varas model, const Round round,
              Step step) {
    choose_by(cells, routes, fields, round.number, step, [&](const Walker& me, unsigned word) INLINED -> Choice {
        if (word < model.freeze || cells.role[me.slot] == PANICKING) return {STAY, 0};
        const unsigned moves = cells.moves[me.cell];
        int distances[8], least = me.distance(STAY);
        unsigned best = 0;
        const int own = least;
        UNROLL for (int direction = 0; direction < 8; ++direction) {
            const int blocked = (~moves >> direction & 1) | me.taken(direction, step);
            distances[direction] = me.distance(direction) | (-blocked & 0x7FFFFFFF);
            least = at_most(least, distances[direction]);
        }
        UNROLL for (int direction = 0; direction < 8; ++direction) best |= (distances[direction] == least) << direction;
        return {one_of(best | (own == least) << STAY, word), 0};
    });
}

KERNEL influence(const Cells cells, const Varas model, Step step) {
    const int slot = thread_index();
    if (!walking(cells, slot) || cells.role[slot] == NEUTRAL) return;
    const Walker me = walker(cells, slot);
    const Draw<unsigned> words = lots(cells, me, MOOD, 0, step);
    const bool panics = cells.role[slot] == PANICKING;
    if (panics && words.first >= model.spread) {
        atomic_store(model.swayed + slot, 1);
        return;
    }
    unsigned receptive = 0;
    for (int direction = 0; direction < 8; ++direction) {
        const int other = cells.moves[me.cell] >> direction & 1 ? me.neighbour(direction) : -1;
        if (other >= 0 && cells.role[other] == (panics ? NEUTRAL : PANICKING)) receptive |= 1 << direction;
    }
    if (receptive) atomic_store(model.swayed + me.neighbour(one_of(receptive, words.second)), 1);
}

KERNEL change_moods(const Cells cells, const Varas model, Step step) {
    const int slot = thread_index();
    if (slot >= cells.slots || !model.swayed[slot]) return;
    model.swayed[slot] = 0;
    cells.role[slot] = cells.role[slot] == NEUTRAL ? PANICKING : NEUTRAL;
}
