// The weights and the dynamic field of Kirchner and Schadschneider; see gpusim/models/kirchner.py.
#pragma once
#include "../stepping/cells.cuh"

#define OUT (-(1ll << 62))

struct Kirchner {
    int* bosons;  // [replica][parity of the step][cell]
    const unsigned* powers;  // 2^(27 - k / 1024)
    u64 decay, diffusion;    // chances, in 2^-32
    int k_s, k_d;            // in 2^-16 octaves
    int directions;          // a bit for each that may be chosen, STAY included
    int normalise, discount;
};

DEVICE int* bosons_at(const Cells& cells, const Kirchner& model, int replica, int step) {
    return model.bosons + (i64)(2 * replica + (step & 1)) * cells.size;
}

// Scales the values of the open directions to the range from 0 to ONE.
DEVICE void normalise(int (&values)[9], unsigned open) {
    int low = 0x7FFFFFFF, high = 0;
    UNROLL for (int k = 0; k < 9; ++k)
        if (open >> k & 1) {
            low = at_most(low, values[k]);
            high = at_least(high, values[k]);
        }
    UNROLL for (int k = 0; k < 9; ++k) values[k] = (open >> k & 1) && high > low ? (i64)(values[k] - low) * ONE / (high - low) : 0;
}

// With `pushing`, a cell that somebody on foot holds has half its weight instead of none.
DEVICE Choice weigh(const Cells& cells, const Kirchner& model, const Walker& me, bool pushing, unsigned word, int step) {
    const unsigned open = (cells.moves[me.cell] | 1 << STAY) & model.directions;
    int far[9], trail[9];
    UNROLL for (int k = 0; k < 9; ++k) {
        far[k] = me.distance(k);
        trail[k] = model.k_d ? bosons_at(cells, model, me.replica, step)[me.beside(k)] : 0;
        if (model.discount && k != STAY && me.beside(k) == cells.previous[me.slot])
            trail[k] = at_least(trail[k] - (ONE >> model.normalise), 0);
    }
    const unsigned priority = model.normalise ? 0xFFFFFF - at_most(far[STAY] >> 4, 0xFFFFFF) : 0;
    if (model.normalise) {
        normalise(far, open);
        normalise(trail, open);
    }
    i64 exponents[9], top = OUT;
    UNROLL for (int k = 0; k < 9; ++k) {
        const bool taken = k != STAY && me.taken(k, step);
        const int other = taken && pushing ? me.neighbour(k) : -1;
        const bool barred = taken && (!pushing || (other >= 0 && cells.presence[other] != ON_FOOT));
        exponents[k] = (open >> k & 1) && !barred ? (i64)model.k_d * trail[k] - (i64)model.k_s * far[k] - taken * (i64)OCTAVE : OUT;
        top = at_least(top, exponents[k]);
    }
    if (top == OUT) return {UNDECIDED, 0};
    unsigned sums[9], total = 0;
    UNROLL for (int k = 0; k < 9; ++k) {
        const int below = (int)at_most((top - exponents[k]) >> 16, (i64)31 * 1024);
        sums[k] = total += model.powers[below & 1023] >> (below >> 10);
    }
    const unsigned pick = (u64)word * total >> 32;
    int direction = 0;
    UNROLL for (int k = 0; k < 8; ++k) direction += sums[k] <= pick;
    return {direction, priority};
}

KERNEL drop_bosons(const Cells cells, const Kirchner model, Step step) {
    const int slot = thread_index();
    if (slot >= cells.slots || cells.heading[slot] == STAY) return;
    int* left = bosons_at(cells, model, slot / cells.people, step) + cells.previous[slot];
    *left = at_most(*left + ONE, MOST_BOSONS);
    if (cells.presence[slot] != ON_FOOT) cells.heading[slot] = STAY;
}

// A thread per cell of each replica.
KERNEL spread_bosons(const Cells cells, const Kirchner model, Step step) {
    const int replica = thread_index() / cells.size, cell = thread_index() - replica * cells.size;
    if (replica >= cells.slots / cells.people) return;
    int* here = bosons_at(cells, model, replica, step) + cell;
    int* next = bosons_at(cells, model, replica, step + 1) + cell;
    const int amount = *here;
    *here = 0;
    if (model.normalise) *next = amount >> 1;
    const unsigned open = cells.moves[cell] & model.directions;
    for (int boson = 0; !model.normalise && boson < amount / ONE; ++boson) {
        const Draw<unsigned> words = draw(cells.keys + 2 * replica, BOSON + (boson << 8), (unsigned)cell, step);
        if (words.first < model.decay) continue;
        const int direction = open && words.second < model.diffusion ? one_of(open, words.second) : STAY;
        atomicAdd(next + step_y(direction) * cells.columns + step_x(direction), ONE);
    }
}
