// Quickest routes for all ways and replicas at once: the cost of each node before eikonal.cu, and the
// directions after it. The NumPy form is in gpusim/fields/detours.py.
#include "../fire/laws.cuh"
#include "crowding.cuh"
#include "fronts.cuh"
#include "routes.cuh"
#include "slopes.cuh"

struct Detours {
    const int* cell;      // of each node
    const int* place;     // of each node in the maps of Crowding
    const float* ground;  // [node][height; slope x, y; 1 if slopes count]
    const float* guides;  // [way][cell][usual x, y; least length; fading]
    const u8* leads_out;  // [way][node], without water
    float* texels;
    int sloped;
    int first_island;  // with a flood, the copies from here on lead to higher ground, as [way][node]; else 0
    float level, rise, lethal_depth, wading_factor;  // the rise is per step
    float top;                                       // m: the highest ground
    int runs;                                        // of LANES cells, in a row
};

// The first of a row of texels, in a replica's field for one way.
DEVICE float* texel_row(const Fronts& fronts, const Detours& detours, const Atlas& atlas, int way, int replica, int row) {
    const int layer = replica * fronts.ways + way, stack = layer / atlas.per_column;
    const int stacks = (fronts.replicas * fronts.ways + atlas.per_column - 1) / atlas.per_column;
    return detours.texels + 2 * (((i64)(layer - stack * atlas.per_column) * atlas.rows + row) * stacks + stack) * atlas.columns;
}

// Speed on a slope depends on the heading, so that is taken from the solve before.
DEVICE float slope_pace(const float* ground, const float* heading) {
    const float length = at_least(sqrtf(heading[0] * heading[0] + heading[1] * heading[1]), 1e-20f);
    return at_least(slope_factor(ground[3] * (heading[0] * ground[1] + heading[1] * ground[2]) / length), SLOWEST_CLIMB);
}

// Of a step onto a copy, with water and smoke but without a crowd.
DEVICE float cost_without_crowd(const Crowding& crowd, const Fronts& fronts, const Detours& detours, const Fire& fire, int copy, int step) {
    const int node = fronts.node[copy];
    float cost = fronts.free_cost[copy];
    if (detours.first_island) {
        const float depth = detours.level + detours.rise * step - detours.ground[4 * (i64)node];
        cost = depth > detours.lethal_depth ? NEVER : depth > 0.0f ? cost / detours.wading_factor : cost;
    }
    if (fire.frames && cost < NEVER) {
        const int cell = detours.cell[node];
        const float x = crowd.x0 + cell % crowd.columns / crowd.per_metre, y = crowd.y0 + cell / crowd.columns / crowd.per_metre;
        cost *= aversion(air_at(fire, moment_of(fire, step), x + OFF_THE_TIE, y + OFF_THE_TIE));
    }
    return cost;
}

// A thread serves one copy, in the replicas that share a thread of eikonal.cu.
KERNEL set_costs(const Crowding crowd, const Fronts fronts, const Detours detours, const Atlas atlas, const Fire fire, Step step) {
    const int copy = thread_index() / fronts.groups, group = thread_index() % fronts.groups;
    if (copy >= fronts.copies) return;
    const int node = fronts.node[copy], at_once = fronts.problems / fronts.groups;
    const float free_cost = cost_without_crowd(crowd, fronts, detours, fire, copy, step);
    const float* cover = crowd.cover + crowd.first + detours.place[node] * crowd.replicas;
    for (int replica = group * at_once; replica < at_most((group + 1) * at_once, crowd.replicas); ++replica) {
        float cost = free_cost * (1.0f + cover[replica]);
        if (detours.sloped && free_cost < NEVER) {
            const int cell = detours.cell[node];
            const float* row = texel_row(fronts, detours, atlas, fronts.way[copy], replica, cell / atlas.columns);
            cost /= slope_pace(detours.ground + 4 * (i64)node, row + 2 * (cell % atlas.columns));
        }
        const i64 at = (i64)copy * fronts.problems + replica;
        fronts.cost[at] = free_cost < 0.0f ? NEVER : at_most(cost, NEVER);
        fronts.time[at] = free_cost < 0.0f ? 0.5f * cost : NEVER;
    }
    if (copy < fronts.tiles) fronts.awake[thread_index()] = fronts.woken[copy];
}

