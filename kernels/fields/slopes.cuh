// Walking on terrain.
#pragma once
#include "../core/constants.cuh"
#include "../core/portable.cuh"

// Tobler's hiking function, relative to level ground.
DEVICE float slope_factor(float slope) { return expf(-TOBLER_RATE * (fabsf(slope - BEST_SLOPE) + BEST_SLOPE)); }
