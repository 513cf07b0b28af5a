"""What governs a run's time, and the hand calculation beside it, in words."""

from typing import Any

import numpy as np

MUCH_QUICKER = 0.75  # of the time by hand


def _mean(replicas: list[dict[str, Any]], kind: str, name: str, figure: str) -> float:
    """Infinite if a replica leaves it open."""
    values = [replica[kind][name].get(figure, 0) for replica in replicas]
    return float(np.mean([np.inf if value is None else value for value in values]))


def governing(summary: dict[str, Any]) -> list[tuple[str, str, str]]:
    """Label, value and remark."""
    if not (replicas := summary["replicas"]):
        return []
    rows, waits = (
        [],
        {
            (name, kind[:-1]): _mean(replicas, kind, name, "waiting")
            for kind in ("exits", "doors", "stairs", "lifts")
            for name in replicas[0].get(kind, ())
        },
    )
    if (total := sum(waits.values())) > 0:
        name, kind = most = max(waits, key=waits.__getitem__)
        each = _mean(replicas, f"{kind}s", name, "people")
        remark = f"{waits[most] / total:.0%} of all queueing is for this {kind}: "
        remark += f"{waits[most] / max(each, 1):,.0f} s a person"
        rows.append(("Most waiting", name, remark))
    kind = "rooms" if replicas[0].get("rooms") else "floors"
    figure = "cleared" if kind == "rooms" else "own_people_left"
    times = {name: _mean(replicas, kind, name, figure) for name in replicas[0][kind]}
    if len(times) > 1 or kind == "rooms":
        last = max(times, key=times.__getitem__)
        remark = f"after {times[last]:,.0f} s" if times[last] < np.inf else "somebody remains there"
        rows.append((f"Last {kind[:-1]} to clear", last, remark))
    return rows


def is_much_quicker(summary: dict[str, Any]) -> bool:
    hand, time = (
        summary.get("by_hand"),
        summary["statistics"].get("evacuation_time", {}).get("mean"),
    )
    return bool(hand and time and time < MUCH_QUICKER * hand["time"])


def beside_by_hand(summary: dict[str, Any]) -> list[tuple[str, str, str]]:
    if not (hand := summary.get("by_hand")):
        return []
    cause = (
        f"{hand['people']:,} people pass {hand['governs']} at {hand['flow']} /s"
        if hand["governs"]
        else "the longest delay and walk govern"
    )
    flag = "; the simulation is much quicker" * is_much_quicker(summary)
    return [("By hand (SFPE)", f"{hand['time']:,.0f} s", cause + flag)]
