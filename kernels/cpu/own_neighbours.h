// With AVX-512, each lane visits its own neighbours alone, which takes far fewer rounds than to visit
// those of all 16. Two registers hold a window of a column, and one instruction picks a slot for each lane.
#pragma once

#define VISITOR DEVICE
#define WINDOW 32         // slots; the driver gives a crowd at least as many
#define WINDOWS_AT_ONCE 8

DEVICE floats their(const float* column, const Neighbour& other) {
    return _mm512_permutex2var_ps(load(column + other.slot), (__m512i)other.place, load(column + other.slot + LANES));
}
DEVICE ints their(const int* column, const Neighbour& other) { return (ints)their((const float*)column, other); }

// Some places in a window. The first is the top bit, so that counting leading zeros finds it.
typedef uints PlaceSet;
#define FIRST_PLACE (1u << 31)

// Empty for a place outside the window.
DEVICE PlaceSet only(ints place) { return (PlaceSet)_mm512_srlv_epi32(_mm512_set1_epi32(FIRST_PLACE), (__m512i)place); }
DEVICE ints first_of(PlaceSet places) { return (ints)_mm512_lzcnt_epi32((__m512i)places); }
DEVICE bool any_in(PlaceSet places) { return _mm512_test_epi32_mask((__m512i)places, (__m512i)places) != 0; }

// (places >> 1) | (sign bit of `value`), in one instruction fewer than compilers find.
DEVICE PlaceSet push_sign(PlaceSet places, floats value) {
    return (PlaceSet)_mm512_ternarylogic_epi32((__m512i)(places >> 1), (__m512i)value, _mm512_set1_epi32(FIRST_PLACE), 0xF8);
}

// Those in a window who are not simply on foot in the open, as one set for all lanes.
DEVICE unsigned in_doubt(const People& people, int window) {
    const auto half = [&](int at) INLINED {
        const ints special = load(people.presence + at) | (load(people.nearby + at) & (int)SCREEN);
        return lanes_in((ints)_mm512_permutexvar_epi32((__m512i)(LANES - 1 - lane_numbers()), (__m512i)special) != 0);
    };
    return half(window) << LANES | half(window + LANES);
}

// Whom each lane sees, of the slots from `other` up to `stop`.
template <bool STOREYS>
APART PlaceSet seen_in_window(const People& people, const Walls& walls, const Lookout& from, int first, int window,
                              int other, int stop) {
    const floats x = from.x, y = from.y, reach = from.reach;
    PlaceSet places = {};
    for (int slot = stop - 1; slot >= other; --slot) {
        const floats dx = x - people.true_x[slot], dy = y - people.true_y[slot], beyond = dx * dx + (dy * dy - reach);
        places = push_sign(places, STOREYS ? (is_level(people, from, slot) ? beyond : 0.0f) : beyond);
    }
    places = places >> (other - window) & ~only(first - window + lane_numbers());  // not oneself

    unsigned doubtful = any_lane(from.leaving) ? ~0u : in_doubt(people, window);
    if (doubtful) doubtful &= _mm512_reduce_or_epi32((__m512i)places);
    for (; doubtful; doubtful &= doubtful - 1) {
        const int bit = lowest_bit(doubtful), slot = window + WINDOW - 1 - bit;
        const mask seen = in_sight(people, walls, from, slot, x - people.true_x[slot], y - people.true_y[slot]);
        places = seen ? places : places & ~(1u << bit);
    }
    return places;
}

// Each lane's first of `places`.
DEVICE Neighbour measure(const People& people, const Lookout& from, int window, PlaceSet places) {
    Neighbour other;
    other.slot = window, other.place = first_of(places);
    const floats dx = from.x - their(people.true_x, other), dy = from.y - their(people.true_y, other);
    const floats squared = dx * dx + (dy * dy + 1e-30f), scale = inverse_root(squared);
    other.seen = (places != 0) & (squared > 1e-28f);
    other.distance = squared * scale, other.away = {dx * scale, dy * scale};
    return other;
}

template <class Visit>
DEVICE void visit_neighbours(const People& people, const Hash& hash, const Walls& walls, int first, mask active,
                             float range, Visit visit) {
    const Lookout from = lookout_of(people, first, active, range);
    Candidates them = candidates_of(people, hash, first);
    int windows[WINDOWS_AT_ONCE], count = 0;
    PlaceSet seen[WINDOWS_AT_ONCE];
    for (bool more = true; more;) {
        const int until = at_most(them.stop, them.next + WINDOW);
        if (them.next < until) {
            const int window = windows[count] = at_most(them.next, people.slots - WINDOW);
            seen[count++] = them.top ? seen_in_window<true>(people, walls, from, first, window, them.next, until)
                                     : seen_in_window<false>(people, walls, from, first, window, them.next, until);
        }
        more = pass(hash, them, until);
        if (more && count < WINDOWS_AT_ONCE) continue;
        for (int k = 0; k < count; ++k) {
            for (PlaceSet places = seen[k]; any_in(places);) {
                const Neighbour other = measure(people, from, windows[k], places);
                places &= ~only(other.place);
                visit(&other, 1);
            }
        }
        count = 0;
    }
}
