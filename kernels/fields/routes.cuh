// Floor fields in textures, and the table of routes that says which field a person follows.
#pragma once
#include "../core/portable.cuh"

// Layers of one size in one texture, stacked `per_column` high. Texel (0, 0) lies at (x0, y0).
struct Atlas {
    Texture texture;
    int columns, rows, per_column;
    float x0, y0, per_metre;
};

struct Fields {
    Atlas fixed;
    Atlas changing;  // for each replica in turn; see Routes.detour
};

// A row per leg.
struct Routes {
    const int* layer;    // in the atlas of static fields
    const int* detour;   // among its replica's changing fields, or -1
    const int* then;     // LEAVE or HOLD, until the host says what follows
    const int* stairs;   // whether it may lead over any
    const int* accepts;  // [leg][goal]: whether reaching that goal ends the leg
    int goals;
    int detours;         // changing fields per replica
};

// The flat index of the node that is nearest to (x, y).
DEVICE int nearest_node(const Atlas& atlas, float x, float y) {
    const int column = clamp((int)((x - atlas.x0) * atlas.per_metre + 0.5f), 0, atlas.columns - 1);
    return clamp((int)((y - atlas.y0) * atlas.per_metre + 0.5f), 0, atlas.rows - 1) * atlas.columns + column;
}
