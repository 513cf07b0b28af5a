// A vector in the plane for each lane.
#pragma once
#include "constants.cuh"
#include "portable.cuh"

struct Vectors { floats x, y; };

DEVICE floats dot(Vectors a, Vectors b) { return a.x * b.x + a.y * b.y; }

// Zero stays zero.
DEVICE Vectors unit(Vectors v) {
    const floats scale = inverse_root(at_least(dot(v, v), 1e-20f));
    return {v.x * scale, v.y * scale};
}

DEVICE Vectors blend(Vectors a, Vectors b, floats share) {
    return {a.x + (b.x - a.x) * share, a.y + (b.y - a.y) * share};
}

DEVICE Vectors either(mask first, Vectors a, Vectors b) { return {first ? a.x : b.x, first ? a.y : b.y}; }
