"""verify.html: for each case its set-up, its criterion, what was found, and a plot."""

from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from gpusim.core.files import shipped
from gpusim.core.random import replica_keys
from gpusim.core.version import __version__
from gpusim.prepare.layout import layout_of
from gpusim.prepare.run import PreparedRun
from gpusim.report import maps, plots, style
from gpusim.report.page import write_page
from gpusim.verification.suite import Row, tallies
from gpusim.verification.trial import Curve, Trial

_SIZE = 5.0, 2.6  # inches


def _draw_curve(ax: Axes, curve: Curve) -> None:
    by_name = isinstance(curve.x[0], str)
    x: Any = np.arange(len(curve.x)) if by_name else curve.x
    if by_name:
        ours: Any = ax.bar(x, curve.simulated, 0.5, color=style.colour(0))
        ax.set_xticks(x, list(map(str, curve.x)), rotation=20 * (len(x) > 4))
        ax.set_xlim(-0.8, len(x) - 0.2)
    else:
        ours = ax.plot(x, curve.simulated, "o-", color=style.colour(0), markersize=4)[0]
    entries = [(ours, "gpusim")]
    if curve.measured:
        entries.append((ax.plot(x, curve.measured, "x", color=style.INK)[0], "reference"))
    if curve.band:
        look: Any = {"color": style.WALL, "alpha": 0.3, "linewidth": 0, "zorder": 0}
        low, high = np.transpose(curve.band)
        band = (
            ax.axhspan(low[0], high[0], **look)
            if by_name
            else ax.fill_between(x, low, high, **look)
        )
        entries.append((band, "accepted"))
    ax.set(xlabel=curve.x_label, ylabel=curve.y_label)
    ax.set_ylim(bottom=0)
    ax.grid(alpha=0.25, axis="y")
    plots.legend(ax, entries)


def _draw_set_up(ax: Axes, run: PreparedRun) -> None:
    maps.draw_plan(ax, layout_of(run), names=False)
    crowd = run.roster.draw(replica_keys(run.settings.run.seed, [0]))
    x, y, _, _ = run.plan.locate(crowd.x[0], crowd.y[0])
    ax.scatter(x, y, np.clip(600 / len(x), 0.5, 12), style.colour(0), linewidths=0, zorder=5)


def _case(row: Row) -> dict[str, Any]:
    folder, pictures, about = shipped("configs") / "verification", [], []
    files = {f"{name}.yaml": (folder / f"{name}.yaml").read_text("utf-8") for name in row.set_ups}
    for text in files.values():
        about += [line[2:] for line in takewhile(lambda line: line[:1] == "#", text.splitlines())]
    for run in list(row.set_ups.values())[:1]:
        pictures.append(plots.picture("Set-up", "", partial(_draw_set_up, run=run), _SIZE))
    if row.curve:
        pictures.append(plots.picture("Result", "", partial(_draw_curve, curve=row.curve), _SIZE))
    return {"row": row, "about": " ".join(about), "files": files, "pictures": pictures}


def write_verify_page(folder: Path, model: str, rows: list[Row], *, quick: bool = False) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    summary = {
        "name": model,
        "complete": True,
        "warnings": ["This is the quick form, with fewer replicas and cases."] * quick,
        "gpusim": __version__,
        "seed": Trial.seed,
        "backend": rows[0].backend if rows else "none",
    }
    return write_page(
        folder / "verify.html",
        "verify.html",
        summary=summary,
        headlines=list(tallies(rows)),
        cases=list(map(_case, rows)),
        scenario="",
    )
