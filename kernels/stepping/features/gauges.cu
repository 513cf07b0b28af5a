// Density and crowd pressure around each person; gpusim/stepping/features/gauges.py explains them.
#include "../../fields/routes.cuh"
#include "../neighbours.cuh"

struct Gauges {
    float* mean_vx;  // these three are [replica][id]
    float* mean_vy;
    float* variance;                    // -1 before any reading
    u64* densest;                       // [replica]: the density in the upper half, and its node in the lower
    u64* highest_pressure;              // [replica]
    u64* last_congested;                // [replica]: one more than a step
    int* congested_readings;            // [replica]
    const int* last_look;               // [replica]: the last step at which anybody was under way
    const u8* floor_around;             // per node of the floor fields, in units of area
    float area_unit;                    // m²
    float counting_radius, range;       // m
    float share;                        // of a new reading in the running means
};

// Adds a reading to the running means, and gives the variance.
DEVICE float remember(const Gauges& gauges, i64 me, float vx, float vy) {
    const float share = gauges.variance[me] < 0.0f ? 1.0f : gauges.share;
    const float dx = vx - gauges.mean_vx[me], dy = vy - gauges.mean_vy[me];
    gauges.mean_vx[me] += share * dx;
    gauges.mean_vy[me] += share * dy;
    return gauges.variance[me] = (1.0f - share) * (gauges.variance[me] + share * (dx * dx + dy * dy));
}

KERNEL read_gauges(const People people, const Hash hash, const Walls walls, const Gauges gauges, const Fields fields, Step step) {
    if (step % (2 * people.look_every)) return;
    int first;
    const mask active = moving(people, first);
    if (!any_lane(active)) return;
    const int replica = first / people.stride;
    if (gauges.last_look[replica] != step) return;  // its batch outlasts it
    const mask on_foot = active & (load(people.presence + first) == (int)ON_FOOT);
    floats heads = all_lanes(1.0f), weights = heads, vx = load(people.vx + first), vy = load(people.vy + first);
    for_each_neighbour(people, hash, walls, first, on_foot, gauges.range, [&](const Neighbour& other) INLINED {
        const mask counts = other.seen & (their(people.presence, other) == (int)ON_FOOT);
        const floats weight = counts ? exponential(-other.distance * other.distance) : 0.0f;
        heads += counts ? clamp(0.5f + (gauges.counting_radius - other.distance) * (1.0f / COUNTING_RIM), 0.0f, 1.0f) : 0.0f;
        weights += weight;
        vx += weight * their(people.vx, other);
        vy += weight * their(people.vy, other);
    });

    u64 densest = 0, pressure = 0;
    EACH_LANE(lane, on_foot) {
        const int slot = first + lane, node = nearest_node(fields.fixed, people.x[slot], people.y[slot]);
        const float density = in_lane(heads, lane) / at_least(gauges.floor_around[node] * gauges.area_unit, LEAST_FLOOR);
        const float variance = remember(gauges, by_id(people, slot), in_lane(vx / weights, lane), in_lane(vy / weights, lane));
        const u64 gauged = (u64)(density * GAUGED_AS) << 32 | (unsigned)node;
        const u64 mine = (u64)(density * variance * GAUGED_AS);
        densest = gauged > densest ? gauged : densest;
        pressure = mine > pressure ? mine : pressure;
    }
    atomicMax(gauges.densest + replica, densest);
    atomicMax(gauges.highest_pressure + replica, pressure);
    if (densest >> 32 > (u64)(CONGESTED * GAUGED_AS) && atomicMax(gauges.last_congested + replica, (u64)(int)step + 1) <= (u64)(int)step)
        atomicAdd(gauges.congested_readings + replica, 1);
}
