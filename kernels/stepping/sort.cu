// Builds the spatial hash: a counting sort of each replica's people by cell, then by id.
#include "candidates.cuh"

// The arrays of People that last from step to step.
struct Columns {
    const u64* addresses;
    int* spare;
    int count;
};

// A stretch of Hash.chunk_offset. The totals of its chunks follow it.
struct Level {
    int first, count;
};

KERNEL count_cells(const People people, const Hash hash, Step step) {
    int first;
    const mask active = moving(people, first);
    if (!any_lane(active)) return;
    const ints column = to_int((load(people.true_x + first) - hash.x0) * hash.columns_per_metre);
    const ints row = to_int((load(people.true_y + first) - hash.y0) * hash.rows_per_metre);
    ints cell = clamp(row, 1, hash.rows - 2) * hash.columns + clamp(column, SPAN, hash.columns - 1 - SPAN);
    if (hash.layers > 1)
        cell += clamp(to_int((load(people.z + first) - hash.z0) * hash.layers_per_metre), 1, hash.layers - 2) * (hash.rows * hash.columns);
    store(hash.old_cell + first, cell);
    int* count = hash.count + first / people.stride * hash.cells;
    EACH_LANE(lane, active) hash.arrival[first + lane] = atomicAdd(count + hash.old_cell[first + lane], 1);
}

KERNEL scan_cells(const Hash hash, Step step) {
    const int chunk = thread_index();
    if (chunk >= hash.cells / CHUNK * hash.replicas) return;
    int total = 0;
    for (int first = chunk * CHUNK; first < (chunk + 1) * CHUNK; first += LANES) {
        const ints counts = load(hash.count + first);
        store(hash.cell_offset + first, total + sums_before(counts));
        store(hash.count + first, ints{});
        total = hash.cell_offset[first + LANES - 1] + last_lane(counts);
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
    int first;
    const mask active = moving(people, first);
    if (!any_lane(active)) return;
    const Shelf shelf = shelf_of(people, hash, first);
    const int replica = first / people.stride;
    EACH_LANE(lane, active) {
        const int slot = first + lane;
        hash.members[people_before(hash, shelf.first_cell + hash.old_cell[slot]) + shelf.shift + hash.arrival[slot]] = slot;
        if (slot >= shelf.stop) hash.vacant[replica * people.stride + atomicAdd(hash.vacated + replica, 1)] = slot;
    }
}

// The atomic counter gave an arbitrary order within a cell; ranking by id makes it a fixed one.
KERNEL rank_members(const People people, const Hash hash, Step step) {
    int first;
    const mask active = moving(people, first);
    if (first >= people.slots) return;
    const Shelf shelf = shelf_of(people, hash, first);
    EACH_LANE(lane, active) {
        const int slot = first + lane, cell = shelf.first_cell + hash.old_cell[slot];
        const int begin = people_before(hash, cell) + shelf.shift, stop = people_before(hash, cell + 1) + shelf.shift;
        int target = begin;
        for (int k = begin; k < stop; ++k) target += people.id[hash.members[k]] < people.id[slot];
        hash.cell[target] = hash.old_cell[slot];
        hash.old_slot[target] = slot;
    }
    const int replica = first / people.stride;
    EACH_LANE(lane, !active & (first + lane_numbers() < shelf.stop))
        hash.old_slot[hash.vacant[replica * people.stride + atomicAdd(hash.vacated + replica, -1) - 1]] = first + lane;
}

// A GPU wants the threads of a warp side by side, and a CPU all that one thread has.
DEVICE int* spare_of(const People& people, const Columns& columns, int first, int column) {
    return columns.spare + (LANES == 1 ? (i64)column * people.slots + first : (i64)first * columns.count + column * LANES);
}

KERNEL gather_columns(const People people, const Hash hash, const Columns columns, Step step) {
    const int first = thread_index() * LANES;
    if (first >= people.slots) return;
    const ints from = load(hash.old_slot + first);
    if (!any_lane(from != first + lane_numbers())) return;
    const Gatherer gatherer(from, people.slots);
    for (int column = 0; column < columns.count; ++column)
        store(spare_of(people, columns, first, column), gatherer((const int*)columns.addresses[column]));
}

KERNEL replace_columns(const People people, const Hash hash, const Columns columns, Step step) {
    const int first = thread_index() * LANES;
    if (first >= people.slots) return;
    store(people.rests + first, ints{});
    if (!any_lane(load(hash.old_slot + first) != first + lane_numbers())) return;
    store(hash.old_slot + first, first + lane_numbers());
    for (int column = 0; column < columns.count; ++column)
        store((int*)columns.addresses[column] + first, load(spare_of(people, columns, first, column)));
}
