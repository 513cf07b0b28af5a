// The rule of Kirchner and Schadschneider; see gpusim/models/kirchner.py.
#include "bosons.cuh"

KERNEL choose(const Cells cells, const Routes routes, const Fields fields, const Kirchner model, const Round round,
              Step step) {
    choose_by(cells, routes, fields, round.number, step,
              [&](const Walker& me, unsigned word) INLINED { return weigh(cells, model, me, false, word, step); });
}
