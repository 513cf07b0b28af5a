"""Fills the templates in assets/, escaping whatever users wrote."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2

from gpusim.core.files import write_whole
from gpusim.report import verdict

_MOST_INPUT = 100_000  # characters of the scenario that a page shows


@dataclass(frozen=True)
class Picture:
    title: str
    note: str
    source: str


@dataclass(frozen=True)
class Drawing:
    """What the page draws by itself."""

    title: str
    note: str
    kind: str  # chart or map
    data: dict[str, Any]


def scenario_text(folder: Path) -> str:
    path = folder / "scenario.yaml"
    text = path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""
    return text[:_MOST_INPUT] + (
        "\n# The rest is in scenario.yaml." if len(text) > _MOST_INPUT else ""
    )


def write_page(path: Path, template: str, **values: Any) -> Path:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("assets")),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {"figure": verdict.figure, "interval": verdict.interval}
    write_whole(path, environment.get_template(template).render(values))
    return path
