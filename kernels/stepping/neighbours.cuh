// Visiting neighbours. `their(people.radius, other)` reads a column of People for one of them.
#pragma once
#include "candidates.cuh"

struct alignas(4 * LANES) Neighbour {
    mask seen;  // in range, and not behind a wall; other lanes hold finite values to be ignored
    floats distance;
    Vectors away;  // unit vector from the neighbour
    int slot;
#if LANES == 16
    ints place;  // how far past that slot each lane's neighbour is
#endif
};

// `visit_neighbours` hands `visit(neighbours, count)` everybody whom one of this thread's people sees,
// in slot order. A function that loops over them is marked VISITOR.
#if LANES == 16
#include "../cpu/own_neighbours.h"
#elif LANES > 1
#include "../cpu/shared_neighbours.h"
#else
#include "gpu_neighbours.cuh"
#endif

// A loop that compared pointers would make a GPU keep its one neighbour in local memory.
#define EACH_NEIGHBOUR(other, others, count) \
    for (int k_ = 0; k_ < count; ++k_)       \
        if (const Neighbour* other = others + k_; true)

template <class Visit>
DEVICE void for_each_neighbour(const People& people, const Hash& hash, const Walls& walls, int first, mask active,
                               float range, Visit visit) {
    visit_neighbours(people, hash, walls, first, active, range, [&](const Neighbour* others, int count) INLINED {
        for (int k = 0; k < count; ++k) visit(others[k]);
    });
}
