// Where each person's time goes; gpusim/stepping/features/account.py explains it.
#pragma once
#include "../people.cuh"

struct Account {
    float* queued;       // [replica][id]: s lost against walking freely
    float* booked;       // [replica][id]: how much of that has been put down to a door, stair or lift
    float* at_lift;      // [replica][id]: and how much to a lift
    u64* waited_at;      // [replica][inner door]: ms
    int* last_in_room;   // [replica][room]: a step
    int* last_look;      // [replica]: the last step of a look that found anybody under way
    const int* room_at;  // per node of the floor fields, or -1
    float period;        // s between two looks
    int measuring_lines, doors, rooms, lifts;
};

// What somebody has lost since this was last asked.
DEVICE float book(const Account& account, i64 me) {
    const float lost = at_least(account.queued[me] - account.booked[me], 0.0f);
    account.booked[me] += lost;
    return lost;
}
