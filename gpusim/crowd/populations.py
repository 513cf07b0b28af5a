"""Published types of people, and mixes of them. All are second-hand: from other simulators."""

from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from gpusim.core.errors import InputError
from gpusim.core.settings import NonNegative


@dataclass(frozen=True)
class PersonType:
    source: str
    uniform: dict[str, tuple[float, float]] = field(default_factory=dict)  # the rest is the model's
    stairs: bool = True


# Per cent of the passengers; m/s on the level, and along the incline down and up.
_IMO = {
    "woman_under_30": (7, (0.93, 1.55), (0.56, 0.94), (0.47, 0.79)),
    "woman_30_to_50": (7, (0.71, 1.19), (0.49, 0.81), (0.44, 0.74)),
    "woman_over_50": (16, (0.56, 0.94), (0.45, 0.75), (0.37, 0.61)),
    "woman_impaired_1": (10, (0.43, 0.71), (0.34, 0.56), (0.28, 0.46)),
    "woman_impaired_2": (10, (0.37, 0.61), (0.29, 0.49), (0.23, 0.39)),
    "man_under_30": (7, (1.11, 1.85), (0.76, 1.26), (0.50, 0.84)),
    "man_30_to_50": (7, (0.97, 1.62), (0.64, 1.07), (0.47, 0.79)),
    "man_over_50": (16, (0.84, 1.40), (0.50, 0.84), (0.38, 0.64)),
    "man_impaired_1": (10, (0.64, 1.06), (0.38, 0.64), (0.29, 0.49)),
    "man_impaired_2": (10, (0.55, 0.91), (0.33, 0.55), (0.25, 0.41)),
}

TYPES = {
    "adult": PersonType("the model's preset"),
    "wheelchair": PersonType(
        "ISO 20414, test 7 (second-hand)",
        {"speed": (0.8, 0.8), "speed_ramp": (0.4, 0.4), "radius": (0.38, 0.38)},
        stairs=False,
    ),
} | {
    name: PersonType(
        "IMO MSC.1/Circ.1533 (second-hand)",
        {"speed": level, "speed_down": down, "speed_up": up},
    )
    for name, (_, level, down, up) in _IMO.items()
}
MIXES = {"imo_passengers": {name: row[0] for name, row in _IMO.items()}}


def _from_name(data: Any) -> Any:
    return {data: 1} if isinstance(data, str) else data


def _known(shares: dict[str, float]) -> dict[str, float]:
    for name in shares:
        if name not in TYPES and name not in MIXES:
            raise InputError(
                f"'{name[:40]}' is no population. Choose from: {', '.join([*MIXES, *TYPES])}."
            )
    if not any(shares.values()):
        raise InputError("has no share above 0. Write it as {adult: 98, wheelchair: 2}.")
    return shares


Population = Annotated[
    dict[str, NonNegative], Field(min_length=1), BeforeValidator(_from_name), AfterValidator(_known)
]


def shares_of(population: dict[str, float]) -> dict[str, float]:
    """By type; they sum to 1."""
    shares = dict.fromkeys(TYPES, 0.0)
    for name, share in population.items():
        mix = MIXES.get(name, {name: 1})
        for kind, part in mix.items():
            shares[kind] += share / sum(population.values()) * part / sum(mix.values())
    return {kind: share for kind, share in shares.items() if share}
