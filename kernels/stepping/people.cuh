// The state of a crowd in continuous space. The driver reads these structs to lay out arguments.
#pragma once
#include "../core/random.cuh"
#include "../core/vectors.cuh"
#include "records.cuh"

// A value per slot. Replica r owns `stride` slots from r * stride, ordered by hash cell.
struct People {
    float* x;        // in the atlas
    float* y;
    float* vx;
    float* vy;
    float* radius;
    float* speed;    // free walking speed
    float* mass;
    float* sets_off;   // it stands until this time
    float* settled;    // began overlapping somebody: moves slowly until this time
    float* stalled;    // s for which it has got nowhere
    float* strayed_x;  // while it waits: from its spot to where it is
    float* strayed_y;
    int* route;
    int* role;
    int* presence;
    int* door;         // the one that it has been let through, or is leaving by; else -1
    int* id;
    Records records;

    // Decided after each sort.
    float* retreat_x;  // the direction in which it gives way; zero if it does not
    float* retreat_y;
    int* insists;      // it has the right of way over somebody who blocks it
    int* rests;        // it waits, and nobody can reach it before the next sort
    // Written and read within one step.
    int* sheet;
    int* surface;
    float* true_x;     // the same arrays as x and y on a plan of one floor
    float* true_y;
    float* z;
    float* heading_x;
    float* heading_y;
    float* pace;       // factor on speed, from the ground
    int* climb;        // 1 up a flight, -1 down one, else 0
    float* spacing;    // factor on the room that one keeps, from the steps
    int* stream;     // its floor field: those who share one go the same way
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
    int look_every;  // steps between two looks at what changes slowly
    float dt;
};

// The lanes of this thread whose people are on foot or leaving; `first` is set to its first slot.
DEVICE mask moving(const People& people, int& first) {
    first = thread_index() * LANES;
    if (first >= people.slots) return mask{};
    const ints presence = load(people.presence + first);
    return (presence == (int)ON_FOOT) | (presence == (int)LEAVING);
}

// Whether a step would change nothing for this thread's people.
DEVICE bool all_rest(const People& people, mask active, int first) {
    return !any_lane(active) || !any_lane(active & (load(people.rests + first) == 0));
}

// Where a person is in an array that is [replica][id].
DEVICE i64 by_id(const People& people, int slot) { return slot / people.stride * people.stride + people.id[slot]; }

DEVICE void fall(const People& people, int slot, Condition condition, float time) {
    fall(people.records, by_id(people, slot), people.presence[slot], condition, time);
}

// This thread's values in such an array.
DEVICE floats own_of(const People& people, const float* values, int first) {
    return gather(values + (i64)(first / people.stride) * people.stride, load(people.id + first));
}

// Factors on each person's speed that were set at the last look, as [replica][id].
struct Paces {
    const float* party_pace;
    const float* smoke_pace;
    int in_parties, in_smoke;
};

// What the right of way makes of this thread's people.
struct Intent {
    Vectors heading;
    mask retreats, insists;
    mask astir;   // it has set off, or else gives way or walks back to its spot
    floats heed;  // factor on the repulsion by others
};

DEVICE Intent intent_of(const People& people, int first, float time) {
    const Vectors retreat = {load(people.retreat_x + first), load(people.retreat_y + first)};
    const mask retreats = dot(retreat, retreat) > 0.0f, insists = load(people.insists + first) != 0;
    const Vectors heading = either(retreats, retreat, {load(people.heading_x + first), load(people.heading_y + first)});
    const mask astir = (load(people.sets_off + first) <= time) | (dot(heading, heading) > 0.0f);
    return {heading, retreats, insists, astir, insists ? all_lanes(INSISTING_HEED) : all_lanes(1.0f)};
}

// Rises from 0 to 1 over SETTLING_TIME for those who began overlapping, so that they part gently.
DEVICE floats ease(const People& people, int first, float time) {
    return clamp(1.0f - (1.0f / SETTLING_TIME) * (load(people.settled + first) - time), 0.0f, 1.0f);
}

// Two numbers for each person, uniform in [-1, 1), which hold for a round of some steps.
DEVICE Vectors noise(const People& people, int first, int round) {
    const Draw<uints> random = draw(people.keys + 2 * (first / people.stride), NOISE, (uints)load(people.id + first), round);
    return {centred(random.first), centred(random.second)};
}
