"""Imports a file: reads it by its kind, and writes the scenario whole or not at all."""

import tempfile
import textwrap
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import shapely

from gpusim.core.errors import InputError
from gpusim.core.files import write_whole
from gpusim.importing.picture import write_storey
from gpusim.importing.survey import Choices, Survey
from gpusim.importing.writing import Draft, file_stem, plain_name
from gpusim.plan.formats.dxf_file import DWG_ADVICE
from gpusim.scenario.document import plain
from gpusim.scenario.yaml_reader import dump_yaml

_PICTURES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".gif", ".webp")
_OPTIONS = {  # that each kind of file takes
    "IFC": ("ground", "exits", "window"),
    "DXF": ("units", "window", "layers", "exits"),
    "PDF": ("scale", "metres_per_pixel", "window", "layers", "exits", "page"),
    "picture": ("metres_per_pixel", "window", "exits"),
}
_FLAGS = {"layers": "layer", "exits": "exit", "metres_per_pixel": "metres-per-pixel"}


@dataclass(frozen=True)
class Imported:
    survey: Survey
    people: int
    pictures: list[Path]
    warnings: list[str]  # that a run of the scenario gives


def _reader(path: Path) -> tuple[str, Callable[[Path, Choices], Survey]]:
    """Each needs libraries of its own, so only one is imported."""
    suffix = path.suffix.lower()
    if suffix in (".ifc", ".ifczip", ".zip"):
        from gpusim.importing.ifc.building import survey_ifc

        return "IFC", survey_ifc
    if suffix == ".dxf":
        from gpusim.importing.from_dxf import survey_dxf

        return "DXF", survey_dxf
    if suffix == ".pdf":
        from gpusim.importing.from_pdf import survey_pdf

        return "PDF", survey_pdf
    if suffix in _PICTURES:
        from gpusim.importing.from_picture import survey_picture

        return "picture", survey_picture
    if suffix == ".dwg":
        raise InputError(f"{path} is a DWG file, which cannot be read. {DWG_ADVICE}")
    raise InputError(
        f"{path} is no kind of file that can be imported. Export it as IFC, DXF, PDF or PNG."
    )


def _surveyed(path: Path, choices: Choices) -> Survey:
    if not path.is_file():
        raise InputError(f"{path} is no file. Check the path.")
    kind, read = _reader(path)
    for name, value in vars(choices).items():
        if value and name not in _OPTIONS[kind]:
            raise InputError(
                f"--{_FLAGS.get(name, name)} does nothing for this {kind} file. Leave it out."
            )
    try:
        return read(path, choices)
    except shapely.errors.GEOSException as error:
        raise InputError(
            f"{path} has outlines that cannot be joined ({error}). Choose a part with --window, "
            "or export it again."
        ) from None


def _text(source: Path, survey: Survey, draft: Draft) -> str:
    """One line for each room, door and exit, under the notes as comments."""
    lines = [f"Imported from {plain_name(source.name)}. Compare the pictures with the original."]
    for heading, notes in survey.notes.by_heading().items():
        lines.append(f"{heading}:")
        for note in notes:
            words = "".join(letter if letter.isprintable() else " " for letter in note)
            lines += textwrap.wrap(words, 96, initial_indent="- ", subsequent_indent="  ")
    keys = {"name": plain_name(source.stem) or "imported"} | plain(draft.keys)
    return "".join(f"# {line}\n" for line in lines) + dump_yaml(keys, one_line_from=2)


def import_file(
    source: Path, output: Path, choices: Choices, area_per_person: float, *, force: bool
) -> Imported:
    folder = output.with_name(f"{output.stem}_files")
    if output.suffix.lower() not in (".yaml", ".yml") or output.is_dir() or folder.is_file():
        raise InputError(f"{output} cannot be the scenario. Name a file that ends in .yaml.")
    for path in (output, folder):
        if path.exists() and not force:
            raise InputError(f"{path} exists. Choose another name, or replace it with --force.")
    survey = _surveyed(source, choices)
    output.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".import-", dir=output.parent) as scratch:
        (drafts := Path(scratch, folder.name)).mkdir()
        try:
            draft = Draft(survey, drafts)
            draft.make_buildable()
            run = draft.populate(area_per_person)
            people = run.roster.people
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
        pictures = []
        for number, storey in enumerate(survey.storeys, 1):
            pictures.append(folder / f"{number}_{file_stem(storey.name) or 'floor'}.png")
            with warnings.catch_warnings(action="ignore"):  # a name's letters may lack a font
                write_storey(drafts / pictures[-1].name, storey, survey.stairs)
        text = _text(source, survey, draft)
        folder.mkdir(exist_ok=True)
        for path in drafts.iterdir():
            if path.suffix == ".png" or path.name in text:
                path.replace(folder / path.name)
        write_whole(output, text)
    return Imported(survey, people, pictures, run.warnings)
