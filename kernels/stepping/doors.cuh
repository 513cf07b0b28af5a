// Inner doors and the openings of exits.
#pragma once
#include "people.cuh"
#include "../fields/walls.cuh"

// From jamb a to jamb b. Forward, or out of the building, is along the unit vector n.
struct Door {
    float ax, ay, bx, by, nx, ny;
    float opens_at, closes_at;  // s
    float one_way, limited;     // 1 or 0
    float exit;                 // that it is an opening of, or -1
};

struct Doors {
    const Door* rows;          // inner doors at their true place, then the exits' openings
    const int* first_opening;  // per exit, and one more
};

DEVICE bool is_shut(const Door& door, float time) { return time < door.opens_at || time >= door.closes_at; }

DEVICE bool is_wrong_way(const Door& door, const Offset& offset) {
    return door.one_way > 0.0f && offset.nx * door.nx + offset.ny * door.ny > 0.0f;
}

// Whether a segment stops this person. A wall always does, and a door unless it may be passed now.
DEVICE bool bars(const People& people, const Doors& doors, const Segment& segment, const Offset& offset, int slot,
                 float time) {
    if (segment.door < 0.0f) return true;
    const Door& door = doors.rows[(int)segment.door];
    return is_shut(door, time) || is_wrong_way(door, offset) ||
           (door.limited > 0.0f && people.door[slot] != (int)segment.door);
}

// From the nearest point of the straight piece that runs from (ax, ay) by (ex, ey).
DEVICE Offset offset_from_piece(float ax, float ay, float ex, float ey, float x, float y) {
    const float along = clamp(((x - ax) * ex + (y - ay) * ey) / (ex * ex + ey * ey), 0.0f, 1.0f);
    const float dx = x - ax - along * ex, dy = y - ay - along * ey;
    const float distance = sqrtf(at_least(dx * dx + dy * dy, 1e-12f));
    return {dx / distance, dy / distance, distance, true};
}

DEVICE float distance_to(const Door& door, float x, float y) {
    return offset_from_piece(door.ax, door.ay, door.bx - door.ax, door.by - door.ay, x, y).distance;
}