// Whether water has cut the way off. The line of a door that nobody uses has no time either.
DEVICE bool is_cut_off(const Fronts& fronts, const Detours& detours, int own, int replica) {
    if (!detours.leads_out[own] || best_time(fronts, own, replica) < NEVER) return false;
    if (!is_guided(fronts, own)) return true;
    for (int side = 0; side < 4; ++side)
        if (const int other = fronts.neighbours[4 * (i64)own + side]; other < fronts.copies && best_time(fronts, other, replica) < NEVER) return false;
    return true;
}

// Where the way is cut off, every node is a goal, and a far better one the higher it is.
KERNEL seed_islands(const Fronts fronts, const Detours detours, Step step) {
    const int own = thread_index() / fronts.groups, group = thread_index() % fronts.groups;
    if (own >= fronts.ways * fronts.nodes) return;
    const int copy = detours.first_island + own, at_once = fronts.problems / fronts.groups;
    for (int replica = group * at_once; replica < at_most((group + 1) * at_once, fronts.replicas); ++replica) {
        const i64 at = (i64)copy * fronts.problems + replica;
        if (!is_cut_off(fronts, detours, own, replica)) fronts.cost[at] = NEVER;
        if (fronts.cost[at] >= NEVER) continue;
        fronts.time[at] = WALK_FOR_HEIGHT * (detours.top - detours.ground[4 * (i64)fronts.node[own]]);
        atomic_store(fronts.awake + fronts.tile[copy] * fronts.groups + group, 1);
    }
}

DEVICE float drop(float here, float after, float before) {
    const float fall = at_least(at_least(here, 0.0f) - at_least(at_most(before, after), 0.0f), 0.0f);
    return here >= 0.5f * NEVER ? 0.0f : copysignf(fall, before - after);
}

// A thread takes a run of cells of one replica, so that it writes texels that lie side by side.
KERNEL set_directions(const Fronts fronts, const Detours detours, const Atlas atlas, Step step) {
    const int replica = thread_index() % fronts.replicas, run = thread_index() / fronts.replicas;
    const int first = run % detours.runs * LANES, row = run / detours.runs % atlas.rows, way = run / detours.runs / atlas.rows;
    if (way >= fronts.ways) return;
    float* texels = texel_row(fronts, detours, atlas, way, replica, row);
    for (int column = first; column < at_most(first + LANES, atlas.columns); ++column) {
        const int node = fronts.node_of_cell[row * atlas.columns + column];
        if (node < 0) continue;
        const int own = way * fronts.nodes + node;
        const bool cut_off = detours.first_island && is_cut_off(fronts, detours, own, replica);
        const i64 at = (i64)own * fronts.replicas + replica;
        const int copy = cut_off ? detours.first_island + own : fronts.passages && fronts.through[at] < NEVER ? fronts.via[at] : own;
        const int* around = fronts.neighbours + 4 * (i64)copy;
        const float here = time_of(fronts, copy, replica);
        float x = drop(here, time_of(fronts, around[0], replica), time_of(fronts, around[1], replica));
        float y = drop(here, time_of(fronts, around[2], replica), time_of(fronts, around[3], replica));
        if (is_guided(fronts, copy)) x = fronts.given[2 * (i64)copy], y = fronts.given[2 * (i64)copy + 1];
        // Uphill out of deep water. Zero would mean "no detour", so east stands in on a level top.
        if (const float* ground = detours.ground + 4 * (i64)node; cut_off && x == 0.0f && y == 0.0f)
            x = ground[1] == 0.0f && ground[2] == 0.0f ? 1.0f : ground[1], y = ground[2];
        const float* guide = detours.guides + 4 * (((i64)way * atlas.rows + row) * atlas.columns + column);
        const float scale = 1.0f / at_least(sqrtf(x * x + y * y), 1e-20f);
        const float length = scale * guide[3] * clamp(1.0f - scale * (x * guide[0] + y * guide[1]), guide[2], 1.0f);
        texels[2 * column] = x * length, texels[2 * column + 1] = y * length;
    }
}
