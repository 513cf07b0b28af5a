// Travel times over nodes with any four neighbours; gpusim/fields/eikonal.py has the scheme.
//
// A thread sweeps one tile of nodes until nothing in it changes, and then wakes the tiles around.
// Tiles that touch differ in colour, and a launch serves one colour, so the order of threads does
// not matter. Many problems on one graph, such as one for each replica, lie side by side in lanes.
#include "../core/constants.cuh"
#include "../core/portable.cuh"

struct Eikonal {
    float* time;            // [node][problem], with one more node that is never reached
    const float* cost;      // [node][problem]: of a step onto it, or NEVER
    const int* neighbours;  // [node][east, west, north, south]
    const int* sweeps;      // the nodes of each tile from its south-west corner; then all from the south-east
    const int* first_node;  // per tile, and one more
    const int* first_beside;
    const int* beside;      // the tiles that touch each
    int* awake;             // [tile][group of problems that share a thread]
    int* last_change;       // the last step in which a time fell
    int nodes, problems, groups;
};

struct Colour {
    const int* tiles;
    int count;
};

template <class T> struct Problems;
template <> struct Problems<float> {
    static constexpr int at_once = 1;
    static MEMBER float get(const float* from) { return *from; }
    static MEMBER void put(float* to, float value) { *to = value; }
    static MEMBER float square_root(float value) { return sqrtf(value); }
    static MEMBER bool any(bool condition) { return condition; }
};
#if LANES > 1
template <> struct Problems<floats> {
    static constexpr int at_once = LANES;
    static MEMBER floats get(const float* from) { return load(from); }
    static MEMBER void put(float* to, floats value) { store(to, value); }
    static MEMBER floats square_root(floats value) { return root(value); }
    static MEMBER bool any(mask condition) { return any_lane(condition); }
};
#endif

// Gives which of the node's times fell.
template <class T> DEVICE auto arrival(const Eikonal& e, int node, int problem) {
    using P = Problems<T>;
    const auto time_of = [&](int other) INLINED { return P::get(e.time + (i64)other * e.problems + problem); };
    const int* around = e.neighbours + 4 * (i64)node;
    const T given = P::get(e.cost + (i64)node * e.problems + problem), cost = at_most(given, 1e15f), before = time_of(node);
    const T across = at_most(time_of(around[0]), time_of(around[1])), along = at_most(time_of(around[2]), time_of(around[3]));
    const T first = at_most(across, along), apart = at_most(at_least(across, along) - first, cost);
    // A product could be fused with the sums below for one problem and not for many, and round differently.
    const T diagonal = cost / 0.70710678f;
    const T time = first + 0.5f * (apart + P::square_root((diagonal - apart) * (diagonal + apart)));
    const auto lower = (time < before - EIKONAL_TOLERANCE * cost) & (given < NEVER);
    P::put(e.time + (i64)node * e.problems + problem, lower ? time : before);  // a branch could not be foreseen
    return lower;
}

template <class T> DEVICE void relax_tile(const Eikonal& e, const Colour& colour, int step) {
    using P = Problems<T>;
    if (thread_index() >= colour.count * e.groups) return;
    const int tile = colour.tiles[thread_index() / e.groups], group = thread_index() % e.groups;
    if (!e.awake[tile * e.groups + group]) return;
    e.awake[tile * e.groups + group] = 0;
    const int first = e.first_node[tile], count = e.first_node[tile + 1] - first;
    int sweep = 0;
    for (;; ++sweep) {  // from each corner in turn
        const int onward = sweep & 1 ? -1 : 1;
        const int* node = e.sweeps + (sweep & 2 ? e.nodes : 0) + (sweep & 1 ? first + count - 1 : first);
        decltype(arrival<T>(e, 0, 0)) fell = {};
        for (int k = 0; k < count; ++k, node += onward) fell = fell | arrival<T>(e, *node, group * P::at_once);
        if (!P::any(fell)) break;
    }
    if (!sweep) return;
    atomic_store(e.last_change, step);
    for (int k = e.first_beside[tile]; k < e.first_beside[tile + 1]; ++k) atomic_store(e.awake + e.beside[k] * e.groups + group, 1);
}

KERNEL relax_one(const Eikonal e, const Colour colour, Step step) { relax_tile<float>(e, colour, step); }

// The number of problems must be a multiple of LANES.
KERNEL relax_many(const Eikonal e, const Colour colour, Step step) { relax_tile<floats>(e, colour, step); }
