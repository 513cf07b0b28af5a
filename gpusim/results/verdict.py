"""The answer of a run in words, for the terminal and the report alike."""

from typing import Any

from gpusim.results.governing import beside_by_hand, governing
from gpusim.results.statistics import DOSE_LIMITS
from gpusim.scenario.settings import RunSettings


def figure(value: float | None, digits: int = 1) -> str:
    return "?" if value is None else f"{value:,.{digits}f}"


def interval(ends: list[float | None], digits: int = 1) -> str:
    return f"{figure(ends[0], digits)} to {figure(ends[1], digits)}"


def plural(count: int, word: str) -> str:
    return f"{count:,} {word if count == 1 else 'people' if word == 'person' else word + 's'}"


def outlasting(replicas: list[dict[str, Any]]) -> list[str]:
    past = [seconds for r in replicas if (seconds := r.get("fire", {}).get("past_data"))]
    return [
        f"The fire's data ends up to {max(past, default=0):,.0f} s before the run does, in "
        f"{len(past)} of {plural(len(replicas), 'run')}. Its last frame holds from then on, so a "
        "growing fire does more harm than this says."
    ] * bool(past)


def run_warnings(
    replicas: list[dict[str, Any]], statistics: dict[str, Any], run: RunSettings
) -> list[str]:
    warnings = []
    if late := [replica for replica in replicas if replica["timed_out"]]:
        worst = max(late, key=lambda replica: (replica["stuck"] or {"people": 0})["people"])
        stuck = worst["stuck"]
        cause = (
            f"Stuck in replica {worst['replica']}: {plural(stuck['people'], 'person')}, "
            f"most of them near ({stuck['x']:.10g}, {stuck['y']:.10g})"
            + (f" on {stuck['floor']}." if "floor" in stuck else ".")
            if stuck
            else "Nobody was stuck: raise run.max_time."
        )
        warnings.append(
            f"Time ran out at {run.max_time:g} s in {len(late)} of "
            f"{plural(len(replicas), 'replica')}. {cause}"
        )
    if walled := sum(replica["remaining"] > 0 and not replica["timed_out"] for replica in replicas):
        warnings.append(
            f"The injured walled others in, in {walled} of {plural(len(replicas), 'replica')}."
        )
    warnings += outlasting(replicas)
    low, high = statistics["evacuation_time"]["mean_ci"]
    if run.precision and (low is None or high - low > 2 * run.precision):
        warnings.append(
            f"The mean is not known to ±{run.precision:g} s after "
            f"{plural(len(replicas), 'replica')}."
        )
    return warnings


def time_answer(statistics: dict[str, Any]) -> tuple[str, str]:
    """The evacuation time, and how sure it is."""
    time, count, unfinished = (
        statistics["evacuation_time"],
        statistics["replicas"],
        statistics["unfinished"],
    )
    if time["mean"] is None:
        cause = (
            f"people remain in {unfinished} of {plural(count, 'replica')}"
            if unfinished
            else "nobody got out"
        )
        median = f"; the median is {figure(time['median'])} s" if time["median"] is not None else ""
        return "none", cause + median
    if count == 1:
        return f"{figure(time['mean'])} s", "one replica: run more to learn how sure this is"
    return f"{figure(time['mean'])} s", (
        f"mean of {count:,} replicas, 95 % interval {interval(time['mean_ci'])} s; "
        f"95th percentile {figure(time['p95'])} s"
    )


def limit_answer(statistics: dict[str, Any]) -> tuple[str, str]:
    limit, count = statistics["time_limit"], statistics["replicas"]
    word = "met" if limit["met"] == count else "missed" if not limit["met"] else "not always met"
    percent = interval([100 * end for end in limit["chance_ci"]], 0)
    return (
        word,
        f"in time in {limit['met']} of {plural(count, 'replica')}; "
        f"95 % interval of the chance {percent} %",
    )


