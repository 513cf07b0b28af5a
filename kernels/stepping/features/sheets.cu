// Finds each person's sheet and true place in a building.
#include "../goals.cuh"
#include "sheets.cuh"

KERNEL locate(const People people, const Sheets sheets, const Goals goals, const Fields fields, Step step) {
    int first;
    const mask active = moving(people, first);
    if (!any_lane(active)) return;
    const floats x = load(people.x + first), y = load(people.y + first);
    store(people.true_x + first, x);
    store(people.true_y + first, y);
    // Those who are leaving may have walked out of their window.
    EACH_LANE(lane, load(people.presence + first) == (int)LEAVING) {
        const float* place = left_from(people, goals.refuges, first + lane);
        people.true_x[first + lane] = place[0], people.true_y[first + lane] = place[1];
    }
    const ints sheet = sheet_at(sheets, load(people.true_x + first), load(people.true_y + first));
    const ints row = sheet * (int)(sizeof(Sheet) / sizeof(float));
    store(people.sheet + first, sheet);
    store(people.true_x + first, x - gather(&sheets.rows->offset_x, row));
    store(people.true_y + first, y - gather(&sheets.rows->offset_y, row));
    store(people.z + first, gather(&sheets.rows->z0, row));
    const floats surface = gather(&sheets.rows->surface, row);
    store(people.surface + first, to_int(surface));
    EACH_LANE(lane, active & is_stand(to_int(surface))) {
        const int slot = first + lane;
        people.z[slot] = sheets.rake_heights[nearest_node(fields.fixed, people.x[slot], people.y[slot])];
    }
    EACH_LANE(lane, active & is_sloped(to_int(surface))) {
        const int slot = first + lane;
        people.z[slot] = height_from(sheets.rows[people.sheet[slot]], people.true_x[slot], people.true_y[slot]);
    }
}
