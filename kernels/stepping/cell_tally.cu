// Head counts and frames of an automaton.
#include "cells.cuh"
#include "tally.cuh"

struct Centres {
    const float* xs;  // per column
    const float* ys;  // per row
    float pace;       // m/s of somebody who moves a cell in each step
};

KERNEL count_heads(const Cells cells, const HeadCount heads, Step step) {
    const int first = thread_index() * LANES;
    int under_way = 0, waiting = 0;
    for (int slot = first; slot < at_most(first + LANES, cells.slots); ++slot)
        under_way += cells.status[slot] < EVACUATED, waiting += cells.start[slot] >= NEVER;
    add_heads(heads, under_way, 0, waiting);
}

KERNEL take_snapshot(const Cells cells, const Centres centres, const Snapshot snapshot, Step step) {
    const int slot = thread_index();
    if (slot >= snapshot.slots) return;
    const int cell = cells.cell[slot], heading = cells.heading[slot];
    const float numbers[] = {centres.xs[cell % cells.columns], centres.ys[cell / cells.columns], centres.pace * step_x(heading),
                             centres.pace * step_y(heading), cells.start[slot], cells.end[slot]};
    add_to_snapshot(snapshot, slot, numbers, cells.role[slot], cells.status[slot]);
}
