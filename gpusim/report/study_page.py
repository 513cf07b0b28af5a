"""report.html for a study."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from gpusim.report.page import Picture, scenario_text, write_page
from gpusim.report.plots import picture
from gpusim.report.study_plots import draw_curves, draw_heat_map, label_of, varied_keys
from gpusim.report.verdict import study_headlines
from gpusim.studies.store import StoredStudy, point_rows

if TYPE_CHECKING:
    import pandas as pd

_MOST_PANELS, _MOST_ROWS, _MOST_CURVES = 24, 1000, 8
_BARS = "Means with 95 % intervals. A cross at the top marks a point that has no mean."


def _has_fallen(points: "pd.DataFrame") -> bool:
    return "fallen.mean" in points and points["fallen.mean"].max() > 0


def _columns(points: "pd.DataFrame") -> list[str]:
    """The figures worth a plot."""
    casualties = [f"{name}.mean" for name in ("injured", "drowned", "incapacitated", "remaining")]
    casualties += ["fire.dose.mean", "fire.heat_dose.mean", "fire.over_0_3.chance"]
    flows = [name for name in points if name.startswith("lines.") and name.endswith(".flow.mean")]
    # Where people fall, the evacuation time is that of the others, and says nothing of safety.
    times = ["time_to_safety.mean"] if _has_fallen(points) else []
    wanted = [*times, "evacuation_time.mean", "time_limit.chance", *casualties, *flows[:4]]
    return [name for name in wanted if name in points and points[name].astype(float).max() > 0]


def _pictures(points: "pd.DataFrame", keys: list[str], column: str) -> list[Picture]:
    title = label_of(column)
    title = title[0].upper() + title[1:]
    if column == "evacuation_time.mean" and _has_fallen(points):
        title += ", of those who did not fall"
    if len(keys) == 1:
        return [picture(title, _BARS, lambda ax: draw_curves(ax, points, column, keys[0]))]
    values = points[column].astype(float)
    heat_map = partial(draw_heat_map, column=column, across=keys[0], up=keys[1])
    if len(keys) == 2:
        pictures = [
            picture(
                title,
                "Means. A dash marks a point that has none.",
                partial(heat_map, points=points),
            )
        ]
        if points[keys[1]].nunique() <= _MOST_CURVES:
            pictures.append(
                picture(title, _BARS, lambda ax: draw_curves(ax, points, column, *keys))
            )
        return pictures
    panels = list(points.groupby(keys[2:], sort=False))[:_MOST_PANELS]
    return [
        picture(
            title,
            ", ".join(f"{key} = {value}" for key, value in zip(keys[2:], fixed, strict=True)),
            partial(heat_map, points=rows, span=(values.min(), values.max())),
        )
        for fixed, rows in panels
    ]


def write_study_page(study: StoredStudy) -> Path:
    keys = varied_keys([point["labels"] for point in study.summary["points"]])
    columns = _columns(study.points)
    rows = point_rows(study.summary["points"], study.batches)
    return write_page(
        study.folder / "report.html",
        "study.html",
        summary=study.summary,
        headlines=study_headlines(rows, keys),
        keys=keys,
        pictures=[
            one for column in columns if keys for one in _pictures(study.points, keys, column)
        ],
        rows=rows[:_MOST_ROWS],
        others={name: label_of(name) for name in columns if name != "evacuation_time.mean"},
        scenario=scenario_text(study.folder),
    )
