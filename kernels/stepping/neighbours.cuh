// Looking up neighbours in the spatial hash that sort.cu builds.
#pragma once
#include "people.cuh"
#include "../fields/walls.cuh"

// Each replica has `cells` cells, row by row with an empty border, and in a building layer by layer.
// Those from `resting` on hold the people who are not on foot.
struct Hash {
    int* count;         // per cell
    int* cell_offset;   // per cell: people before it in its chunk
    int* chunk_offset;  // per chunk: its first slot; then the higher levels of the scan
    int* cell;          // per slot, within the replica
    int* old_cell;      // per slot, before reordering
    int* arrival;       // per slot: how many came into its cell before it
    int* members;       // old slots, cell by cell
    int* old_slot;      // per slot, after reordering
    float x0, y0, z0, columns_per_metre, rows_per_metre, layers_per_metre;
    int columns, rows, layers, resting, cells, replicas;
};

DEVICE int first_slot(const Hash& hash, int cell) {
    return hash.chunk_offset[(unsigned)cell / CHUNK] + hash.cell_offset[cell];
}

struct alignas(4 * LANES) Neighbour {
    mask seen;  // in range, and not behind a wall; other lanes hold finite values to be ignored
    floats distance;
    Vectors away;  // unit vector from the neighbour
    int slot;
};

// How many neighbours are handled together. A CPU is fastest in short loops without branches, so it
// first notes some candidates, then measures them all, then visits them. A GPU takes them one by one.
#define AT_ONCE (LANES == 1 ? 1 : 64)

// A loop that compared pointers would make a GPU keep its one neighbour in local memory.
#define EACH_NEIGHBOUR(other, others, count) \
    for (int k_ = 0; k_ < count; ++k_)       \
        if (const Neighbour* other = others + k_; true)

// This thread's people, as they look for their neighbours.
struct Lookout {
    floats x, y, z;
    floats reach;  // squared; 0 for a lane without a person
    Vectors heading;
    mask leaving;
};

// Those who are leaving may be inside a wall, so no wall hides them. They are felt by those who
// follow them, but not by any who come to the exit from its other side.
DEVICE mask in_sight(const People& people, const Walls& walls, const Lookout& from, int other, floats dx, floats dy) {
    const int status = people.status[other];
    if (status != ON_FOOT && status != LEAVING) return mask{};
    const mask follows = from.heading.x * people.heading_x[other] + from.heading.y * people.heading_y[other] > OPPOSED;
    if (status == LEAVING) return follows;
    return from.leaving ? follows : !screened(walls, people.bin[other], people.x[other], people.y[other], dx, dy);
}

DEVICE mask is_level(const People& people, const Lookout& from, int other) {
    const floats dz = from.z - people.z[other];
    return dz * dz <= HEIGHT_BAND * HEIGHT_BAND;
}

// Notes the slots from `other` up to `stop` that any lane has in reach, and counts them.
template <bool STOREYS>
APART int note(const People& people, const Lookout& from, int other, int stop, int* __restrict__ noted) {
    const floats x = from.x, y = from.y, reach = from.reach;
    int count = 0;
    for (; other < stop; ++other) {
        const floats dx = x - people.true_x[other], dy = y - people.true_y[other];
        noted[AT_ONCE == 1 ? 0 : count] = other;
        count += any_below(dx * dx + dy * dy, STOREYS ? (is_level(people, from, other) ? reach : 0.0f) : reach);
    }
    return count;
}

template <bool STOREYS>
APART void measure(const People& people, const Walls& walls, const Lookout& from, const int* noted, int count,
                   Neighbour* __restrict__ measured) {
    const floats x = from.x, y = from.y, reach = from.reach;
    const int any_leaving = any_lane(from.leaving);
    for (int k = 0; k < count && k < AT_ONCE; ++k) {
        const int other = noted[k];
        const floats dx = x - people.true_x[other], dy = y - people.true_y[other];
        const floats squared = dx * dx + (dy * dy + 1e-30f);
        mask seen = (squared < reach) & (squared > 1e-28f);  // not oneself
        if (STOREYS) seen = seen & is_level(people, from, other);
        if (RARELY(people.status[other] | (people.nearby[other] & SCREEN) | any_leaving))
            seen = seen & in_sight(people, walls, from, other, dx, dy);
        const floats scale = inverse_root(squared);
        measured[k] = {seen, squared * scale, {dx * scale, dy * scale}, other};
    }
}

// Hands `visit(neighbours, count)` everybody whom one of this thread's people sees, in slot order.
template <class Visit>
DEVICE void visit_neighbours(const People& people, const Hash& hash, const Walls& walls, int first, mask active,
                             float range, Visit visit) {
    const int base = first / people.stride * hash.cells;
    const int last = at_most(first + LANES, first_slot(hash, base + hash.resting)) - 1;
    const int low = base + hash.cell[first] - SPAN, high = base + hash.cell[last] + SPAN + 1;
    const Lookout from = {load(people.true_x + first), load(people.true_y + first), load(people.z + first),
                          active ? all_lanes(range * range) : all_lanes(0.0f),
                          {load(people.heading_x + first), load(people.heading_y + first)},
                          load(people.status + first) == (int)LEAVING};
    int noted[AT_ONCE], count = 0;
    Neighbour measured[AT_ONCE];
    // Three rows of cells, in each of three layers if there are any.
    const int top = hash.layers > 1 ? hash.rows * hash.columns : 0;
    int layer = -top, row = layer - hash.columns;
    int other = first_slot(hash, low + row), stop = first_slot(hash, high + row);
    for (bool more = true; more;) {
        const int until = at_most(stop, other + AT_ONCE - count);
        int* free = noted + (AT_ONCE == 1 ? 0 : count);
        count += top ? note<true>(people, from, other, until, free) : note<false>(people, from, other, until, free);
        other = at_least(other, until);
        if (other >= stop && (more = row < top + hash.columns)) {
            if (row < layer + hash.columns) row += hash.columns;
            else layer += top, row = layer - hash.columns;
            other = at_least(other, first_slot(hash, low + row));
            stop = first_slot(hash, high + row);
        }
        if ((more && count < AT_ONCE) || !count) continue;
        if (AT_ONCE == 1) count = 1;  // as a constant, it lets a GPU keep the neighbour in registers
        if (top) measure<true>(people, walls, from, noted, count, measured);
        else measure<false>(people, walls, from, noted, count, measured);
        visit(measured, count);
        count = 0;
    }
}

template <class Visit>
DEVICE void for_each_neighbour(const People& people, const Hash& hash, const Walls& walls, int first, mask active,
                               float range, Visit visit) {
    visit_neighbours(people, hash, walls, first, active, range, [&](const Neighbour* others, int count) INLINED {
        for (int k = 0; k < count; ++k) visit(others[k]);
    });
}
