"""The list of cases behind `gpusim verify`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from gpusim.backends.choice import choose_backend
from gpusim.core.errors import InputError, RunError, suggest
from gpusim.models.registry import model_named, parse_model
from gpusim.prepare.run import PreparedRun
from gpusim.stepping.model import ContinuousModel
from gpusim.verification import experiments, hermes, occupants, stairs, standards
from gpusim.verification.trial import Curve, Finding, Trial

# Name -> what runs it, when it passes, and its replicas under --quick (0 leaves it out).
CASES: dict[str, tuple[Callable[[Trial], Finding], str, int]] = {
    "bottlenecks": (experiments.bottlenecks, "within 7 % on average and 15 % at worst", 4),
    "corridor": (experiments.corridor, "within 0.15 m/s at five densities", 4),
    "corner": (experiments.corner, "all pass, within 20 % of the measured time", 2),
    "two-way corridor": (experiments.two_way, "all pass, within 20 % of the measured time", 1),
    "Hermes gaps": (hermes.wide_gaps, "`hurrying` is within 10 % of the flows", 2),
    "Hermes corridors": (hermes.corridors, "`hurrying` is within 15 % of density and speed", 0),
    "RiMEA 1, IMO 1": (standards.free_walk, "40 m take 26 to 34 s, and 40 s", 1),
    "RiMEA 2-3, IMO 2-3": (stairs.free_speeds, "the set stair speeds are kept within 5 %", 1),
    "RiMEA 4, IMO 12": (
        standards.long_corridor,
        "flow at 5 and 6 /m² is well below its peak, and above 0",
        1,
    ),
    "IMO 4": (standards.exit_flow, "at most 1.33 /s", 2),
    "RiMEA 5, IMO 5": (standards.delays, "each starts on time", 1),
    "RiMEA 6, IMO 6": (standards.narrow_corner, "nobody crosses a wall", 2),
    "RiMEA 7, IMO 7": (standards.speeds, "speeds fit the distribution (Kolmogorov-Smirnov)", 1),
    "RiMEA 8": (stairs.three_storeys, "all leave, and sooner the faster they walk", 1),
    "IMO 8": (standards.counterflow, "the time rises each time, and all arrive", 4),
    "RiMEA 9, IMO 9": (standards.large_room, "half the exits take 1.6 to 2.4 times as long", 1),
    "RiMEA 10, IMO 10": (standards.assigned_exits, "each uses its own exit", 2),
    "RiMEA 11": (standards.exit_choice, "the nearer exit is preferred, and some divert", 6),
    "RiMEA 12": (standards.two_rooms, "a jam of over 5 s at the link, none at the exit", 8),
    "RiMEA 13, IMO 11": (standards.stair_jam, "a jam of over 5 s at the stair's foot", 2),
    "RiMEA 14, ISO 17": (stairs.short_cut, "all leave; the way that they take is reported", 1),
    "RiMEA 15": (standards.wide_corner, "the corner's time lies between", 2),
    "RiMEA 16": (experiments.single_file, "single file stays within the band", 2),
    "ISO 1": (occupants.delay_distributions, "delays follow each distribution (p > 0.01)", 5),
    "ISO 7": (occupants.wheelchair, "those behind a wheelchair leave later", 3),
    "ISO 9": (occupants.closing_exit, "the shut exit is not used", 2),
    "ISO 12": (stairs.widths, "flow rises with width", 3),
    "ISO 14": (occupants.party, "the five leave within 10 s of each other", 3),
    "ISO 15": (occupants.following, "the share of the other's exit rises", 1),
    "ISO 16": (occupants.familiar_exit, "about even without, and the familiar one prevails", 1),
    "ISO 18": (occupants.smoke, "within 2 % of the law of speed in smoke", 1),
    "ISO 19": (occupants.dose, "a dose of 1 comes within 2 % of the formula's time", 1),
    "ISO 20": (occupants.lift, "within 5 % of the hand calculation", 1),
    "ISO 21": (occupants.escalator, "within 5 % of the hand calculation", 1),
    "lift bank": (occupants.lift_bank, "within 10 % of the hand calculation", 1),
    "stair flows": (
        stairs.flows,
        "1.2 m pass 0.9 to 1.3 /s down and less up, and wider ones more",
        2,
    ),
    "stair merging": (stairs.merging, "each stream gets 35 to 65 % of a full stair", 2),
    "nine storeys": (stairs.nine_storeys, "within 10 % of the hand calculation", 0),
    "long queue": (experiments.long_queue, "2,000 people pass within 10 % of the flow of 150", 0),
    "convergence": (standards.convergence, "halving either moves the time by under 3 %", 0),
}


@dataclass(frozen=True)
class Row:
    name: str
    word: str  # pass, FAIL, or n/a for a case that needs what the model refuses
    figure: str
    criterion: str
    curve: Curve | None
    backend: str
    set_ups: dict[str, PreparedRun]  # by the name of the scenario's file


def run_suite(model: str, backend: str, only: list[str], *, quick: bool) -> Iterator[Row]:
    keys = model_named(model)
    settings = parse_model(keys)
    backend = choose_backend(backend, settings).name
    for part in only:
        if not any(part.lower() in name.lower() for name in CASES):
            raise InputError(f"there is no case '{part}'. {suggest(part, CASES)}")
    for name, (case, criterion, replicas) in CASES.items():
        if (only and not any(part.lower() in name.lower() for part in only)) or (
            quick and not replicas
        ):
            continue
        trial = Trial(keys, backend, replicas if quick else None, quick)
        try:
            if name == "convergence" and not isinstance(settings, ContinuousModel):
                raise InputError("an automaton's step and cell are part of the model.")
            found = case(trial)
            word, figure, curve = "pass" if found.passed else "FAIL", found.figure, found.curve
        except (InputError, RunError) as error:
            word, curve = "n/a" if isinstance(error, InputError) else "FAIL", None
            figure = str(error).split(".yaml", 1)[-1].split(": ", 1)[-1]
        yield Row(name, word, figure, criterion, curve, backend, trial.used)
