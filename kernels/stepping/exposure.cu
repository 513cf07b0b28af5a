// What a fire does to each person, twice a second; see gpusim/stepping/exposure.py.
#include "../fire/laws.cuh"
#include "people.cuh"

struct Exposure {
    float dose, heat_dose;
    float dose_rate, heat_rate;  // 1/s, at the last look
    float thickest;              // 1/m of extinction
    float limit;                 // the dose that incapacitates
};

struct Exposures {
    Exposure* exposure;  // [replica][id]
    float* smoke_pace;   // [replica][id]
    int* last_there;     // [replica][cell]: the last step with somebody in it, plus 1
    Atlas cells;         // only their grid
    float period;        // s between two looks
    int fridolf;
};

KERNEL feel_fire(const People people, const Fire fire, const Exposures all, Step step) {
    const int first = thread_index() * LANES;
    if (step % people.look_every || first >= people.slots) return;
    const mask on_foot = load(people.status + first) == (int)ON_FOOT;
    if (!any_lane(on_foot)) return;
    const Moment moment = moment_of(fire, step);
    const i64 replica = first / people.stride;
    EACH_LANE(lane, on_foot) {
        const int slot = first + lane;
        const i64 me = replica * people.stride + people.id[slot];
        const Air air = air_at(fire, moment, people.x[slot], people.y[slot]);
        const float extinction = air(EXTINCTION), toxic = dose_rate(air), heat = heat_rate(air(TEMPERATURE));
        Exposure& own = all.exposure[me];
        const float half = step ? 0.5f * all.period : 0.0f;
        own.dose += half * (own.dose_rate + toxic);
        own.heat_dose += half * (own.heat_rate + heat);
        own.dose_rate = toxic, own.heat_rate = heat, own.thickest = at_least(own.thickest, extinction);
        all.smoke_pace[me] = smoke_pace(at_least(extinction, 0.0f), people.speed[slot], all.fridolf);
        const int cell = nearest_node(all.cells, people.x[slot], people.y[slot]);
        atomic_store(all.last_there + replica * all.cells.columns * all.cells.rows + cell, step + 1);
        if (at_least(own.dose, own.heat_dose) >= own.limit) {
            people.status[slot] = INCAPACITATED;
            people.end[slot] = step * people.dt;
        }
    }
}
