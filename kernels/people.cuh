// The state of a crowd in continuous space. The driver reads these structs to lay out arguments.
#pragma once
#include "portable.cuh"
#include "status.cuh"

// A value per slot. Replica r owns `stride` slots from r * stride, ordered by hash cell.
struct People {
    float* x;
    float* y;
    float* vx;
    float* vy;
    float* radius;
    float* speed;    // free walking speed
    float* mass;
    float* start;    // stands until this time
    float* settled;  // began overlapping somebody: moves slowly until this time
    float* end;      // when the status last changed, or a goal was reached
    int* route;
    int* role;
    int* status;
    int* goal;       // the goal reached
    int* id;
    // Written and read within one step.
    float* heading_x;
    float* heading_y;
    float* pace;       // factor on speed, from the ground
    float* push_x;     // acceleration by walls and water
    float* push_y;
    float* drag_x;     // acceleration by wall friction
    float* drag_y;
    float* grip;       // summed rate of that friction, 1/s
    float* clearance;  // distance to the nearest wall
    float* next_vx;
    float* next_vy;
    int* bin;          // in the grid of walls
    int* nearby;       // what that bin holds
    const unsigned* keys;  // two random words per replica
    int stride;
    int slots;
    float dt;
};

struct Vectors { floats x, y; };

DEVICE floats dot(Vectors a, Vectors b) { return a.x * b.x + a.y * b.y; }

// Zero stays zero.
DEVICE Vectors unit(Vectors v) {
    const floats scale = inverse_root(at_least(dot(v, v), 1e-20f));
    return {v.x * scale, v.y * scale};
}

// The lanes of this thread whose people are on the floor; `first` is set to its first slot.
DEVICE mask on_foot(const People& people, int& first) {
    first = thread_index() * LANES;
    return first < people.slots ? (mask)(load(people.status + first) == (int)ON_FOOT) : mask{};
}

// Rises from 0 to 1 over two seconds for those who began overlapping, so that they part gently.
DEVICE floats ease(const People& people, int first, float time) {
    return clamp(1.0f - 0.5f * (load(people.settled + first) - time), 0.0f, 1.0f);
}
