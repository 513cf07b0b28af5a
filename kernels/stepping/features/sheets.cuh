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
    float run;                     // m between its ends, where the pitch is that of `steps`
    Steps steps;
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
    const float* rake_heights;  // per node of the static fields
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

DEVICE mask is_stand(ints surface) { return (surface == (int)SEATING) | (surface == (int)RAKE); }
DEVICE mask is_sloped(ints surface) { return (surface != (int)LEVEL) & !is_stand(surface); }

// Metres from one end to the other, by way of that place.
DEVICE float span_from(const Sheet& s, float x, float y) {
    return at_least((s.a0 + s.a1) * x + (s.b0 + s.b1) * y + s.c0 + s.c1, NARROWEST_SPAN);
}

DEVICE void feel_slope(const People& people, const Sheets& sheets, const Gaits& gaits, int slot) {
    const Sheet& s = sheets.rows[people.sheet[slot]];
    if (s.surface == (float)FLIGHT) {
        const float pitch = s.steps.pitch * s.run / span_from(s, people.true_x[slot], people.true_y[slot]);
        take_steps(people, gaits, slot, s.steps, pitch);
    } else if (s.surface == (float)ESCALATOR) {
        people.pace[slot] = sqrtf(s.belt_x * s.belt_x + s.belt_y * s.belt_y) / people.speed[slot];
    } else {
        const float ux = s.a0 - s.a1, uy = s.b0 - s.b1;  // from its start to its end
        const float onward = (people.heading_x[slot] * ux + people.heading_y[slot] * uy) / sqrtf(ux * ux + uy * uy);
        const float most = gaits.speed_ramp[by_id(people, slot)] / people.speed[slot];
        people.pace[slot] *= at_most(slope_factor((s.z1 > s.z0 ? onward : -onward) * s.slope), most);
    }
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
