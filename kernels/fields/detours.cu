// Quickest routes for all replicas at once: from people to slowing, to the cost of each node, and
// after eikonal.cu to directions. The NumPy form is in gpusim/fields/detours.py.
#include "../core/vectors.cuh"
#include "../fire/laws.cuh"
#include "routes.cuh"
#include "slopes.cuh"

// Maps are [row][column][replica], with an empty border as wide as the blur.
struct Crowding {
    const float* x;  // these six are the columns of People
    const float* y;
    const float* vx;
    const float* vy;
    const float* speed;
    const int* presence;
    int* sums;              // four maps: people, and their summed east, north and whole pace
    float* blurred;         // those, blurred along rows
    float* cover;           // by how much more than 1 a metre takes, averaged over time
    const float* per_area;  // 1 / m² of floor around each
    const float* weights;   // of the blur
    const int* margins;     // pairs of places: a copy in a building's window, and its original
    float x0, y0, per_metre;
    float rising, falling;  // how much of the cover stays, as a crowd grows and dwindles
    int columns, rows, width, radius, replicas, stride;
    int first, stop, pitch;  // the elements inside the border, and those of a whole map
    int copies;
};

// One changing field of all replicas.
struct Detour {
    float* time;  // those of struct Eikonal
    float* cost;
    int* awake;
    const float* free_cost;  // per node, without a crowd; negative for a seed
    const int* place;        // of each node in the maps of Crowding
    const int* woken;        // per tile: whether it is at a seed
    const int* neighbours;
    const int* node;         // per cell of the grid, or -1
    const float* guides;     // [cell][given x, y; usual x, y; least length; fading]
    const float* ground;     // [node][height; slope x, y; 1 if it leads out; 1 if slopes count]
    const int* cell;         // of each node
    const int* tile;         // of each node
    float* texels;
    int sloped, flooded;
    float level, rise, lethal_depth, wading_factor;  // the rise is per step
    float top;               // m: the highest ground
    int nodes, tiles, groups, problems, cells;
    int layer, layers;  // which of each replica's changing fields it is, and how many there are
};

