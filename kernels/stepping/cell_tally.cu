// Frames of an automaton.
#include "cells.cuh"
#include "tally.cuh"

struct Centres {
    const float* xs;  // per column
    const float* ys;  // per row
    float pace;       // m/s of somebody who moves a cell in each step
};

KERNEL take_snapshot(const Cells cells, const Centres centres, const Snapshot snapshot, Step step) {
    const int slot = thread_index();
    if (slot >= snapshot.replicas * snapshot.stride || cells.presence[slot] >= EXPECTED) return;
    const int cell = cells.cell[slot], heading = cells.heading[slot];
    const float numbers[] = {centres.xs[cell % cells.columns], centres.ys[cell / cells.columns], centres.pace * step_x(heading),
                             centres.pace * step_y(heading), cells.sets_off[slot]};
    add_to_snapshot(snapshot, cells.records, reserve_rows(snapshot, 1), slot, numbers, cells.role[slot], cells.presence[slot]);
}
