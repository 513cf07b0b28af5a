"""The command that turns an architect's file into a scenario."""

import math
import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gpusim.cli import options
from gpusim.core.errors import InputError, log


def _point(text: str) -> tuple[float, float]:
    try:
        x, y = map(float, text.split(","))
    except ValueError:
        x = y = math.nan
    if not math.isfinite(x + y):
        raise InputError(f"--exit {text} is no point. Write it as --exit 12.5,3.")
    return x, y


def _layer(text: str) -> tuple[str, str]:
    name, equals, part = text.rpartition("=")
    if not equals:
        raise InputError(f"--layer {text} names no part. Write it as --layer {text}=walls.")
    return name.strip().lower(), part.strip().lower()


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def import_(
    file: Annotated[Path, Argument(metavar="FILE", help="IFC, DXF, PDF or a picture.")],
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="X.yaml", help="Default: NAME.yaml, here.")
    ] = None,
    units: Annotated[str | None, Option(metavar="mm|cm|m|in|ft", help="Of a DXF.")] = None,
    metres_per_pixel: Annotated[float | None, Option(help="The scale of a picture.")] = None,
    scale: Annotated[float | None, Option(help="Of a PDF: 100 for 1:100.")] = None,
    window: Annotated[
        tuple[float, float, float, float] | None,
        Option(metavar="X0 Y0 X1 Y1", help="Read only this part, in the file's coordinates."),
    ] = None,
    page: Annotated[int | None, Option(min=1, help="Of a PDF.")] = None,
    layers: Annotated[
        list[str] | None,
        Option("--layer", metavar="NAME=PART", help="walls, doors, windows, openings or ignore."),
    ] = None,
    exits: Annotated[
        list[str] | None,
        Option(
            "--exit", metavar="X,Y", help="A way out, in place of those found; may be repeated."
        ),
    ] = None,
    ground: Annotated[
        str | None, Option(metavar="STOREY", help="Of an IFC model: whose outer doors are exits.")
    ] = None,
    area_per_person: Annotated[float, Option(help="m² of rooms for each person.")] = 10,
    force: options.Force = False,
) -> None:
    """Write a scenario from an architect's file, with a labelled picture of each floor."""
    sizes = {
        "metres-per-pixel": metres_per_pixel,
        "scale": scale,
        "area-per-person": area_per_person,
    }
    for flag, value in sizes.items():
        if value is not None and not 1e-6 < value < 1e6:
            raise InputError(f"--{flag} is {value:g}. Give a number above 0.")
    if window and not (
        math.isfinite(sum(window)) and window[0] != window[2] and window[1] != window[3]
    ):
        raise InputError("--window has no area. Give two opposite corners.")
    from gpusim.importing.importer import import_file
    from gpusim.importing.survey import Choices

    parts, points = dict(map(_layer, layers or ())), list(map(_point, exits or ()))
    choices = Choices(units, metres_per_pixel, scale, window, page, parts, points, ground)
    output = output or Path(f"{file.stem}.yaml")
    imported = import_file(file, output, choices, area_per_person, force=force)
    survey = imported.survey
    for storey in survey.storeys:
        exits_ = ", ".join(f"{exit.name} ({exit.width:.2f} m)" for exit in storey.exits)
        print(
            f"{storey.name}, z = {storey.z + 0:g} m: {len(storey.rooms)} rooms of "
            f"{sum(room.area.area for room in storey.rooms):,.0f} m², {len(storey.doors)} doors"
            + (f"; exits: {exits_}" if exits_ else "")
        )
    if survey.stairs:
        print("Stairs: " + ", ".join(f"{s.name} ({s.width:.2f} m)" for s in survey.stairs))
    print(f"People: {imported.people:,}, one for each {area_per_person:g} m² of rooms")
    for heading, notes in survey.notes.by_heading().items():
        print(f"{heading}:", *(f"  - {_printable(note)}" for note in notes), sep="\n")
    for warning in imported.warnings:
        log.warning(warning)
    print("Compare with the original:", *(f"  {path}" for path in imported.pictures), sep="\n")
    print(f"Then: gpusim run {shlex.quote(str(output))}")
