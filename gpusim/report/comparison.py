"""Sets two runs side by side."""

import hashlib
import math
from typing import Any

import numpy as np
import scipy

from gpusim.core.text import read_bytes, read_text
from gpusim.measures.statistics import paired_difference
from gpusim.report.verdict import headlines, interval
from gpusim.results.result import StoredRun
from gpusim.scenario.yaml_reader import parse_yaml

_MOST_DIFFERENCES, _WIDEST = 40, 44


def _leaves(value: Any, key: str, run: StoredRun) -> dict[str, str]:
    """By dotted key. A file stands there with a digest of its content."""
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        named = ((f"{key}.{name}".lstrip("."), inner) for name, inner in value.items())
        return {k: text for name, inner in named for k, text in _leaves(inner, name, run).items()}
    if isinstance(value, str) and value.startswith("inputs/") and (run.folder / value).is_file():
        digest = hashlib.sha256(read_bytes(run.folder / value)).hexdigest()[:8]
        return {key: f"{value.removeprefix('inputs/')} ({digest})"}
    return {key: str(value)}


def _inputs(run: StoredRun) -> dict[str, str]:
    path = run.folder / "scenario.yaml"
    keys = _leaves(parse_yaml(read_text(path), str(path))[0], "", run)
    for listing in (run.folder / "inputs").glob("*.smv.txt"):
        keys["the fire's files"] = hashlib.sha256(read_bytes(listing)).hexdigest()[:8]
    return keys | {"run.backend": run.summary["backend"], "gpusim": run.summary["gpusim"]}


def difference(first: StoredRun, second: StoredRun) -> str:
    """The second's mean time to safety less the first's."""
    a, b = (
        [replica["time_to_safety"] for replica in run.summary["replicas"]]
        for run in (first, second)
    )
    runs = {"A": first, "B": second}
    if unsafe := [
        name for name, run in runs.items() if run.statistics.get("fallen", {}).get("mean")
    ]:
        return f"none, since people fall in {' and '.join(unsafe)}"
    if not (a and b) or None in a + b:
        return "unknown, since people remain in a run"
    mean = float(np.mean(b) - np.mean(a))
    if min(len(a), len(b)) < 2:
        return f"{mean:+.1f} s, which may be chance: run more replicas of each"
    if len(a) == len(b) and first.summary["seed"] == second.summary["seed"]:
        ends, method = paired_difference(b, a)["mean_ci"], "paired by replica"
    else:
        shares = np.array([np.var(times, ddof=1) / len(times) for times in (a, b)]) + 1e-12
        freedom = shares.sum() ** 2 / (shares**2 / [len(a) - 1, len(b) - 1]).sum()
        half = scipy.special.stdtrit(freedom, 0.975) * math.sqrt(shares.sum())
        ends, method = [mean - half, mean + half], "Welch's"
    verdict = (
        "B is slower" if ends[0] > 0 else "B is quicker" if ends[1] < 0 else "no clear difference"
    )
    return f"{mean:+.1f} s (95 % interval {interval(ends)} s, {method}): {verdict}"


def _table(rows: list[tuple[str, str, str]]) -> list[str]:
    cells = [
        [key, *(text[: _WIDEST - 3] + "..." if len(text) > _WIDEST else text for text in both)]
        for key, *both in rows
    ]
    widths = [max(len(row[column]) for row in cells) for column in range(3)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def _side_by_side(a: dict[str, str], b: dict[str, str]) -> list[tuple[str, str, str]]:
    return [(key, a.get(key, "-"), b.get(key, "-")) for key in a | b]


def comparison(first: StoredRun, second: StoredRun) -> list[str]:
    changed = [row for row in _side_by_side(_inputs(first), _inputs(second)) if row[1] != row[2]]
    answers = _side_by_side(
        *({label: value for label, value, _ in headlines(run.summary)} for run in (first, second))
    )
    if (more := len(changed) - _MOST_DIFFERENCES) > 0:
        changed[_MOST_DIFFERENCES:] = [(f"and {more} more", "", "")]
    inputs = [("Inputs that differ:" if changed else "The inputs are the same.", "", ""), *changed]
    rows = [("", f"A: {first.folder}", f"B: {second.folder}"), *inputs, ("", "", ""), *answers]
    notes = [f"{run.folder} is incomplete." for run in (first, second) if not run.complete]
    return [*_table(rows), "", f"Difference, B less A: {difference(first, second)}", *notes]
