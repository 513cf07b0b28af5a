// What a fire does to each person, twice a second; see gpusim/stepping/features/exposure.py.
#include "../../fire/laws.cuh"
#include "../refuges.cuh"

struct Exposure {
    float dose, heat_dose;
    float dose_rate, heat_rate;  // 1/s, at the last look
    float thickest;              // 1/m of extinction
    float limit;                 // the dose that incapacitates
    float has_gases, has_heat, has_smoke;  // 1 once it has been where there is data of them
};

struct Exposures {
    Exposure* exposure;  // [replica][id]
    float* smoke_pace;   // [replica][id]
    int* last_there;     // [replica][cell]: the last step with somebody in it, plus 1
    const int* last_look;  // of the account
    Atlas cells;         // only their grid
    float period;        // s between two looks
    int fridolf;
};

KERNEL feel_fire(const People people, const Fire fire, const Exposures all, const Refuges refuges, Step step) {
    const int first = thread_index() * LANES;
    if (step % people.look_every || first >= people.slots) return;
    const i64 replica = first / people.stride;
    const mask present = load(people.presence + first) < (int)EXPECTED;
    if (!any_lane(present) || all.last_look[replica] != step) return;  // a replica that has ended stands still
    const Moment moment = moment_of(fire, step);
    const float time = step * people.dt;
    EACH_LANE(lane, present) {
        const int slot = first + lane;
        if (!is_exposed(people, refuges, slot, time)) continue;
        const i64 me = replica * people.stride + people.id[slot];
        float x, y;
        exposed_at(people, refuges, slot, x, y);
        const Air air = air_at(fire, moment, x, y);
        const float extinction = air(EXTINCTION), toxic = dose_rate(air), heat = heat_rate(air(TEMPERATURE));
        Exposure& own = all.exposure[me];
        const float half = step ? 0.5f * all.period : 0.0f;
        own.dose += half * (own.dose_rate + toxic);
        own.heat_dose += half * (own.heat_rate + heat);
        own.dose_rate = toxic, own.heat_rate = heat, own.thickest = at_least(own.thickest, extinction);
        if (!own.has_heat) own.has_heat = air.place(TEMPERATURE) >= 0;
        if (!own.has_smoke) own.has_smoke = air.place(EXTINCTION) >= 0;
        for (int fume = O2; fume <= FORMALDEHYDE && !own.has_gases; ++fume) own.has_gases = air.place(fume) >= 0;
        all.smoke_pace[me] = smoke_pace(at_least(extinction, 0.0f), people.speed[slot], all.fridolf);
        if (!people.records.stays[me])
            atomic_store(all.last_there + replica * all.cells.columns * all.cells.rows + nearest_node(all.cells, x, y), step + 1);
        if (at_least(own.dose, own.heat_dose) >= own.limit) fall(people, slot, INCAPACITATED, time);
    }
}
