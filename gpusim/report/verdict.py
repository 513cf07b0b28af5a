"""The answer of a run in words, for the terminal and the report alike."""

from operator import itemgetter
from typing import Any

from gpusim.core.words import plural
from gpusim.measures.doubts import place_words
from gpusim.measures.safety import FALLEN, Safety, time_from_alarm
from gpusim.measures.statistics import DOSE_LIMITS
from gpusim.report.day import day_headlines
from gpusim.report.governing import beside_by_hand, beside_green_guide, governing
from gpusim.stepping.model import Checked


def figure(value: float | None, digits: int = 1) -> str:
    return "?" if value is None else f"{value:,.{digits}f}"


def interval(ends: list[float | None], digits: int = 1) -> str:
    return f"{figure(ends[0], digits)} to {figure(ends[1], digits)}"


def safety_answer(statistics: dict[str, Any]) -> list[tuple[str, str, str]]:
    """Unless somebody falls, the time to safety is the evacuation time, and one row serves."""
    value, remark = time_answer(statistics)
    if (alarm := statistics.get("alarm")) is not None:
        remark = f"from the alarm at {figure(alarm, int(alarm % 1 > 0))} s; {remark}"
    if not (fallen := statistics["fallen"]["mean"]):
        return [("Evacuation time", value, remark)]
    count = figure(fallen, 0 if fallen % 1 == 0 else 2 if fallen < 1 else 1)
    mean = ", in the mean" if statistics["replicas"] > 1 else ""
    remark += "; of those who got out" if statistics["evacuation_time"]["mean"] is not None else ""
    return [
        ("Time to safety", "none", f"not safe: {count} {'falls' if fallen == 1 else 'fall'}{mean}"),
        ("Evacuation time", value, remark),
    ]


def _from_alarm(times: Any, alarm: float | None) -> Any:
    if isinstance(times, dict):
        return {name: _from_alarm(value, alarm) for name, value in times.items()}
    if isinstance(times, list):
        return [_from_alarm(value, alarm) for value in times]
    return time_from_alarm(times, alarm) if alarm else times


