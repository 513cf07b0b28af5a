"""The list of cases behind `gpusim verify`."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from gpusim.backends.choice import choose_backend
from gpusim.core.errors import InputError, RunError, suggest
from gpusim.models.registry import parse_model
from gpusim.prepare.run import PreparedRun
from gpusim.stepping.model import ContinuousModel
from gpusim.verification import experiments, gate, hermes, occupants, stairs, standards, streams
from gpusim.verification.trial import Curve, Finding, Trial

_MEASURED = "each flow within 15 %, and each other figure within 20 %"
_GAPS = "within 6 % on average and 12 % at worst"
_CROSSING = "none locks, and they take at most 1.6 times as long as apart"


@dataclass(frozen=True)
class Case:
    run: Callable[[Trial], Finding]
    criterion: str
    quick_replicas: int  # 0 leaves it out of --quick
    # For a case that docs/validation.md lists as a miss of the default model. By the first word of
    # each figure: the least and the most error, as a share, beyond which it has got worse.
    known_miss: dict[str, tuple[float, float]] | None = None

    def is_no_worse(self, found: Finding) -> bool:
        bounds = self.known_miss or {}
        return bool(bounds and found.errors) and all(
            bounds[name.split()[0]][0] <= error <= bounds[name.split()[0]][1]
            for name, error in found.errors.items()
        )


_FITTED = {
    "bottlenecks": Case(
        partial(experiments.bottlenecks, measured=experiments.BOTTLENECKS), _GAPS, 8
    ),
    "corridor": Case(
        partial(experiments.corridor, measured=experiments.CORRIDOR), "within 0.15 m/s", 4
    ),
    "corner": Case(experiments.corner, "all pass, within 20 % of the measured time", 2),
    "two-way corridor": Case(experiments.two_way, "all pass, within 20 % of the measured time", 1),
    "dense two-way corridor": Case(streams.dense_two_way, _MEASURED, 12),
    "T-junction": Case(streams.t_junction, _MEASURED, 4),
    "four-way crossing": Case(
        streams.four_way, _MEASURED, 6, known_miss={"density": (-0.6, 0.2), "people": (-0.2, 1.3)}
    ),
    "crossings": Case(partial(streams.crossings, angles=streams.ANGLES), _CROSSING, 8),
    "full corner": Case(streams.full_corner, "at most 1.25 times as long as made straight", 2),
    "dense streams": Case(
        streams.dense_streams, "no slower than the measured ring, and under 0.39 m/s", 2
    ),
    "narrow outlet": Case(
        partial(hermes.flows, runs=["uo-180-180-095"], most=0.15),
        "within 15 % of the flow",
        6,
        known_miss={"flow": (-0.15, 0.3)},
    ),
    "stand": Case(experiments.stand, _MEASURED, 4),
    "long queue": Case(
        experiments.long_queue, "2,000 people pass within 10 % of the flow of 150", 0
    ),
    "Hermes gaps": Case(
        partial(hermes.flows, runs=hermes.GAPS, most=0.1, preset="hurrying"),
        "`hurrying` is within 10 % of the flows",
        2,
    ),
    "Hermes corridors": Case(
        partial(hermes.corridors, runs=hermes.CORRIDORS, most=0.15, preset="hurrying"),
        "`hurrying` is within 15 % of density and speed",
        0,
    ),
    "gate": Case(gate.gate, f"`pressing` has {_MEASURED}", 4),
    "gate of 3 m": Case(partial(gate.wide_gate, run="ao-300"), f"`pressing` has {_MEASURED}", 2),
}
_UNSEEN = {
    "other bottlenecks": Case(
        partial(experiments.bottlenecks, measured=experiments.UNSEEN_BOTTLENECKS), _GAPS, 8
    ),
    "corridor at other densities": Case(
        partial(experiments.corridor, measured=experiments.UNSEEN_CORRIDOR), "within 0.15 m/s", 4
    ),
    "other crossings": Case(partial(streams.crossings, angles=streams.UNSEEN_ANGLES), _CROSSING, 8),
    "Hermes gaps, walking": Case(
        partial(hermes.flows, runs=hermes.GAPS, most=0.15),
        "within 15 % of the flows",
        2,
        known_miss={"flow": (-0.35, 0.15)},
    ),
    "Hermes corridors, walking": Case(
        partial(hermes.corridors, runs=hermes.OPEN_CORRIDORS, most=0.2),
        "within 20 % of density and speed",
        4,
    ),
    "other Hermes corridors": Case(
        partial(hermes.corridors, runs=hermes.UNSEEN_CORRIDORS, most=0.15, preset="hurrying"),
        "`hurrying` is within 15 % of density and speed",
        0,
    ),
    "gate of 5 m": Case(
        partial(gate.wide_gate, run="ao-500"),
        f"`pressing` has {_MEASURED}",
        2,
        known_miss={"flow": (-0.27, 0.15), "density": (-0.65, 0.2)},
    ),
    "library drill": Case(
        experiments.library, _MEASURED, 4, known_miss={"time": (-0.36, 0.2), "flow": (-0.15, 0.5)}
    ),
}
_STANDARD = {
    "RiMEA 1, IMO 1": Case(standards.free_walk, "40 m take 26 to 34 s, and 40 s", 1),
    "RiMEA 2-3, IMO 2-3": Case(stairs.free_speeds, "the set stair speeds are kept within 5 %", 1),
    "RiMEA 4, IMO 12": Case(
        standards.long_corridor,
        "the speed at each density lies between the measured series, and is never nil",
        1,
    ),
    "IMO 4": Case(standards.exit_flow, "0.9 to 1.33 /s, with no limit set", 20),
    "RiMEA 5, IMO 5": Case(standards.delays, "each starts on time", 1),
    "RiMEA 6, IMO 6": Case(standards.narrow_corner, "nobody crosses a wall", 2),
    "RiMEA 7, IMO 7": Case(standards.speeds, "speeds fit the distribution (Kolmogorov-Smirnov)", 1),
    "RiMEA 8": Case(stairs.three_storeys, "all leave, and sooner the faster they walk", 1),
    "IMO 8": Case(standards.counterflow, "the time rises each time, and all arrive", 4),
    "RiMEA 9, IMO 9": Case(standards.large_room, "half the exits take 1.6 to 2.4 times as long", 1),
    "RiMEA 10, IMO 10": Case(standards.assigned_exits, "each uses its own exit", 2),
    "RiMEA 11": Case(
        standards.exit_choice,
        "at least 60 % take the nearer exit, and some divert",
        6,
        known_miss={"share": (-0.17, 0)},
    ),
    "RiMEA 12": Case(standards.two_rooms, "a jam of over 5 s at the link, none at the exit", 8),
    "RiMEA 13, IMO 11": Case(standards.stair_jam, "a jam of over 5 s at the stair's foot", 2),
    "RiMEA 14, ISO 17": Case(stairs.short_cut, "all leave; the way that they take is reported", 1),
    "RiMEA 15": Case(
        standards.wide_corner, "the corner's time lies between, under either routing", 2
    ),
    "RiMEA 16": Case(experiments.single_file, "single file stays within the band", 2),
    "ISO 1": Case(occupants.delay_distributions, "delays follow each distribution (p > 0.01)", 5),
    "ISO 7": Case(occupants.wheelchair, "those behind a wheelchair leave later", 3),
    "ISO 9": Case(occupants.closing_exit, "the shut exit is not used", 2),
    "ISO 12": Case(stairs.widths, "flow rises with width", 3),
    "ISO 14": Case(occupants.party, "the five leave within 10 s of each other", 3),
    "ISO 15": Case(occupants.following, "the share of the other's exit rises", 1),
    "ISO 16": Case(occupants.familiar_exit, "about even without, and the familiar one prevails", 1),
    "ISO 18": Case(occupants.smoke, "within 2 % of the law of speed in smoke", 1),
    "ISO 19": Case(occupants.dose, "a dose of 1 comes within 2 % of the formula's time", 1),
    "ISO 20": Case(occupants.lift, "within 5 % of the hand calculation", 1),
    "ISO 21": Case(occupants.escalator, "within 5 % of the hand calculation", 1),
    "lift bank": Case(occupants.lift_bank, "within 10 % of the hand calculation", 1),
    "stair flows": Case(
        stairs.flows,
        "1.2 m pass 0.9 to 1.3 /s down and less up, and wider ones more",
        2,
    ),
    "stair merging": Case(stairs.merging, "each stream gets 35 to 65 % of a full stair", 2),
    "nine storeys": Case(stairs.nine_storeys, "within 10 % of the hand calculation", 0),
    "convergence": Case(standards.convergence, "halving either moves the time by under 3 %", 0),
}
KINDS = {"Fitted": _FITTED, "Left out of the fit": _UNSEEN, "Standard cases": _STANDARD}
CASES = _FITTED | _UNSEEN | _STANDARD


@dataclass(frozen=True)
class Row:
    name: str
    kind: str
    word: str  # pass, FAIL, or n/a for a case that needs what the model refuses
    is_known_miss: bool  # it fails, but no worse than the manual says
    figure: str
    criterion: str
    curve: Curve | None
    backend: str
    set_ups: dict[str, PreparedRun]  # by the name of the scenario's file


def _run_case(name: str, trial: Trial, *, on_cells: bool) -> Row:
    case, is_known_miss = CASES[name], False
    try:
        if name == "convergence" and on_cells:
            raise InputError("an automaton's step and cell are part of the model.")
        found = case.run(trial)
        word, figure, curve = "pass" if found.passed else "FAIL", found.figure, found.curve
        if case.known_miss and trial.is_default and not found.passed:
            is_known_miss = case.is_no_worse(found)
            figure += "; a known miss" if is_known_miss else "; a known miss that has got worse"
    except (InputError, RunError) as error:
        word, curve = "n/a" if isinstance(error, InputError) else "FAIL", None
        figure = str(error).split(".yaml", 1)[-1].split(": ", 1)[-1]
    kind = next(kind for kind, cases in KINDS.items() if name in cases)
    return Row(
        name, kind, word, is_known_miss, figure, case.criterion, curve, trial.backend, trial.used
    )


def run_suite(
    model: dict[str, Any], backend: str, only: list[str], *, quick: bool
) -> Iterator[Row]:
    settings = parse_model(model)
    backend = choose_backend(backend, settings).name
    for part in only:
        if not any(part.lower() in name.lower() for name in CASES):
            raise InputError(f"there is no case '{part}'. {suggest(part, CASES)}")
    for name, case in CASES.items():
        is_chosen = not only or any(part.lower() in name.lower() for part in only)
        if is_chosen and (case.quick_replicas or not quick):
            trial = Trial(model, backend, case.quick_replicas if quick else None, quick)
            yield _run_case(name, trial, on_cells=not isinstance(settings, ContinuousModel))


def tallies(rows: list[Row]) -> Iterator[tuple[str, str, str]]:
    """For each kind of case: its name, how many pass, and what became of the rest."""
    for kind in KINDS:
        if some := [row for row in rows if row.kind == kind]:
            words = Counter("known" if row.is_known_miss else row.word for row in some)
            rest = {"known": "known to miss", "FAIL": "failed", "n/a": "not applicable"}
            remark = ", ".join(
                f"{words[word]} {text}" for word, text in rest.items() if words[word]
            )
            yield kind, f"{words['pass']} of {len(some)} pass", remark
