// Exact walls and goals, looked up through a static grid of bins.
#pragma once
#include "../core/constants.cuh"
#include "../core/portable.cuh"

// From a to b, with the floor on its left.
struct Segment {
    float ax, ay, bx, by;
    float ux, uy;          // unit direction
    float next_x, next_y;  // that of the next segment if b is a jutting corner, else zero
    float solid;           // 0 where the wall is the back of an exit: it stops but does not repel
    float from_jamb;       // 1 where a is the end of a straight wall, beside an exit
    float door;            // the door that it stands for, or -1 for a wall
};

// Bin n lists items[first[n]] up to items[first[n + 1]].
struct Lists {
    const int* first;
    const int* items;
};

struct Walls {
    const Segment* segments;
    const int* nearby;
    Lists near;     // segments within reach of a bin
    Lists screens;  // those of them that may stand between two neighbours
    Lists goals;    // goals within a step of a bin
    float x0, y0, bins_per_metre;
    int columns, rows;
};

DEVICE ints bin_of(const Walls& walls, floats x, floats y) {
    const ints column = clamp(to_int((x - walls.x0) * walls.bins_per_metre), 0, walls.columns - 1);
    const ints row = clamp(to_int((y - walls.y0) * walls.bins_per_metre), 0, walls.rows - 1);
    return row * walls.columns + column;
}

struct Offset {
    float nx, ny, distance;  // from the segment's nearest point
    bool repels;             // that point is the nearest of its stretch of wall, and faces us
};

// Only local minima of distance repel, so the force does not depend on how a wall is cut up.
DEVICE Offset offset_from(const Segment& s, float x, float y) {
    const float ax = x - s.ax, ay = y - s.ay, bx = x - s.bx, by = y - s.by;
    const bool before = ax * s.ux + ay * s.uy < 0.0f, past = bx * s.ux + by * s.uy >= 0.0f;
    if (!before && !past) {
        const float side = s.ux * ay - s.uy * ax, sign = side < 0.0f ? -1.0f : 1.0f;
        return {-s.uy * sign, s.ux * sign, side * sign, side >= 0.0f && s.solid > 0.0f};
    }
    const float dx = past ? bx : ax, dy = past ? by : ay;
    const float distance = sqrtf(at_least(dx * dx + dy * dy, 1e-12f));
    const bool repels = past ? bx * s.next_x + by * s.next_y < 0.0f : s.from_jamb > 0.0f && s.ux * ay > s.uy * ax;
    return {dx / distance, dy / distance, distance, repels};
}

// The lanes that a wall hides from the point (x, y) in `bin`; (dx, dy) leads from it to each lane.
DEVICE mask screened(const Walls& walls, int bin, float x, float y, floats dx, floats dy) {
    mask hidden = {};
    for (int k = walls.screens.first[bin]; k < walls.screens.first[bin + 1]; ++k) {
        const Segment& s = walls.segments[walls.screens.items[k]];
        const float ax = s.ax - x, ay = s.ay - y, bx = s.bx - x, by = s.by - y;
        const float side = s.uy * ax - s.ux * ay;
        // Without a branch, which could not be foreseen: a wall that faces away hides nobody.
        hidden = hidden | ((s.uy * dx - s.ux * dy > (side > 0.0f ? side : NEVER)) & (ax * dy - ay * dx >= 0.0f) &
                           (bx * dy - by * dx <= 0.0f));
    }
    return hidden;
}
