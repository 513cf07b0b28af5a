"""What governs a run's time, and the hand calculation beside it, in words."""

import re
from collections import defaultdict
from typing import Any

import numpy as np

MUCH_QUICKER = 0.75  # of the time by hand
SINGULAR = {kind: kind[:-1] for kind in ("exits", "doors", "stairs", "lifts", "lines")}
SINGULAR["vomitories"] = "vomitory"


def _mean(replicas: list[dict[str, Any]], kind: str, name: str, figure: str) -> float:
    """Infinite if a replica leaves it open."""
    values = [replica[kind][name].get(figure, 0) for replica in replicas]
    return float(np.mean([np.inf if value is None else value for value in values]))


def _alarm(summary: dict[str, Any]) -> float:
    """The time from which headlines count."""
    return float(summary["statistics"].get("alarm", 0))


def _most_waiting(replicas: list[dict[str, Any]]) -> list[tuple[str, str, str]]:
    waits, people = (
        defaultdict[tuple[str, str], float](float),
        defaultdict[tuple[str, str], float](float),
    )
    for kind in ("exits", "doors", "stairs", "vomitories", "lifts"):
        for name, figures in (names := replicas[0].get(kind, {})).items():
            stem = re.sub(r"_\d+$", "", name)  # the storeys of a repeated stair count as one
            key = stem if kind == "stairs" and f"{stem}_2" in names else name, SINGULAR[kind]
            waits[key] += _mean(
                replicas, kind, name, "holds_up" if "holds_up" in figures else "waiting"
            )
            people[key] = max(people[key], _mean(replicas, kind, name, "people"))
    if not (total := sum(waits.values())):
        return []
    name, kind = most = max(waits, key=waits.__getitem__)
    share, each = waits[most] / total, waits[most] / max(people[most], 1)
    return [
        (
            "Most waiting",
            name,
            f"{100 * share:.0f} % of all queueing is for this {kind}: {each:,.0f} s a person",
        )
    ]


def governing(summary: dict[str, Any]) -> list[tuple[str, str, str]]:
    """Label, value and remark."""
    if not (replicas := summary["replicas"]):
        return []
    rows = _most_waiting(replicas)
    kind = next(kind for kind in ("stands", "rooms", "floors") if replicas[0].get(kind))
    figure = "own_people_left" if kind == "floors" else "cleared"
    times = {name: _mean(replicas, kind, name, figure) for name in replicas[0][kind]}
    if len(times) > 1 or kind != "floors":
        last = max(times, key=times.__getitem__)
        whose = "of its own people, " if kind == "floors" else ""
        remark = (
            f"{whose}after {max(times[last] - _alarm(summary), 0):,.0f} s"
            if times[last] < np.inf
            else "somebody remains there"
        )
        rows.append((f"Last {kind[:-1]} to clear", last, remark))
    return rows


def is_much_quicker(summary: dict[str, Any]) -> bool:
    hand, time = (
        summary.get("by_hand"),
        summary["statistics"].get("evacuation_time", {}).get("mean"),
    )
    alarm = _alarm(summary)
    return bool(hand and time and time - alarm < MUCH_QUICKER * (hand["time"] - alarm))


def beside_by_hand(summary: dict[str, Any]) -> list[tuple[str, str, str]]:
    if not (hand := summary.get("by_hand")):
        return []
    cause = (
        f"{hand['people']:,} people pass {hand['governs']} at {hand['flow']} /s"
        if hand["governs"]
        else "the longest delay and walk govern"
    )
    flag = "; the simulation is much quicker" if is_much_quicker(summary) else ""
    return [("By hand (SFPE)", f"{hand['time'] - _alarm(summary):,.0f} s", cause + flag)]


def usual_guide_time(replicas: list[dict[str, Any]]) -> dict[str, Any] | None:
    """The Green Guide's figures of the median replica, so that they can be checked by hand."""
    guides = [replica["green_guide"] for replica in replicas if replica.get("green_guide")]
    return sorted(guides, key=lambda guide: guide["time"])[len(guides) // 2] if guides else None


def beside_green_guide(summary: dict[str, Any]) -> list[tuple[str, str, str]]:
    if not (guide := usual_guide_time(summary["replicas"])):
        return []
    cause = (
        f"{guide['people']:,} people pass {guide['governs']}, {guide['width']:g} m wide, at "
        f"{guide['rate']} a metre and minute; no delay or walk"
    )
    return [("Green Guide", f"{guide['time']:,.0f} s", cause)]
