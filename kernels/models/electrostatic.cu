// The door attracts and people repel; see gpusim/models/electrostatic.py.
#include "../stepping/cells.cuh"

struct Electrostatic {
    Atlas pull;  // the door's force, a layer per static field, in whole numbers
    const i64* repulsion;  // [dy][dx][xy], by somebody at that offset
    const unsigned* turns;  // the summed chances of turning left by 0 to 6 eighths, in 2^-32
    int reach;  // cells
};

KERNEL choose(const Cells cells, const Routes routes, const Fields fields, const Electrostatic model,
              const Round round, Step step) {
    choose_by(cells, routes, fields, round.number, step, [&](Walker me, unsigned word) INLINED -> Choice {
        look_into(me, model.pull, routes.layer[cells.route[me.slot]]);
        const float2 pull = fetch<float2>(me.field, me.column, me.row);
        i64 fx = (i64)pull.x, fy = (i64)pull.y;
        const int reach = model.reach, row = me.cell / me.columns, column = me.cell - row * me.columns;
        for (int dy = at_least(-reach, -row); dy <= at_most(reach, model.pull.rows - 1 - row); ++dy)
            for (int dx = at_least(-reach, -column); dx <= at_most(reach, me.columns - 1 - column); ++dx) {
                const i64* force = model.repulsion + 2 * ((dy + reach) * (2 * reach + 1) + dx + reach);
                const i64 there = -(i64)(me.occupant[me.cell + dy * me.columns + dx] > 0);
                fx += force[0] & there;
                fy += force[1] & there;
            }
        int direction = nearest_direction(fx, fy, true);
        for (int turn = 0; turn < 7; ++turn) direction += word >= model.turns[turn];
        direction &= 7;
        if (!(cells.moves[me.cell] >> direction & 1) || me.taken(direction, step)) return {UNDECIDED, 0};
        return {direction, __float_as_uint((float)(at_least(fx, -fx) + at_least(fy, -fy))) >> 8};
    });
}
