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

struct Neighbour {
    int slot;
    mask seen;  // in range, and not behind a wall; other lanes hold finite values to be ignored
    floats distance;
    Vectors away;  // unit vector from the neighbour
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
    const ints slots = first + lane_numbers();
    int other = 0;
    for (int row = -hash.columns; row <= hash.columns; row += hash.columns) {
        const int stop = first_slot(hash, high + row);
        for (other = at_least(other, first_slot(hash, low + row)); other < stop; ++other) {
            if (people.status[other] != ON_FOOT) continue;
            floats dx = x - people.x[other];
            const floats dy = y - people.y[other];
            floats squared = dx * dx + dy * dy;
            mask seen = squared < reach;
            if (!any_lane(seen)) continue;
            if (people.nearby[other] & SCREEN)
                seen = seen & !screened(walls, people.bin[other], people.x[other], people.y[other], dx, dy);
            if (any_lane(squared < 1e-10f)) {  // oneself, or two on one spot, who part along x
                seen = seen & (slots != other);
                dx = squared < 1e-10f ? (slots < other ? all_lanes(-1e-4f) : all_lanes(1e-4f)) : dx;
                squared = dx * dx + dy * dy;
            }
            const floats scale = inverse_root(squared);
            visit(Neighbour{other, seen, squared * scale, {dx * scale, dy * scale}});
        }
    }
}
