// Looking up neighbours in the spatial hash that sort.cu builds.
#pragma once
#include "people.cuh"
#include "walls.cuh"

#define CHUNK 256  // cells scanned by one thread
#define SPAN 3     // a cell is as high as the reach, and this many times narrower

// Each replica has `cells` cells, row by row with an empty border. The last holds those not on foot.
struct Hash {
    int* count;         // per cell
    int* cell_offset;   // per cell: people before it in its chunk
    int* chunk_offset;  // per chunk: its first slot
    int* cell;          // per slot, within the replica
    int* old_cell;      // per slot, before reordering
    int* arrival;       // per slot: how many came into its cell before it
    int* members;       // old slots, cell by cell
    int* old_slot;      // per slot, after reordering
    float x0, y0, columns_per_metre, rows_per_metre;
    int columns, rows, cells, replicas;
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

// Visits everybody whom one of this thread's people sees, in the order of their slots.
template <class Visit>
DEVICE void for_each_neighbour(const People& people, const Hash& hash, const Walls& walls, int first,
                               mask active, float range, Visit visit) {
    const int base = first / people.stride * hash.cells;
    const int last = at_most(first + LANES, first_slot(hash, base + hash.cells - 1)) - 1;
    const int low = base + hash.cell[first] - SPAN, high = base + hash.cell[last] + SPAN + 1;
    const floats x = load(people.x + first), y = load(people.y + first);
    const floats reach = active ? all_lanes(range * range) : all_lanes(0.0f);

    // A CPU overlaps the iterations of short loops without unpredictable branches, so it notes
    // candidates, then measures them, then visits them. A GPU takes them one by one.
    const int CAPACITY = LANES == 1 ? 1 : 32;
    int noted[CAPACITY], count = 0;
    Neighbour measured[CAPACITY];
    const auto visit_noted = [&]() INLINED {
        for (int k = 0; k < count && k < CAPACITY; ++k) {
            const int other = noted[k];
            // The tiny term parts two people on one spot along x, and leaves zero for oneself.
            const floats dx = x - people.x[other] + 1e-12f * to_float(first - other + lane_numbers());
            const floats dy = y - people.y[other];
            const floats squared = dx * dx + (dy * dy + 1e-30f);
            mask seen = (squared < reach) & (squared > 1e-28f);
            if (people.nearby[other] & SCREEN)
                seen = seen & !screened(walls, people.bin[other], people.x[other], people.y[other], dx, dy);
            const floats scale = inverse_root(squared);
            measured[k] = {seen, squared * scale, {dx * scale, dy * scale}, other};
        }
        for (int k = 0; k < count && k < CAPACITY; ++k) visit(measured[k]);
        count = 0;
    };
    int other = 0;
    for (int row = -hash.columns; row <= hash.columns; row += hash.columns) {
        const int stop = first_slot(hash, high + row);
        for (other = at_least(other, first_slot(hash, low + row)); other < stop; ++other) {
            const floats dx = x - people.x[other], dy = y - people.y[other];
            noted[CAPACITY == 1 ? 0 : count] = other;
            count += any_below(dx * dx + dy * dy, reach * 1.001f) & (people.status[other] == ON_FOOT);
            if (count == CAPACITY) visit_noted();
        }
    }
    visit_noted();
}
