// All lanes of a thread visit the same neighbour, on a CPU without AVX-512.
#pragma once

#define VISITOR APART

// How many neighbours are handled together. A CPU is fastest in short loops without branches, so it
// first notes some candidates, then measures them all, then visits them.
#define AT_ONCE 64

DEVICE floats their(const float* column, const Neighbour& other) { return all_lanes(column[other.slot]); }
DEVICE ints their(const int* column, const Neighbour& other) { return ints{} + column[other.slot]; }

// Notes the slots from `other` up to `stop` that any lane has in reach, and counts them.
template <bool STOREYS>
APART int note(const People& people, const Lookout& from, int other, int stop, int* __restrict__ noted) {
    const floats x = from.x, y = from.y, reach = from.reach;
    int count = 0;
    for (; other < stop; ++other) {
        const floats dx = x - people.true_x[other], dy = y - people.true_y[other];
        noted[count] = other;
        count += any_below(dx * dx + dy * dy, STOREYS ? (is_level(people, from, other) ? reach : 0.0f) : reach);
    }
    return count;
}

template <bool STOREYS>
APART void measure(const People& people, const Walls& walls, const Lookout& from, const int* noted, int count,
                   Neighbour* __restrict__ measured) {
    const floats x = from.x, y = from.y, reach = from.reach;
    const int any_leaving = any_lane(from.leaving);
    for (int k = 0; k < count; ++k) {
        const int other = noted[k];
        const floats dx = x - people.true_x[other], dy = y - people.true_y[other];
        const floats squared = dx * dx + (dy * dy + 1e-30f);
        mask seen = (squared < reach) & (squared > 1e-28f);  // not oneself
        if (STOREYS) seen = seen & is_level(people, from, other);
        if (RARELY(people.presence[other] | (people.nearby[other] & SCREEN) | any_leaving))
            seen = seen & in_sight(people, walls, from, other, dx, dy);
        const floats scale = inverse_root(squared);
        Neighbour& neighbour = measured[k];
        neighbour.seen = seen, neighbour.distance = squared * scale, neighbour.slot = other;
        neighbour.away.x = dx * scale, neighbour.away.y = dy * scale;
    }
}

template <class Visit>
DEVICE void visit_neighbours(const People& people, const Hash& hash, const Walls& walls, int first, mask active,
                             float range, Visit visit) {
    const Lookout from = lookout_of(people, first, active, range);
    Candidates them = candidates_of(people, hash, first);
    int noted[AT_ONCE], count = 0;
    Neighbour measured[AT_ONCE];
    for (bool more = true; more;) {
        const int until = at_most(them.stop, them.next + AT_ONCE - count);
        int* free = noted + count;
        count += them.top ? note<true>(people, from, them.next, until, free) : note<false>(people, from, them.next, until, free);
        more = pass(hash, them, until);
        if ((more && count < AT_ONCE) || !count) continue;
        if (them.top) measure<true>(people, walls, from, noted, count, measured);
        else measure<false>(people, walls, from, noted, count, measured);
        visit(measured, count);
        count = 0;
    }
}