def _margin_answer(fire: dict[str, Any]) -> tuple[str, str]:
    if (lowest := fire.get("lowest") or {}).get("margin") is None:
        if not fire["limits"]:
            return "unknown", "there is no data for any of the limits"
        return "no limit passed", "wherever anybody was, as far as the data goes"
    floor = f" on {lowest['floor']}" * fire["is_building"]
    return f"{lowest['margin']:,.0f} s", (
        f"ASET less RSET, at ({lowest['x']:.10g}, {lowest['y']:.10g}){floor}; "
        f"{lowest['area_below_zero']:,.0f} m² are below zero"
    )


def _with_fire(
    rows: list[tuple[str, str, str]], fire: dict[str, Any], statistics: dict[str, Any]
) -> list[tuple[str, str, str]]:
    (label, value, remark), own = rows[0], statistics["fire"]
    if statistics["incapacitated"]["max"]:
        remark += "; of those who got out"
    if past := own["past_data"]["max"]:
        remark += f"; outlasts the fire's data by up to {past:,.0f} s"
    rows = [(label, value, remark), *rows[1:], ("Lowest margin", *_margin_answer(fire))]
    if "over_1" not in own:
        return [*rows, ("Doses", "unknown", "there is no data of gases or temperature")]
    doubts = ["of heat only"] * ("dose" not in own) + ["of gases only"] * ("heat_dose" not in own)
    doubts += ["the data has gaps"] * bool(fire["gaps"] or past)
    for name, limit in DOSE_LIMITS.items():
        percent = interval([100 * end for end in own[name]["chance_ci"]], 0)
        remark = "; ".join([f"chance for anybody, 95 % interval {percent} %", *doubts])
        rows.append((f"A dose of {limit:g}", f"{100 * own[name]['chance']:.0f} %", remark))
    return rows


def headlines(summary: dict[str, Any]) -> list[tuple[str, str, str]]:
    """Label, value and remark."""
    statistics = summary["statistics"]
    if not statistics["replicas"]:
        return [("Evacuation time", "none", "no replica has ended")]
    rows = [("Evacuation time", *time_answer(statistics))]
    if "time_limit" in statistics:
        rows.append(
            (f"Limit of {statistics['time_limit']['limit']:g} s", *limit_answer(statistics))
        )
    if fire := summary.get("fire"):
        rows = _with_fire(rows, fire, statistics)
    people = summary["replicas"][0]["people"]
    for name in ("evacuated", "injured", "drowned", "incapacitated", "remaining"):
        counts = statistics.get(name, {"max": 0})
        if counts["max"] or name == "evacuated":
            varies = counts["min"] != counts["max"]
            remark = f"mean, 95 % interval {interval(counts['mean_ci'])}" if varies else ""
            rows.append(
                (name.capitalize(), f"{figure(counts['mean'], int(varies))} of {people:,}", remark)
            )
    if sheltered := statistics.get("in_refuge"):
        remark = "counted as evacuated, but still to be fetched"
        rows.append(
            (
                "In a refuge",
                figure(sheltered["mean"], int(sheltered["min"] != sheltered["max"])),
                remark,
            )
        )
    return rows + beside_by_hand(summary) + governing(summary)


def study_headlines(rows: list[dict[str, Any]], keys: list[str]) -> list[tuple[str, str, str]]:
    """From the rows of summary.csv."""
    mean = "evacuation_time.mean"
    failed, unfinished = (sum(bool(row[name]) for row in rows) for name in ("error", "unfinished"))
    remarks = [f"{failed} failed"] * bool(failed) + [f"people remain in {unfinished}"] * bool(
        unfinished
    )
    lines = [
        (
            "Points",
            f"{len(rows):,}",
            "; ".join([plural(sum(row["replicas"] for row in rows), "run"), *remarks]),
        )
    ]
    timed = sorted((row for row in rows if row.get(mean) is not None), key=lambda row: row[mean])
    for label, row in (("Fastest", timed[0]), ("Slowest", timed[-1])) if timed else ():
        lines.append(
            (label, f"{figure(row[mean])} s", ", ".join(f"{key} = {row[key]}" for key in keys))
        )
    return lines
