"""The answer of a search in words, and its report.html."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpusim.report.page import Picture, scenario_text, write_page
from gpusim.report.verdict import figure, interval, safety_answer

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 300


def search_headlines(found: dict[str, Any]) -> list[tuple[str, str, str]]:
    search, best, confirmed = found["search"], found["best"], found["confirmed"]
    label = "Best" if "minimise" in search else "Largest" if "largest" in search else "Smallest"
    effort = ("Runs", f"{found['runs']:,}", f"for {len(found['candidates'])} candidates")
    if not best:
        return [(label, "none", ("no value meets the target" if found["complete"] else "")), effort]
    values = ", ".join(f"{key.removeprefix('variables.')} = {value}" for key, value in best.items())
    fresh = f"on {confirmed['replicas']} fresh seeds"
    if "minimise" in search:
        doubt = (
            "not safe: people fall"
            if confirmed["fallen"]["mean"]
            else "people remain"
            if confirmed["unfinished"]
            else ""
        )
        rows = [(label, values, doubt), (search["minimise"], figure(found["value"], 2), fresh)]
    elif "time_limit" not in confirmed:
        rows = [(label, values, f"{' and '.join(search['such_that'])}, {fresh} too")]
    else:
        limit = confirmed["time_limit"]
        claim = (
            f"everybody is out within {limit['limit']:g} s with a chance of at least "
            f"{100 * found['chance']:g} %, at {100 * found['confidence']:g} % confidence"
        )
        percent = interval([100 * end for end in limit["chance_ci"]])
        rows = [
            (label, values, claim),
            (
                "In time",
                f"{limit['met']} of {confirmed['replicas']}",
                f"fresh seeds; 95 % interval {percent} %",
            ),
        ]
    return [*rows, *safety_answer(confirmed), effort]


def _pictures(found: dict[str, Any], keys: list[str], column: str) -> list[Picture]:
    from gpusim.report import plots, style

    # Where people fall, the run ends sooner, and a dot would look like the best.
    rows = [row for row in found["candidates"] if row.get(column) is not None]
    rows = [row for row in rows if not row.get("fallen.mean")] or rows

    note = "A larger dot had more replicas. Unless all have casualties, those that do are left out."

    def plot(key: str) -> Picture:
        def draw(ax: "Axes") -> None:
            is_text = any(isinstance(row[key], str) for row in rows)
            xs = [str(row[key])[:30] if is_text else row[key] for row in rows]
            sizes = [12 * row["replicas"] / min(r["replicas"] for r in rows) for row in rows]
            dots = ax.scatter(xs, [row[column] for row in rows], sizes, style.colour(0), alpha=0.6)
            entries: list[Any] = [(dots, "candidates")]
            if found["best"] and not is_text:
                entries.append((ax.axvline(found["best"][key], color=style.EXIT), "answer"))
            if limit := rows[0].get("time_limit.limit") if "time" in column else None:
                entries.append((ax.axhline(limit, color=style.INK, linestyle="--"), "limit"))
            ax.set(xlabel=key, ylabel=column)
            plots.legend(ax, entries)

        return plots.picture(
            f"By {key}",
            note,
            draw,
        )

    return list(map(plot, keys)) if rows else []


def write_search_page(folder: Path, found: dict[str, Any]) -> Path:
    search, rows = found["search"], found["candidates"]
    keys = list(search.get("largest") or search.get("smallest") or search["vary"])
    named = (name for row in rows for name in row if name in " ".join(search.get("such_that", ())))
    constrained = max(set(named) - set(keys), key=len, default="") if "chance" not in found else ""
    column = search.get("minimise", constrained)
    column = (
        column
        if column not in keys and any(column in row for row in rows)
        else "evacuation_time.p95"
    )
    return write_page(
        folder / "report.html",
        "search.html",
        summary=found,
        headlines=search_headlines(found),
        pictures=_pictures(found, keys, column),
        keys=keys,
        columns=list(
            dict.fromkeys(["evacuation_time.mean", column, "time_limit.chance", "fallen.mean"])
        ),
        rows=sorted(rows, key=lambda row: not row["replicas"])[:_MOST_ROWS],
        scenario=scenario_text(folder),
    )
