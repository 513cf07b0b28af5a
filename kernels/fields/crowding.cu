// From people to how much they slow a route, for all replicas at once.
// The NumPy form is in gpusim/processes/rerouting.py.
#include "crowding.cuh"

KERNEL count_people(const Crowding crowd, Step step) {
    const int slot = thread_index();
    if (slot >= crowd.replicas * crowd.stride || crowd.presence[slot] != ON_FOOT) return;
    const auto [column, row] = spot_of(crowd, slot);
    int* sums = crowd.sums + crowd.first + (row * crowd.width + column) * crowd.replicas + slot / crowd.stride;
    const float east = crowd.vx[slot] / crowd.speed[slot], north = crowd.vy[slot] / crowd.speed[slot];
    const float parts[] = {1.0f, east, north, sqrtf(east * east + north * north)};
    UNROLL for (int k = 0; k < 4; ++k) atomicAdd(sums + (i64)k * crowd.pitch, (int)(parts[k] * (float)COUNTED_AS));
}

KERNEL fill_margins(const Crowding crowd, Step step) {
    const int copy = thread_index() / crowd.replicas;
    if (copy >= crowd.copies) return;
    int* sums = crowd.sums + crowd.first + thread_index() % crowd.replicas;
    UNROLL for (int k = 0; k < 4; ++k, sums += crowd.pitch)
        sums[crowd.margins[2 * copy] * crowd.replicas] = sums[crowd.margins[2 * copy + 1] * crowd.replicas];
}

KERNEL blur_rows(const Crowding crowd, Step step) {
    const int at = crowd.first + thread_index() * LANES;
    if (at >= crowd.stop) return;
    floats total[4] = {};
    for (int tap = -crowd.radius; tap <= crowd.radius; ++tap) {
        const int* sums = crowd.sums + at + tap * crowd.replicas;
        UNROLL for (int k = 0; k < 4; ++k) total[k] += crowd.weights[tap + crowd.radius] * to_float(load(sums + (i64)k * crowd.pitch));
    }
    UNROLL for (int k = 0; k < 4; ++k) store(crowd.blurred + (i64)k * crowd.pitch + at, total[k]);
}

KERNEL crowd_slowing(const Crowding crowd, Step step) {
    const int at = crowd.first + thread_index() * LANES;
    if (at >= crowd.stop) return;
    floats total[4] = {};
    for (int tap = -crowd.radius; tap <= crowd.radius; ++tap) {
        const float* blurred = crowd.blurred + at + tap * crowd.width * crowd.replicas;
        UNROLL for (int k = 0; k < 4; ++k) total[k] += crowd.weights[tap + crowd.radius] * load(blurred + (i64)k * crowd.pitch);
    }
    UNROLL for (int k = 0; k < 4; ++k) {
        total[k] *= load(crowd.per_area + at) * (1.0f / COUNTED_AS);
        store(crowd.sums + (i64)k * crowd.pitch + at, ints{});
    }
    const floats density = total[0], progress = at_least(root(total[1] * total[1] + total[2] * total[2]), LEAST_PROGRESS * total[3]);
    const floats slowing = clamp(density / at_least(progress, 1e-6f), CROWD_SLOWING, STANDSTILL);
    const floats cover = clamp((density - THIN_CROWD) / (PACKED_CROWD - THIN_CROWD), 0.0f, 1.0f) * (slowing - 1.0f);
    const floats change = step ? load(crowd.cover + at) - cover : all_lanes(0.0f);
    store(crowd.cover + at, cover + at_least(crowd.rising * change, crowd.falling * change));
}
