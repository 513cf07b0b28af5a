// Lets the host read and change a few people, and look for room, without copying the crowd.
#include "people.cuh"

struct Few {
    const u64* columns;  // the addresses of the arrays that are copied: first by slot, then by id
    const int* who;      // in rising order: replica * stride + id
    const unsigned* sieve;  // a bit for each of those, which others share who are far apart in number
    int* words;          // [person][column]
    int most, count, by_slot;
};

// Places that somebody would like to take, in the order of replica and then x.
struct Places {
    const float* places;  // [place][x, y, radius]
    const int* first;     // per replica, and one more
    int* taken;
    float widest;         // m: the largest radius that a place may have
};

// The first number from `low` up to `high` that is not `too_low`.
template <class Test> DEVICE int bisect(int low, int high, Test too_low) {
    while (low < high) {
        const int middle = low + (high - low) / 2;
        if (too_low(middle)) low = middle + 1;
        else high = middle;
    }
    return low;
}

template <bool TO_HOST> DEVICE void copy_few(const People& people, const Few& few) {
    const int slot = thread_index();
    if (slot >= people.slots) return;
    const int me = by_id(people, slot);
    if (!(few.sieve[me / 32 % FEW_SIEVE] >> me % 32 & 1)) return;
    const int at = bisect(0, few.most - 1, [&](int k) INLINED { return few.who[k] < me; });
    if (few.who[at] != me) return;
    int* words = few.words + (i64)at * few.count;
    for (int k = 0; k < few.count; ++k) {
        int* own = (int*)few.columns[k] + (k < few.by_slot ? slot : me);
        if (TO_HOST) words[k] = *own;
        else *own = words[k];
    }
}

KERNEL fetch_few(const People people, const Few few, Step step) { copy_few<true>(people, few); }
KERNEL update_few(const People people, const Few few, Step step) { copy_few<false>(people, few); }

KERNEL find_taken(const People people, const Places wanted, Step step) {
    const int slot = thread_index();
    if (slot >= people.slots || people.presence[slot] != ON_FOOT) return;
    const float x = people.x[slot], y = people.y[slot], radius = people.radius[slot], reach = radius + wanted.widest;
    const int replica = slot / people.stride, stop = wanted.first[replica + 1];
    int k = bisect(wanted.first[replica], stop, [&](int k) INLINED { return wanted.places[3 * k] < x - reach; });
    for (; k < stop && wanted.places[3 * k] <= x + reach; ++k) {
        const float dx = wanted.places[3 * k] - x, dy = wanted.places[3 * k + 1] - y, apart = radius + wanted.places[3 * k + 2];
        if (dx * dx + dy * dy < apart * apart) atomic_store(wanted.taken + k, 1);
    }
}
