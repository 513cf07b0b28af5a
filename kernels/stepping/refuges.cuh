// Refuges, and who is within reach of a fire or a flood.
#pragma once
#include "people.cuh"

// Per exit.
struct Refuges {
    const float* spots;          // [spot][xy]: where people stand in them
    const int* first_spot;       // and one more; an exit without spots is no refuge
    const float* exposed_until;  // s; negative where nothing can harm those in it
    float* left_from;            // [replica][id][xy]: where those who are leaving will be put
};

DEVICE bool is_refuge(const Refuges& refuges, int exit) { return refuges.first_spot[exit + 1] > refuges.first_spot[exit]; }

DEVICE float* left_from(const People& people, const Refuges& refuges, int slot) {
    return refuges.left_from + 2 * by_id(people, slot);
}

// Whoever is present and has not fallen yet, whatever it is doing.
DEVICE bool is_exposed(const People& people, const Refuges& refuges, int slot, float time) {
    const int presence = people.presence[slot];
    if (presence == ON_FOOT || presence >= EXPECTED) return presence == ON_FOOT;
    const i64 me = by_id(people, slot);
    if (people.records.condition[me] != WELL) return false;
    if (presence == IMMOBILE || people.records.stage[me] == RIDING) return true;
    return time <= refuges.exposed_until[people.records.goal[me]];
}

DEVICE void exposed_at(const People& people, const Refuges& refuges, int slot, float& x, float& y) {
    x = people.x[slot], y = people.y[slot];
    if (people.presence[slot] == LEAVING) x = left_from(people, refuges, slot)[0], y = left_from(people, refuges, slot)[1];
}
