// Who may be a neighbour, by the spatial hash that sort.cu builds, and who is in sight.
#pragma once
#include "people.cuh"
#include "../fields/walls.cuh"

// Each replica has `cells` cells, row by row with an empty border, and in a building layer by layer.
// Those who take steps are in its first slots. The others are in no cell, and mostly stay where they are.
struct Hash {
    int* count;         // per cell
    int* cell_offset;   // per cell: people before it in its chunk
    int* chunk_offset;  // per chunk: its first slot; then the higher levels of the scan
    int* cell;          // per slot, within the replica
    int* old_cell;      // per slot, before reordering
    int* arrival;       // per slot: how many came into its cell before it
    int* members;       // old slots, cell by cell
    int* old_slot;      // per slot, during reordering; else the slot itself
    int* vacated;       // per replica: how many slots have been left to those who take no steps
    int* vacant;        // per slot: those, from its replica's first slot on
    float x0, y0, z0, columns_per_metre, rows_per_metre, layers_per_metre;
    int columns, rows, layers, cells, replicas;
};

// Of all replicas.
DEVICE int people_before(const Hash& hash, int cell) {
    return hash.chunk_offset[(unsigned)cell / CHUNK] + hash.cell_offset[cell];
}

// One replica's part of the hash.
struct Shelf {
    int first_cell;
    int shift;  // from a count of people to a slot
    int stop;   // the slot after those who take steps
};

DEVICE Shelf shelf_of(const People& people, const Hash& hash, int slot) {
    const int replica = slot / people.stride, cell = replica * hash.cells;
    const int shift = replica * people.stride - hash.chunk_offset[(unsigned)cell / CHUNK];
    return {cell, shift, people_before(hash, cell + hash.cells - 1) + shift};
}

// This thread's people, as they look for their neighbours.
struct Lookout {
    floats x, y, z;
    floats reach;  // squared; 0 for a lane without a person
    Vectors heading;
    mask leaving;
};

DEVICE Lookout lookout_of(const People& people, int first, mask active, float range) {
    return {load(people.true_x + first), load(people.true_y + first), load(people.z + first),
            active ? all_lanes(range * range) : all_lanes(0.0f),
            {load(people.heading_x + first), load(people.heading_y + first)},
            load(people.presence + first) == (int)LEAVING};
}

// Those who are leaving may be inside a wall, so no wall hides them. They are felt by those who
// follow them, but not by any who come to the exit from its other side.
DEVICE mask in_sight(const People& people, const Walls& walls, const Lookout& from, int other, floats dx, floats dy) {
    const int presence = people.presence[other];
    if (presence != ON_FOOT && presence != LEAVING) return mask{};
    const mask follows = from.heading.x * people.heading_x[other] + from.heading.y * people.heading_y[other] > OPPOSED;
    if (presence == LEAVING) return follows;
    return from.leaving ? follows : !screened(walls, people.bin[other], people.x[other], people.y[other], dx, dy);
}

DEVICE mask is_level(const People& people, const Lookout& from, int other) {
    const floats dz = from.z - people.z[other];
    return dz * dz <= HEIGHT_BAND * HEIGHT_BAND;
}

// The slots around a thread's people: three rows of cells, in each of three layers if there are any.
struct Candidates {
    int low, high;   // the cells at the two ends of the middle row
    int top;         // cells from one layer to the next, or 0
    int layer, row;  // as cells from the middle
    int next, stop;  // the slots that are left of this row
    int shift;       // as in Shelf
};

DEVICE Candidates candidates_of(const People& people, const Hash& hash, int first) {
    const auto [base, shift, stop] = shelf_of(people, hash, first);
    const int low = base + hash.cell[first] - SPAN, high = base + hash.cell[at_most(first + LANES, stop) - 1] + SPAN + 1;
    const int top = hash.layers > 1 ? hash.rows * hash.columns : 0, row = -top - hash.columns;
    return {low, high, top, -top, row, people_before(hash, low + row) + shift, people_before(hash, high + row) + shift, shift};
}

// Passes the slots before `until`, and tells whether any may be left.
DEVICE bool pass(const Hash& hash, Candidates& them, int until) {
    them.next = at_least(them.next, until);
    if (them.next < them.stop) return true;
    if (them.row >= them.top + hash.columns) return false;
    if (them.row < them.layer + hash.columns) them.row += hash.columns;
    else them.layer += them.top, them.row = them.layer - hash.columns;
    them.next = at_least(them.next, people_before(hash, them.low + them.row) + them.shift);
    them.stop = people_before(hash, them.high + them.row) + them.shift;
    return true;
}
