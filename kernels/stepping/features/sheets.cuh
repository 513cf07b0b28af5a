// Floors and stairs: who is on which sheet, how fast they walk there, and crossing a seam.
// gpusim/plan/sheets.py says how the sheets lie in the atlas.
#pragma once
#include "../ground.cuh"

struct Sheet {
    float a0, b0, c0, a1, b1, c1;  // the distances from its two ends, as a x + b y + c
    float z0, z1;                  // m, at those ends
    float offset_x, offset_y;      // from a true place into the atlas
    float surface, slope;
    float belt_x, belt_y;          // m/s, of an escalator
};

// From a to b in the atlas, with its own sheet on the left.
struct Seam {
    float ax, ay, bx, by;
    float shift_x, shift_y;  // from this window to the next
    float next;              // sheet
    float closes_at;         // s, from which nobody may step over it onto a stair
};

struct Sheets {
    const Sheet* rows;
    const int* owner;  // the sheet of each square of the atlas
    const Seam* seams;
    const int* first_seam;      // per sheet, and one more
    const float* speed_up;      // [replica][id]: horizontal m/s on a flight
    const float* speed_down;
    const float* gaits;         // [replica][id][most m/s on a ramp, 1 if those two are along the incline]
    float* first_left;          // [replica][id]: when it left the sheet that it began on, or -1
    int* last_left;             // [replica][sheet]: the last step in which somebody walked off it
    float x0, y0, squares_per_metre;
    float first_closing;              // s: the least `closes_at` of the seams
    int columns, square_rows, count;  // no sheets are counted on a plan of one floor
};

DEVICE ints sheet_at(const Sheets& sheets, floats x, floats y) {
    const ints column = clamp(to_int((x - sheets.x0) * sheets.squares_per_metre), 0, sheets.columns - 1);
    const ints row = clamp(to_int((y - sheets.y0) * sheets.squares_per_metre), 0, sheets.square_rows - 1);
    return gather(sheets.owner, row * sheets.columns + column);
}

// Blended by the distances from the two ends, so that it is level along each of them.
DEVICE float height_from(const Sheet& s, float x, float y) {
    const float from_start = at_least(s.a0 * x + s.b0 * y + s.c0, 0.0f), from_end = at_least(s.a1 * x + s.b1 * y + s.c1, 0.0f);
    return s.z0 + (s.z1 - s.z0) * from_start / at_least(from_start + from_end, 1e-6f);
}

DEVICE void feel_slope(const People& people, const Sheets& sheets, int slot) {
    const Sheet& s = sheets.rows[people.sheet[slot]];
    const float ux = s.a0 - s.a1, uy = s.b0 - s.b1;  // from its start to its end
    const float onward = (people.heading_x[slot] * ux + people.heading_y[slot] * uy) / sqrtf(ux * ux + uy * uy);
    const float climb = s.z1 > s.z0 ? onward : -onward;
    const i64 me = by_id(people, slot);
    if (s.surface == (float)ESCALATOR) {
        people.pace[slot] = sqrtf(s.belt_x * s.belt_x + s.belt_y * s.belt_y) / people.speed[slot];
        return;
    }
    if (s.surface == (float)RAMP) {
        people.pace[slot] *= at_most(slope_factor(climb * s.slope), s.slope > 0.0f ? sheets.gaits[2 * me] / people.speed[slot] : NEVER);
        return;
    }
    const float speed = (climb > 0.0f ? sheets.speed_up : sheets.speed_down)[me] / sqrtf(1.0f + sheets.gaits[2 * me + 1] * s.slope * s.slope);
    people.pace[slot] *= at_most(speed / people.speed[slot], 1.0f);
    people.climb[slot] = climb > 0.0f ? 1 : -1;
}

// Whether the move that ended at (x, y) has taken somebody well over the seam.
DEVICE bool is_over(const Seam& seam, float x, float y, float dx, float dy) {
    const float ex = seam.bx - seam.ax, ey = seam.by - seam.ay, length = sqrtf(ex * ex + ey * ey);
    const float px = x - seam.ax, py = y - seam.ay;
    const float past = (px * ey - py * ex) / length, gained = (dx * ey - dy * ex) / length;
    if (past <= SEAM_DEPTH || past - gained > 2.0f * SEAM_DEPTH) return false;
    const float back = at_most(past / at_least(gained, 1e-9f), 1.0f);
    const float along = ((px - back * dx) * ex + (py - back * dy) * ey) / length;
    return along >= -SEAM_DEPTH && along <= length + SEAM_DEPTH;
}

// No crowd sweeps a wheelchair onto steps, or anybody onto a stair that is closed.
DEVICE bool is_barred(const Sheets& sheets, const Seam& seam, bool takes_stairs, float time) {
    return time >= seam.closes_at || (!takes_stairs && sheets.rows[(int)seam.next].surface >= (float)FLIGHT);
}

// Takes somebody who has just moved into the window of the sheet that it is now on.
DEVICE void cross_seams(const People& people, const Routes& routes, const Sheets& sheets, int slot, int step) {
    const float dx = people.vx[slot] * people.dt, dy = people.vy[slot] * people.dt;
    int sheet = people.sheet[slot];
    for (int hop = 0; hop < MOST_SEAMS; ++hop) {
        int k = sheets.first_seam[sheet];
        const int stop = sheets.first_seam[sheet + 1];
        while (k < stop && !is_over(sheets.seams[k], people.x[slot], people.y[slot], dx, dy)) ++k;
        if (k == stop) return;
        if (!hop && is_barred(sheets, sheets.seams[k], routes.stairs[people.route[slot]], step * people.dt)) {
            people.x[slot] -= dx, people.y[slot] -= dy;
            people.vx[slot] = people.vy[slot] = 0.0f;
            return;
        }
        const i64 me = by_id(people, slot);
        if (!people.records.stays[me]) atomic_store(sheets.last_left + slot / people.stride * sheets.count + sheet, step + 1);
        if (sheets.first_left[me] < 0.0f) sheets.first_left[me] = (step + 1) * people.dt;
        people.x[slot] += sheets.seams[k].shift_x;
        people.y[slot] += sheets.seams[k].shift_y;
        sheet = (int)sheets.seams[k].next;
    }
}
