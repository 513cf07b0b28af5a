// What smoke, heat and gases do to a person; gpusim/fire/laws.py has the same functions.
#pragma once
#include "air.cuh"

DEVICE float smoke_pace(float extinction, float speed, bool fridolf) {
    if (!fridolf) return at_least(1.0f - SMOKE_SLOWING * extinction, LEAST_SMOKE_PACE);
    const float visibility = 2.0f / at_least(extinction, 1e-3f);
    return at_most(at_least(speed - 0.34f * (3.0f - visibility), 0.2f) / speed, 1.0f);
}

// Purser's fractional effective dose, per second. Each irritant counts over its lethal dose in ppm min.
DEVICE float dose_rate(const Air& air) {
    const float co2 = air(CO2), o2 = air(O2), co = air(CO), nox = air(NO) + air(NO2), hcn = air(HCN) - nox;
    const float cyanide = hcn > 0.0f ? (expf(at_most(hcn / 43.0f, LARGEST_EXPONENT)) - 1.0f) / 220.0f : 0.0f;
    const float irritants = (air(HCL) + air(HBR)) / 114000.0f + air(HF) / 87000.0f + air(SO2) / 12000.0f +
                            air(NO2) / 1900.0f + air(ACROLEIN) / 4500.0f + air(FORMALDEHYDE) / 22500.0f;
    const float breathing = co2 > 0.0f ? expf(0.1903f * co2 + 2.0004f) / 7.1f : 1.0f;
    const float hypoxia = o2 < 20.0f ? expf(0.54f * (FRESH_OXYGEN - o2) - 8.13f) : 0.0f;
    const float poisons = (co > 0.0f ? 2.764e-5f * expf(1.036f * logf(co)) : 0.0f) + cyanide + nox / 1500.0f + irritants;
    return (poisons * breathing + hypoxia) / 60.0f;
}

// ISO 13571's dose of convected heat for somebody clothed, per second.
DEVICE float heat_rate(float temperature) {
    return temperature > 0.0f ? expf(3.61f * logf(temperature)) / (4.1e8f * 60.0f) : 0.0f;
}

// How many metres of clear air a route gives for one metre here.
DEVICE float aversion(const Air& air) {
    const float heat = at_least(air(TEMPERATURE) - NOTICEABLE_HEAT, 0.0f);
    return at_most(1.0f + SMOKE_AVERSION * at_least(air(EXTINCTION), 0.0f) + HEAT_AVERSION * heat, GREATEST_AVERSION);
}
