// What a step seldom needs of a person, as arrays [replica][id]. Automata keep the same.
#pragma once
#include "../core/constants.cuh"
#include "../core/portable.cuh"

// gpusim/crowd/state.py says what each holds.
struct Records {
    int* stage;
    int* condition;
    int* onward;
    int* goal;
    int* news;
    int* gate;
    int* stays;
    float* ended;
    float* arrived;
    float* asked;
    float* fell;
};

DEVICE bool is_under_way(const Records& records, i64 me) {
    return records.stage[me] < STAYING && records.condition[me] == WELL;
}

DEVICE void fall(const Records& records, i64 me, int& presence, Condition condition, float time) {
    if (records.stage[me] < STAYING) records.ended[me] = time;
    if (presence == ON_FOOT) presence = IMMOBILE;
    records.condition[me] = condition;
    records.fell[me] = time;
}

// The host learns of one arrival at a time, so a second one waits for it. Leaving never does.
DEVICE bool may_arrive(const Records& records, i64 me) {
    return records.onward[me] == LEAVE || !(records.news[me] & ARRIVED);
}

DEVICE void tell_of_arrival(const Records& records, i64 me, float time) {
    records.arrived[me] = time;
    records.news[me] |= ARRIVED;
}
