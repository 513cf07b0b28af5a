// Walking on steps, wherever they are: on a flight, in a zone, or in the aisle of a stand.
#pragma once
#include "people.cuh"

struct Steps {
    float up_x, up_y;
    float pitch;                 // riser over tread; 0 where there are none
    float speed_up, speed_down;  // m/s in plan, in place of what the pitch gives; or 0
};

// All are [replica][id].
struct Gaits {
    const float* speed_up;    // m/s: in plan if it was stated, and else what the pitch takes its share of
    const float* speed_down;
    const float* states_up;   // 1 or 0
    const float* states_down;
    const float* speed_ramp;  // at most
};

// Speed in plan, over that on the level.
DEVICE float pace_on_steps(float pitch, bool climbs) {
    return 1.0f / (1.0f + (climbs ? CLIMBING : DESCENDING) * pitch * sqrtf(pitch));
}

// `pitch` is what it is under this person's feet.
DEVICE void take_steps(const People& people, const Gaits& gaits, int slot, const Steps& steps, float pitch) {
    const i64 me = by_id(people, slot);
    const bool climbs = people.heading_x[slot] * steps.up_x + people.heading_y[slot] * steps.up_y > 0.0f;
    const float mine = (climbs ? gaits.speed_up : gaits.speed_down)[me];
    const float given = climbs ? steps.speed_up : steps.speed_down, pace = pace_on_steps(pitch, climbs);
    float speed = given > 0.0f ? given : mine * pace;
    if ((climbs ? gaits.states_up : gaits.states_down)[me] > 0.0f)
        speed = at_most(mine * at_most(pace / pace_on_steps(STEEPEST_USUAL, climbs), 1.0f), given > 0.0f ? given : NEVER);
    people.pace[slot] *= at_most(speed / people.speed[slot], 1.0f);
    people.climb[slot] = climbs ? 1 : -1;
    people.spacing[slot] = 1.0f + SHALLOW_GAP * at_least(SHALLOW_PITCH - pitch, 0.0f);
}
