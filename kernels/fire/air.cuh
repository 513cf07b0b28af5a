// Looks a fire up in its textures, which all replicas share; gpusim/fire/air.py says how they lie.
#pragma once
#include "../core/constants.cuh"
#include "../fields/routes.cuh"

struct Fire {
    Atlas places;         // per node: which of a fume's values holds there, or -1
    Texture values;       // [frame][value], in rows of FIRE_COLUMNS
    const float* times;   // s, of the frames at hand
    const int* layer_of;  // per fume: its layer of `places`, or -1
    const int* first_of;  // per fume: its first value in a frame
    int frames, values_per_frame;  // no frames: there is no fire
    float dt;
};

// The frame before a moment, and the share of the way to the next.
struct Moment {
    int frame;
    float share;
};

DEVICE Moment moment_of(const Fire& fire, int step) {
    const float time = step * fire.dt;
    int low = 0, high = fire.frames - 2;
    while (low < high) {
        const int middle = (low + high + 1) / 2;
        if (fire.times[middle] <= time) low = middle;
        else high = middle - 1;
    }
    return {low, clamp((time - fire.times[low]) / (fire.times[low + 1] - fire.times[low]), 0.0f, 1.0f)};
}

// At one node and moment. Nothing is blended in space, which would thin the smoke beside a wall.
struct Air {
    const Fire& fire;
    Moment moment;
    int column, row;

    MEMBER float value(int at) const { return fetch<float>(fire.values, at % FIRE_COLUMNS, at / FIRE_COLUMNS); }

    // Which of the fume's values holds here, or -1 without data.
    MEMBER int place(int fume) const {
        const Atlas& places = fire.places;
        const int layer = fire.layer_of[fume];
        if (layer < 0) return -1;
        const int stack = layer ? layer / places.per_column : 0;
        return fetch<int>(places.texture, column + stack * places.columns, row + (layer - stack * places.per_column) * places.rows);
    }

    MEMBER float operator()(int fume) const {
        const int here = place(fume);
        if (here < 0) return fume == TEMPERATURE ? ROOM_TEMPERATURE : fume == O2 ? FRESH_OXYGEN : 0.0f;
        const int at = moment.frame * fire.values_per_frame + fire.first_of[fume] + here;
        return value(at) + moment.share * (value(at + fire.values_per_frame) - value(at));
    }
};

DEVICE Air air_at(const Fire& fire, Moment moment, float x, float y) {
    const Atlas& grid = fire.places;
    return {fire, moment, clamp((int)((x - grid.x0) * grid.per_metre + 0.5f), 0, grid.columns - 1),
            clamp((int)((y - grid.y0) * grid.per_metre + 0.5f), 0, grid.rows - 1)};
}