KERNEL count_people(const Crowding crowd, Step step) {
    const int slot = thread_index();
    if (slot >= crowd.replicas * crowd.stride || crowd.presence[slot] != ON_FOOT) return;
    const int column = clamp((int)((crowd.x[slot] - crowd.x0) * crowd.per_metre + 0.5f), 0, crowd.columns - 1);
    const int row = clamp((int)((crowd.y[slot] - crowd.y0) * crowd.per_metre + 0.5f), 0, crowd.rows - 1);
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

DEVICE float* texel_of(const Crowding& crowd, const Detour& detour, const Atlas& atlas, int replica, int cell) {
    const int layer = replica * detour.layers + detour.layer, stack = layer / atlas.per_column;
    const int stacks = (crowd.replicas * detour.layers + atlas.per_column - 1) / atlas.per_column;
    const i64 row = (layer - stack * atlas.per_column) * atlas.rows + cell / atlas.columns;
    return detour.texels + 2 * ((row * stacks + stack) * atlas.columns + cell % atlas.columns);
}

// Speed on a slope depends on the heading, so that is taken from the solve before.
DEVICE float slope_pace(const float* ground, const float* heading) {
    const float length = at_least(sqrtf(heading[0] * heading[0] + heading[1] * heading[1]), 1e-20f);
    return at_least(slope_factor(ground[4] * (heading[0] * ground[1] + heading[1] * ground[2]) / length), SLOWEST_CLIMB);
}

KERNEL set_costs(const Crowding crowd, const Detour detour, const Atlas atlas, const Fire fire, Step step) {
    const int node = thread_index();
    if (node >= detour.nodes) return;
    const float *ground = detour.ground + 5 * (i64)node, depth = detour.flooded ? detour.level + detour.rise * step - ground[0] : 0.0f;
    const float wading = depth > detour.lethal_depth ? 0.0f : depth > 0.0f ? detour.wading_factor : 1.0f;
    float free_cost = wading > 0.0f ? detour.free_cost[node] / wading : NEVER;
    if (fire.frames && free_cost < NEVER) {
        const int cell = detour.cell[node];
        const float x = crowd.x0 + cell % crowd.columns / crowd.per_metre, y = crowd.y0 + cell / crowd.columns / crowd.per_metre;
        free_cost *= aversion(air_at(fire, moment_of(fire, step), x + OFF_THE_TIE, y + OFF_THE_TIE));
    }
    const float* cover = crowd.cover + crowd.first + detour.place[node] * crowd.replicas;
    for (int replica = 0; replica < crowd.replicas; ++replica) {
        float cost = free_cost * (1.0f + cover[replica]);
        if (detour.sloped && free_cost < NEVER) cost /= slope_pace(ground, texel_of(crowd, detour, atlas, replica, detour.cell[node]));
        const i64 at = (i64)node * detour.problems + replica;
        detour.cost[at] = free_cost < 0.0f ? NEVER : at_most(cost, NEVER);
        detour.time[at] = free_cost < 0.0f ? 0.5f * cost : NEVER;
    }
    if (node < detour.tiles)
        for (int group = 0; group < detour.groups; ++group) detour.awake[node * detour.groups + group] = detour.woken[node];
}

// Where water has cut the way off, every node is a goal, and a far better one the higher it is.
KERNEL seed_islands(const Crowding crowd, const Detour detour, Step step) {
    const int node = thread_index();
    if (node >= detour.nodes || detour.ground[5 * (i64)node + 3] == 0.0f) return;
    for (int replica = 0; replica < crowd.replicas; ++replica) {
        const i64 at = (i64)node * detour.problems + replica;
        if (detour.time[at] < NEVER || detour.cost[at] >= NEVER) continue;
        detour.time[at] = WALK_FOR_HEIGHT * (detour.top - detour.ground[5 * (i64)node]);
        atomic_store(detour.awake + detour.tile[node] * detour.groups + replica / (detour.problems / detour.groups), 1);
    }
}

DEVICE float drop(float here, float after, float before) {
    const float fall = at_least(at_least(here, 0.0f) - at_least(at_most(before, after), 0.0f), 0.0f);
    return here >= 0.5f * NEVER ? 0.0f : before < after ? -fall : fall;
}

// A thread takes a run of cells of one replica, so that it writes texels that lie side by side.
KERNEL set_directions(const Crowding crowd, const Detour detour, const Atlas atlas, Step step) {
    const int replica = thread_index() % crowd.replicas, first = thread_index() / crowd.replicas * LANES;
    for (int cell = first; cell < at_most(first + LANES, detour.cells); ++cell) {
        const int node = detour.node[cell];
        if (node < 0) continue;
        const auto time_of = [&](int other) INLINED { return detour.time[(i64)other * detour.problems + replica]; };
        const int* around = detour.neighbours + 4 * (i64)node;
        const float* guide = detour.guides + 6 * (i64)cell;
        float x = drop(time_of(node), time_of(around[0]), time_of(around[1]));
        float y = drop(time_of(node), time_of(around[2]), time_of(around[3]));
        if ((guide[0] != 0.0f || guide[1] != 0.0f) && time_of(node) < NEVER) x = guide[0], y = guide[1];
        const float* ground = detour.ground + 5 * (i64)node;
        // Uphill out of deep water. Zero would mean "no detour", so east stands in on a level top.
        if (detour.flooded && ground[3] != 0.0f && x == 0.0f && y == 0.0f && time_of(node) >= 0.0f)
            x = ground[1] == 0.0f && ground[2] == 0.0f ? 1.0f : ground[1], y = ground[2];
        const float scale = 1.0f / at_least(sqrtf(x * x + y * y), 1e-20f);
        const float length = scale * guide[5] * clamp(1.0f - scale * (x * guide[2] + y * guide[3]), guide[4], 1.0f);
        float* texel = texel_of(crowd, detour, atlas, replica, cell);
        texel[0] = x * length, texel[1] = y * length;
    }
}