def time_answer(statistics: dict[str, Any]) -> tuple[str, str]:
    """The evacuation time, and how sure it is."""
    time, count, unfinished = (
        _from_alarm(statistics["evacuation_time"], statistics.get("alarm")),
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


def _margin_answer(fire: dict[str, Any], anybody: str) -> tuple[str, str]:
    if (lowest := fire.get("lowest") or {}).get("margin") is None:
        if not fire["limits"]:
            return "unknown", "there is no data for any of the limits"
        return "no limit passed", f"wherever {anybody} was, as far as the data goes"
    floor = f" on {lowest['floor']}" if fire["is_building"] else ""
    area = lowest["area_below_zero"]
    cause = "somebody fell or remains" if lowest["margin"] == 0 else "ASET less RSET,"
    return f"{lowest['margin']:,.0f} s", (
        f"{cause} at ({lowest['x']:.10g}, {lowest['y']:.10g}){floor}; "
        f"{figure(area, int(0 < area < 10))} m² are below zero"
    )


def _with_fire(
    rows: list[tuple[str, str, str]], fire: dict[str, Any], statistics: dict[str, Any]
) -> list[tuple[str, str, str]]:
    of_fire = statistics["fire"]
    if past := of_fire["past_data"]["max"]:
        label, value, remark = rows[0]
        rows = [
            (label, value, f"{remark}; outlasts the fire's data by up to {past:,.0f} s"),
            *rows[1:],
        ]
    anybody = "anybody who leaves" if statistics.get("stayed", {}).get("max") else "anybody"
    rows = [*rows, ("Lowest margin", *_margin_answer(fire, anybody))]
    if "over_1" not in of_fire:
        return [*rows, ("Doses", "unknown", "there is no data of gases or temperature")]
    reasons = {
        "of heat only": "dose" not in of_fire,
        "of gases only": "heat_dose" not in of_fire,
        "the data has gaps": fire["gaps"] or past,
    }
    doubts = [words for words, holds in reasons.items() if holds]
    for name, limit in DOSE_LIMITS.items():
        percent = interval([100 * end for end in of_fire[name]["chance_ci"]], 0)
        remark = "; ".join([f"chance for {anybody}, 95 % interval {percent} %", *doubts])
        rows.append((f"A dose of {limit:g}", f"{100 * of_fire[name]['chance']:.0f} %", remark))
    if staying := of_fire.get("dose_of_staying"):
        rows.append(("Those who stay", f"{staying['max']:.2f}", "their worst dose"))
    return rows


def _model_error(summary: dict[str, Any]) -> list[tuple[str, str, str]]:
    """The interval of the time holds only chance. This is what no number of replicas removes."""
    label, time = "Model's own error", summary["statistics"]["evacuation_time"]["mean"]
    if "checked" not in summary or time is None or summary["flows"] == "design":
        return []
    checked = summary["checked"] or Checked(0)._asdict()
    if not checked["real_time"]:
        return [(label, "unknown", checked["caveat"])]
    low, high = checked["real_time"]
    remark = (
        "laboratory crowds that it was not fitted to took that many times as long to move; "
        f"{checked['caveat']}, so size exits with run.flows: design"
    )
    return [(label, f"{low:.2f} to {high:.2f}", remark)]


def _crowding(summary: dict[str, Any]) -> list[tuple[str, str, str]]:
    if not (crowding := summary["statistics"].get("crowding")):
        return []
    peaks = (replica["crowding"] for replica in summary["replicas"])
    worst = max(peaks, key=itemgetter("peak_density"))
    remark = f"at {place_words(worst['place'])}"
    if seconds := crowding["seconds_over_4"]["mean"]:
        remark += f"; somewhere over 4 /m² for {figure(seconds, int(seconds < 10))} s"
    return [("Peak density", f"{worst['peak_density']:.1f} /m²", remark)]


def _fault_of_0_2(summary: dict[str, Any]) -> str | None:
    if summary.get("fire") and summary["statistics"]["fallen"]["max"]:
        return "left those who fell out of the margin"
    if (summary.get("fire") or summary["flood"]) and (summary["refuges"] or summary["lifts"]):
        return "harmed nobody in a refuge or a lift"
    return None


def headlines(summary: dict[str, Any]) -> list[tuple[str, str, str]]:
    """Label, value and remark."""
    statistics = summary["statistics"]
    if not statistics["replicas"]:
        return [("Evacuation time", "none", "no replica has ended")]
    rows = safety_answer(statistics)
    if "time_limit" in statistics:
        since = " from time 0" if statistics.get("alarm") else ""
        rows.append(
            (f"Limit of {statistics['time_limit']['limit']:g} s{since}", *limit_answer(statistics))
        )
    if fire := summary.get("fire"):
        rows = _with_fire(rows, fire, statistics)
    rows += _model_error(summary)
    people = summary["replicas"][0]["people"]
    for name in ("evacuated", *FALLEN, "remaining", "stayed", "absent"):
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
    if summary["gpusim"].startswith("0.2.") and (fault := _fault_of_0_2(summary)):
        rows.append(("Run it again", "gpusim 0.2", fault))
    rows += beside_by_hand(summary) + beside_green_guide(summary)
    return rows + day_headlines(statistics) + governing(summary) + _crowding(summary)


def study_headlines(rows: list[dict[str, Any]], keys: list[str]) -> list[tuple[str, str, str]]:
    """From the rows of summary.csv. Only a point at which everybody becomes safe has a time."""

    def named(row: dict[str, Any]) -> str:
        return ", ".join(f"{key} = {row[key]}" for key in keys)

    remarks = [plural(sum(row["replicas"] for row in rows), "run")]
    if failed := sum(bool(row["error"]) for row in rows):
        remarks.append(f"{failed} failed")
    if unfinished := sum(bool(row["unfinished"]) for row in rows):
        remarks.append(f"people remain in {unfinished}")
    lines = [("Points", f"{len(rows):,}", "; ".join(remarks))]
    judged = [(Safety.of(row), row) for row in rows if row["replicas"]]
    timed = sorted(
        (
            (row.get("time_from_alarm.mean") if row.get("alarm") else safety.time, row)
            for safety, row in judged
            if safety.time is not None
        ),
        key=itemgetter(0),
    )
    for label, (time, row) in (("Fastest", timed[0]), ("Slowest", timed[-1])) if timed else ():
        since = "; from the alarm" if row.get("alarm") else ""
        lines.append((label, f"{figure(time)} s", named(row) + since))
    if unsafe := [(safety.fallen, row) for safety, row in judged if safety.fallen]:
        fallen, row = max(unsafe, key=itemgetter(0))
        where = f" at {named(row)}" if keys else ""
        lines.append(
            (
                "Not safe",
                plural(len(unsafe), "point"),
                f"people fall: up to {fallen:,.3g} in the mean{where}",
            )
        )
    return lines
