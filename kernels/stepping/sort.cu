// Builds the spatial hash: a counting sort of each replica's people by cell, then by id.
#include "candidates.cuh"

// The arrays of People that last from step to step.
struct Columns {
    const u64* addresses;
    int* spare;
    int count;
    int pitch;  // words from one column of `spare` to the next
};

// A stretch of Hash.chunk_offset. The totals of its chunks follow it.
struct Level {
    int first, count;
};

KERNEL count_cells(const People people, const Hash hash, Step step) {
    const int slot = thread_index();
    if (slot >= people.slots) return;
    int cell = hash.resting + people.id[slot] / CHUNK;  // many cells, or all would wait for one counter
    if (people.presence[slot] == ON_FOOT || people.presence[slot] == LEAVING) {
        const int column = (int)((people.true_x[slot] - hash.x0) * hash.columns_per_metre);
        const int row = (int)((people.true_y[slot] - hash.y0) * hash.rows_per_metre);
        cell = clamp(row, 1, hash.rows - 2) * hash.columns + clamp(column, SPAN, hash.columns - 1 - SPAN);
        if (hash.layers > 1)
            cell += clamp((int)((people.z[slot] - hash.z0) * hash.layers_per_metre), 1, hash.layers - 2) * hash.rows * hash.columns;
    }
    hash.old_cell[slot] = cell;
    people.rests[slot] = 0;
    hash.arrival[slot] = atomicAdd(hash.count + slot / people.stride * hash.cells + cell, 1);
}

KERNEL scan_cells(const Hash hash, Step step) {
    const int chunk = thread_index();
    if (chunk >= hash.cells / CHUNK * hash.replicas) return;
    int total = 0;
    for (int cell = chunk * CHUNK; cell < (chunk + 1) * CHUNK; ++cell) {
        hash.cell_offset[cell] = total;
        total += hash.count[cell];
        hash.count[cell] = 0;
    }
    hash.chunk_offset[chunk] = total;
}

// Launched for each level in turn, until one total is left.
KERNEL scan_totals(const Hash hash, const Level level, Step step) {
    const int chunk = thread_index();
    if (chunk * CHUNK >= level.count) return;
    int *sizes = hash.chunk_offset + level.first, total = 0;
    for (int k = chunk * CHUNK; k < at_most((chunk + 1) * CHUNK, level.count); ++k) {
        const int size = sizes[k];
        sizes[k] = total;
        total += size;
    }
    sizes[level.count + chunk] = total;
}

// Adds what lies before the chunk on each higher level.
KERNEL place_chunks(const Hash hash, Step step) {
    const int chunk = thread_index();
    int count = hash.cells / CHUNK * hash.replicas, first = 0, slot = 0;
    if (chunk >= count) return;
    for (int at = chunk; count > 1; at /= CHUNK, first += count, count = (count + CHUNK - 1) / CHUNK)
        slot += hash.chunk_offset[first + at];
    hash.chunk_offset[chunk] = slot;
}

KERNEL list_members(const People people, const Hash hash, Step step) {
    const int slot = thread_index();
    if (slot >= people.slots) return;
    const int cell = slot / people.stride * hash.cells + hash.old_cell[slot];
    hash.members[first_slot(hash, cell) + hash.arrival[slot]] = slot;
}

// The atomic counter gave an arbitrary order within a cell; ranking by id makes it a fixed one.
KERNEL rank_members(const People people, const Hash hash, Step step) {
    const int slot = thread_index();
    if (slot >= people.slots) return;
    const int cell = slot / people.stride * hash.cells + hash.old_cell[slot];
    const int first = first_slot(hash, cell);
    int target = first;
    if (hash.old_cell[slot] >= hash.resting) {
        target += hash.arrival[slot];
    } else {
        for (int k = first, stop = first_slot(hash, cell + 1); k < stop; ++k)
            target += people.id[hash.members[k]] < people.id[slot];
    }
    hash.cell[target] = hash.old_cell[slot];
    hash.old_slot[target] = slot;
}

KERNEL gather_columns(const People people, const Hash hash, const Columns columns, Step step) {
    const int first = thread_index() * LANES;
    if (first >= people.slots) return;
    const ints from = load(hash.old_slot + first);
    for (int column = 0; column < columns.count; ++column)
        store(columns.spare + (i64)column * columns.pitch + first,
              gather((const int*)columns.addresses[column], from));
}

KERNEL replace_columns(const People people, const Columns columns, Step step) {
    const int first = thread_index() * LANES;
    if (first >= people.slots) return;
    for (int column = 0; column < columns.count; ++column)
        store((int*)columns.addresses[column] + first,
              load(columns.spare + (i64)column * columns.pitch + first));
}
