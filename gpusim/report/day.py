"""The headlines of an ordinary day, and NFPA 130's of a station."""

from collections.abc import Iterator
from typing import Any

from gpusim.measures.nfpa_130 import PLATFORM_LIMIT, SAFETY_LIMIT

_Row = tuple[str, str, str]  # label, value and remark
_MOST = 3  # of a kind; the report's tables have all


def _mean(figures: dict[str, Any], name: str) -> float | None:
    return figures.get(name, {}).get("mean")


def _seconds(value: float | None) -> str:
    return "none" if value is None else f"{value:,.{int(value < 100)}f} s"


def _worst(entries: dict[str, Any], name: str) -> list[tuple[str, dict[str, Any]]]:
    known = [entry for entry in entries.items() if name in entry[1]]
    return sorted(known, key=lambda entry: -(_mean(entry[1], name) or 0))[:_MOST]


def _waits(statistics: dict[str, Any]) -> Iterator[_Row]:
    for name, service in _worst(statistics.get("services", {}), "mean_wait"):
        yield (
            f"Wait at {name}",
            _seconds(_mean(service, "mean_wait")),
            f"19 in 20 wait under {_seconds(_mean(service, 'p95_wait'))}; up to "
            f"{service['longest_queue']['max']:.0f} queue; its servers are busy "
            f"{100 * (_mean(service, 'utilisation') or 0):.0f} % of the time",
        )
    if (wait := _mean(statistics.get("gates", {}), "mean_wait")) is not None:
        yield "Wait at the gates", _seconds(wait), "the time lost before them, in the mean"
    for name, vehicle in _worst(statistics.get("vehicles", {}), "mean_wait"):
        yield (
            f"Left behind by {name}",
            f"{_mean(vehicle, 'left_behind'):,.0f}",
            f"summed over its calls; {_mean(vehicle, 'boarded'):,.0f} board, after "
            f"{_seconds(_mean(vehicle, 'mean_wait'))} on the platform",
        )


def _station(statistics: dict[str, Any]) -> Iterator[_Row]:
    for name, times in _worst(statistics.get("nfpa_130", {}), "platform_simulated"):
        for label, figure, limit in (
            (f"Platform of {name} clear", "platform", PLATFORM_LIMIT),
            ("Station safe", "safety", SAFETY_LIMIT),
        ):
            yield (
                label,
                _seconds(_mean(times, f"{figure}_simulated")),
                f"with delays; NFPA 130 by hand, without them: "
                f"{_seconds(_mean(times, f'{figure}_by_hand'))} for "
                f"{_mean(times, 'people'):,.0f} people, against its {limit:.0f} s",
            )


def day_headlines(statistics: dict[str, Any]) -> list[_Row]:
    return [*_station(statistics), *_waits(statistics)]
