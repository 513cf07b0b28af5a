"""The answer of a run in words, for the terminal and the report alike."""

from typing import Any

from gpusim.scenario.settings import RunSettings


def figure(value: float | None, digits: int = 1) -> str:
    return "?" if value is None else f"{value:,.{digits}f}"


def interval(ends: list[float | None], digits: int = 1) -> str:
    return f"{figure(ends[0], digits)} to {figure(ends[1], digits)}"


def plural(count: int, word: str) -> str:
    return f"{count:,} {word if count == 1 else 'people' if word == 'person' else word + 's'}"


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
    people = summary["replicas"][0]["people"]
    for name in ("evacuated", "injured", "drowned", "remaining"):
        counts = statistics[name]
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
    return rows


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
