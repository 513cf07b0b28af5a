// The maps from which routes learn where the crowd is.
#pragma once
#include "../core/vectors.cuh"

// Maps are [row][column][replica], with an empty border as wide as the blur.
struct Crowding {
    const float* x;  // these seven are the columns of People
    const float* y;
    const float* vx;
    const float* vy;
    const float* speed;
    const float* sets_off;
    const int* presence;
    int* sums;              // four maps: people, and their summed east, north and whole pace
    float* blurred;         // those, blurred along rows
    float* cover;           // by how much more than 1 a metre takes, averaged over time
    const float* per_area;  // 1 / m² of floor around each
    const float* weights;   // of the blur
    const int* margins;     // pairs of places: a copy in a building's window, and its original
    float x0, y0, per_metre, dt;
    float rising, falling;  // how much of the cover stays, as a crowd grows and dwindles
    int columns, rows, width, radius, replicas, stride;
    int first, stop, pitch;  // the elements inside the border, and those of a whole map
    int copies;
};

// The column and row of the node that is nearest to somebody.
struct Spot { int column, row; };

DEVICE Spot spot_of(const Crowding& crowd, int slot) {
    return {clamp((int)((crowd.x[slot] - crowd.x0) * crowd.per_metre + 0.5f), 0, crowd.columns - 1),
            clamp((int)((crowd.y[slot] - crowd.y0) * crowd.per_metre + 0.5f), 0, crowd.rows - 1)};
}
