// What the ground does to a walker: zones, slopes and water.
#pragma once
#include "../fields/routes.cuh"
#include "../fields/slopes.cuh"
#include "steps.cuh"

struct Zone {
    float factor, bars_wheels;
    Steps steps;
};

struct Ground {
    Atlas terrain;       // height and its gradient
    const int* zone_at;  // per node of the static fields
    const Zone* zones;
    int zoned, bars_wheels, sloped, flooded;
    float level, rise, lethal_depth, wading_factor;
    float drive_rate;  // a standing person's drive over its speed, 1/s
};

// The shore and the line of lethal depth repel uphill. The shore's push stays
// below the person's drive, or nobody at a walk could wade.
DEVICE float water_push(const Ground& ground, float depth, float slope, float radius, float speed, float mass) {
    const float to_shore = -depth / slope, to_deep = (ground.lethal_depth - depth) / slope;
    const float shore = SHORE_FORCE / mass * expf(clamp((radius - to_shore) / WATER_DECAY, SMALLEST_EXPONENT, 0.0f));
    const float deep = DEEP_WATER_FORCE / mass * expf(clamp((radius - to_deep) / WATER_DECAY, SMALLEST_EXPONENT, 0.0f));
    return deep + (depth < 0.0f ? at_most(shore, SHORE_SHARE * speed * ground.drive_rate) : 0.0f);
}

// The texel of the node that is nearest to a place, and the height at the place itself.
struct Underfoot {
    float4 texel;
    float height;
};

DEVICE Underfoot underfoot(const Ground& ground, float x, float y) {
    const Atlas& map = ground.terrain;
    const float u = (x - map.x0) * map.per_metre, v = (y - map.y0) * map.per_metre;
    const int column = clamp((int)(u + 0.5f), 0, map.columns - 1), row = clamp((int)(v + 0.5f), 0, map.rows - 1);
    const float4 here = fetch<float4>(map.texture, column, row);
    return {here, here.x + (here.y * (u - column) + here.z * (v - row)) / map.per_metre};
}

DEVICE float depth_over(const Ground& ground, float height, float time) { return ground.level + ground.rise * time - height; }

DEVICE const Zone& zone_under(const Ground& ground, const Fields& fields, float x, float y) {
    return ground.zones[ground.zone_at[nearest_node(fields.fixed, x, y)]];
}

// No crowd sweeps a wheelchair onto the steps of a zone, or into a row of seats.
DEVICE void stop_at_steps(const People& people, const Ground& ground, const Fields& fields, int slot) {
    const float x = people.x[slot], y = people.y[slot];
    const Zone& next = zone_under(ground, fields, x + people.next_vx[slot] * people.dt, y + people.next_vy[slot] * people.dt);
    if (next.bars_wheels > zone_under(ground, fields, x, y).bars_wheels) people.next_vx[slot] = people.next_vy[slot] = 0.0f;
}

DEVICE void feel_zone(const People& people, const Ground& ground, const Fields& fields, const Gaits& gaits, int slot) {
    const Zone& zone = zone_under(ground, fields, people.x[slot], people.y[slot]);
    people.pace[slot] = zone.factor;
    if (zone.steps.pitch > 0.0f) take_steps(people, gaits, slot, zone.steps, zone.steps.pitch);
}

DEVICE void feel_terrain(const People& people, const Ground& ground, int slot, float time) {
    const auto [here, height] = underfoot(ground, people.x[slot], people.y[slot]);
    const float speed = people.speed[slot];
    float pace = people.pace[slot];
    if (!people.climb[slot]) pace *= slope_factor(people.heading_x[slot] * here.y + people.heading_y[slot] * here.z);
    if (ground.flooded) {
        const float depth = depth_over(ground, height, time);
        if (depth > 0.0f) pace *= ground.wading_factor;
        if (depth > ground.lethal_depth) fall(people, slot, DROWNED, time);
        const float slope = sqrtf(here.y * here.y + here.z * here.z) + 1e-9f;
        const float push = water_push(ground, depth, slope, people.radius[slot], speed, people.mass[slot]);
        people.push_x[slot] += push * here.y / slope;
        people.push_y[slot] += push * here.z / slope;
    }
    people.pace[slot] = pace;
}
