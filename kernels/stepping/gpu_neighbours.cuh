// On a GPU each thread first marks who is in reach, and then visits only those. If it visited each
// candidate as it found it, most threads of a warp would idle through most visits.
#pragma once

#define VISITOR DEVICE
#define WINDOW 32  // slots: a bit for each

DEVICE floats their(const float* column, const Neighbour& other) { return column[other.slot]; }
DEVICE ints their(const int* column, const Neighbour& other) { return column[other.slot]; }

struct Window {
    int first;  // slot
    unsigned in_reach;
};

DEVICE Window next_window(const People& people, const Hash& hash, const Lookout& from, Candidates& them, bool& more) {
    if (!more) return {};
    const int until = at_most(them.stop, them.next + WINDOW);
    Window window = {them.next, 0};
    for (int other = them.next; other < until; ++other) {
        const float dx = from.x - people.true_x[other], dy = from.y - people.true_y[other];
        window.in_reach |= (unsigned)(dx * dx + dy * dy < from.reach) << (other - window.first);
    }
    more = pass(hash, them, until);
    return window;
}

template <class Visit>
DEVICE void visit_neighbours(const People& people, const Hash& hash, const Walls& walls, int first, mask active,
                             float range, Visit visit) {
    const Lookout from = lookout_of(people, first, active, range);
    Candidates them = candidates_of(people, hash, first);
    for (bool more = active; more;) {
        // Mostly these are the three rows of a layer, so threads with as many neighbours keep in step.
        Window now = next_window(people, hash, from, them, more), then = next_window(people, hash, from, them, more);
        Window last = next_window(people, hash, from, them, more);
        while (now.in_reach | then.in_reach | last.in_reach) {
            UNROLL for (int empty = 0; empty < 2; ++empty)
                if (!now.in_reach) now = then, then = last, last.in_reach = 0;
            const int other = now.first + __ffs(now.in_reach) - 1;
            now.in_reach &= now.in_reach - 1;
            const float dx = from.x - people.true_x[other], dy = from.y - people.true_y[other];
            const float squared = dx * dx + (dy * dy + 1e-30f), scale = inverse_root(squared);
            bool seen = squared > 1e-28f && (!them.top || is_level(people, from, other));  // not oneself
            if (people.presence[other] | (people.nearby[other] & SCREEN) | from.leaving)
                seen = seen && in_sight(people, walls, from, other, dx, dy);
            const Neighbour neighbour = {seen, squared * scale, {dx * scale, dy * scale}, other};
            visit(&neighbour, 1);
        }
    }
}
