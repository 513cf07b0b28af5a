// All travel times of one rerouting, as one problem for eikonal.cu; gpusim/fields/fronts.py lays it out.
#pragma once
#include "../core/constants.cuh"
#include "../core/portable.cuh"

// A front spreads from some seeds over its own copies of the floor's nodes.
struct Fronts {
    float* time;  // these four are those of struct Eikonal, whose nodes are the copies
    float* cost;
    int* awake;
    const int* neighbours;
    const int* tile;         // per copy
    const int* node;         // per copy: of the floor
    const int* woken;        // per tile: whether it is at a seed
    const float* free_cost;  // per copy, without a crowd; negative for a seed
    const float* given;      // [copy][xy]: its direction, or zero if that follows from the times
    const int* way;          // per copy
    const int* node_of_cell;  // or -1
    // [way][node][replica]: the time by the best passage, or NEVER, and the copy that has its direction.
    float* through;
    int* via;
    int copies, tiles, groups, problems;
    int ways, nodes, replicas;  // the first ways * nodes copies are those of the ways' goals
    int passages;
};

DEVICE float time_of(const Fronts& fronts, int copy, int replica) { return fronts.time[(i64)copy * fronts.problems + replica]; }

DEVICE bool is_guided(const Fronts& fronts, int copy) {
    return fronts.given[2 * (i64)copy] != 0.0f || fronts.given[2 * (i64)copy + 1] != 0.0f;
}

// From a node, by any passage so far or straight to a goal. `own` is way * nodes + node.
DEVICE float best_time(const Fronts& fronts, int own, int replica) {
    const float straight = at_least(time_of(fronts, own, replica), 0.0f);
    return fronts.passages ? at_most(straight, fronts.through[(i64)own * fronts.replicas + replica]) : straight;
}
