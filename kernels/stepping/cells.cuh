// The core of every automaton: who may choose, and claiming a cell. A thread serves one person.
// All arithmetic is on integers, so that gpusim/stepping/cells.py gives the same to the bit.
#pragma once
#include "../core/random.cuh"
#include "../fields/routes.cuh"
#include "records.cuh"

DEVICE int step_x(int direction) { return (0x1901A >> 2 * direction & 3) - 1; }
DEVICE int step_y(int direction) { return (0x101A9 >> 2 * direction & 3) - 1; }

struct Cells {
    // Per person; replica r owns `people` slots from r * people, by id.
    int* cell;
    int* previous;  // the cell last left
    int* heading;   // of this step's move, or STAY
    int* intent;
    u64* ticket;    // priority, lot and direction: the highest gets the cell
    float* sets_off;
    int* route;
    int* role;
    int* presence;
    Records records;
    float* crossed;  // [line][slot]
    // Per cell of each replica.
    int* occupant;  // id + 1; or -(step + 1) for an exit that was used in that step
    u64* claim;
    int* contested;
    // Per cell of the plan.
    const u8* moves;  // a bit per direction
    const u8* crosses;  // [line][cell]: the moves that cross it
    const int* exit;
    const unsigned* pause;  // chance of missing a step, in 2^-32
    const unsigned* keys;
    unsigned friction;  // chance that nobody wins a contested cell
    int people, slots, columns, size, lines, slow;
    float dt;
};

struct Round {
    int number;  // within the step
};

// One person, and its view of the floor.
struct Walker {
    int slot, id, replica, cell, columns;
    const int* occupant;
    Texture field;
    int column, row;  // in that texture

    MEMBER int beside(int direction) const { return cell + step_y(direction) * columns + step_x(direction); }
    MEMBER int distance(int direction) const {
        return fetch<int>(field, column + step_x(direction), row + step_y(direction));
    }
    MEMBER bool taken(int direction, int step) const {
        const int holder = occupant[beside(direction)];
        return (holder > 0) | (holder == -(step + 1));
    }
    // The slot of whoever stands there, or -1.
    MEMBER int neighbour(int direction) const {
        const int holder = occupant[beside(direction)];
        return holder > 0 ? slot - id + holder - 1 : -1;
    }
};

DEVICE void look_into(Walker& me, const Atlas& atlas, int layer) {
    const int stack = layer < atlas.per_column ? 0 : layer / atlas.per_column, row = me.cell / me.columns;
    me.field = atlas.texture;
    me.column = me.cell - row * me.columns + stack * atlas.columns;
    me.row = row + (layer - stack * atlas.per_column) * atlas.rows;
}

DEVICE Walker walker(const Cells& cells, int slot) {
    const int replica = slot / cells.people;
    return {slot, slot - replica * cells.people, replica, cells.cell[slot], cells.columns,
            cells.occupant + (i64)replica * cells.size};
}

DEVICE bool walking(const Cells& cells, int slot) { return slot < cells.slots && cells.presence[slot] == ON_FOOT; }

DEVICE Draw<unsigned> lots(const Cells& cells, const Walker& me, unsigned purpose, int round, int step) {
    return draw(cells.keys + 2 * me.replica, purpose + (round << 8), (unsigned)me.id, step);
}

// One of the set bits, each as likely as the next, by the word's lower half.
DEVICE int one_of(unsigned options, unsigned word) {
    for (int skip = (word & 0xFFFF) * __popc(options) >> 16; skip; --skip) options &= options - 1;
    return __ffs(options) - 1;
}

DEVICE int nearest_direction(i64 x, i64 y, bool diagonals) {
    const i64 ax = at_least(x, -x), ay = at_least(y, -y);
    if (diagonals && 985 * at_most(ax, ay) > 408 * at_least(ax, ay))  // tan 22.5 degrees
        return y > 0 ? (x > 0 ? 1 : 3) : (x > 0 ? 7 : 5);
    return ax >= ay ? (x >= 0 ? 0 : 4) : (y > 0 ? 2 : 6);
}

DEVICE void claim(const Cells& cells, const Walker& me, int direction) {
    const i64 at = (i64)me.replica * cells.size + me.beside(direction);
    if (atomicMax(cells.claim + at, cells.ticket[me.slot]) && cells.friction) atomic_store(cells.contested + at, 1);
    cells.intent[me.slot] = direction;
}

struct Choice {
    int direction;  // STAY ends the person's step; UNDECIDED tries again in the next round
    unsigned priority;  // 24 bits
};

// `rule(me, word)` gives the Choice of somebody who may move.
template <class Rule>
DEVICE void choose_by(const Cells& cells, const Routes& routes, const Fields& fields, int round, int step, Rule rule) {
    const int slot = thread_index();
    if (!walking(cells, slot) || (round && cells.intent[slot] != UNDECIDED)) return;
    Walker me = walker(cells, slot);
    const int route = cells.route[slot], detour = routes.detours ? routes.detour[route] : -1;
    if (detour < 0) look_into(me, fields.fixed, routes.layer[route]);
    else look_into(me, fields.changing, me.replica * routes.detours + detour);
    cells.intent[slot] = DONE;
    if (!round) {
        cells.heading[slot] = STAY;
        if (cells.sets_off[slot] > step * cells.dt) return;
        if (me.distance(STAY) == 0) {
            cells.intent[slot] = STAY;
            return;
        }
        if (cells.slow && lots(cells, me, PAUSE, 0, step).first < cells.pause[me.cell]) return;
    }
    const Draw<unsigned> words = lots(cells, me, CHOICE, round, step);
    const Choice choice = rule(me, words.first);
    if (choice.direction == STAY) return;
    cells.intent[slot] = UNDECIDED;
    if (choice.direction == UNDECIDED) return;
    cells.ticket[slot] = (u64)choice.priority << 40 | (u64)words.second << 8 | (choice.direction + 1);
    if (me.taken(choice.direction, step)) cells.intent[slot] = FOLLOW + choice.direction;
    else claim(cells, me, choice.direction);
}
