// Reading directions from floor fields.
#pragma once
#include "../core/vectors.cuh"
#include "routes.cuh"

// Four texels around a point: the lower left one, and the point's share of the way across them.
struct Square {
    ints column, row;
    floats right, up;
};

DEVICE Square square_at(const Atlas& atlas, ints layer, floats x, floats y) {
    const floats u = clamp((x - atlas.x0) * atlas.per_metre, 0.0f, atlas.columns - 1.0f);
    const floats v = clamp((y - atlas.y0) * atlas.per_metre, 0.0f, atlas.rows - 1.0f);
    const ints column = at_most(to_int(u), atlas.columns - 2), row = at_most(to_int(v), atlas.rows - 2);
    const ints stack = to_int((to_float(layer) + 0.5f) / (float)atlas.per_column);
    return {column + stack * atlas.columns, row + (layer - stack * atlas.per_column) * atlas.rows,
            u - to_float(column), v - to_float(row)};
}

// The direction of a field. On a ridge, where the routes part, one side is taken.
DEVICE Vectors look_up(const Atlas& atlas, ints layer, floats x, floats y) {
    const auto [column, row, right, up] = square_at(atlas, layer, x, y);
    floats below[4], above[4];
    fetch_two(atlas.texture, column, row, below);
    fetch_two(atlas.texture, column, row + 1, above);
    const Vectors a = {below[0], below[1]}, b = {below[2], below[3]};
    const Vectors c = {above[0], above[1]}, d = {above[2], above[3]};
    const Vectors mean = blend(blend(a, b, right), blend(c, d, right), up);
    const Vectors nearest = either(up < 0.5f, either(right < 0.5f, a, b), either(right < 0.5f, c, d));
    return either(dot(mean, mean) < RIDGE_LENGTH * RIDGE_LENGTH * dot(nearest, nearest), nearest, mean);
}

// Follows the coarse changing field, and adds the fine static one as far as the two agree.
// The shorter `changing` is, the more the static one steers.
DEVICE Vectors take_detour(Vectors fixed, Vectors changing) {
    const floats weight = dot(changing, changing) > 0.0f ? at_least(dot(fixed, unit(changing)), 0.0f) : 1.0f;
    const floats share = weight * weight;
    return unit({changing.x + share * fixed.x, changing.y + share * fixed.y});
}
