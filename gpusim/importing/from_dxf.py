"""Reads a CAD drawing as architects make it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from gpusim.core.errors import InputError, suggest
from gpusim.importing.enclosure import survey_of
from gpusim.importing.layers import part_by_name
from gpusim.importing.survey import Choices, Notes, Survey, listed
from gpusim.importing.vectors import sketch_of, within
from gpusim.plan.formats.dxf_file import left_out, read_dxf
from gpusim.plan.formats.strokes import Stroke, swings
from gpusim.plan.formats.units import METRES, fits_doors, units_by_doors


def _units(
    path: Path, strokes: list[Stroke], declared: str | None, given: str | None, notes: Notes
) -> str:
    if given and given not in METRES:
        raise InputError(f"--units {given} is unknown. {suggest(given, METRES)}")
    parts = {layer: part_by_name(layer) for layer in {stroke.layer for stroke in strokes}}
    leaves = [s.leaf for s in swings([s for s in strokes if parts[s.layer] != "ignore"])]
    says, units = f"declares {declared}" if declared else "declares no units", given or declared
    if units and leaves and fits_doors(leaves, METRES[units]):
        return units
    if units and (given or not leaves):
        if leaves:
            width = np.median(leaves) * METRES[units]
            notes.guessed.append(
                f"--units {units} is kept, though it makes the doors {width:.3g} m wide"
            )
        elif not given:
            notes.guessed.append(f"the units are {units} as declared; no door swing tests that")
        return units
    if len(fitting := units_by_doors(leaves) if leaves else []) != 1:
        raise InputError(
            f"{path} {says}, and its doors do not tell the true ones. Name them, as --units mm."
        )
    words = "inches" if fitting[0] == "in" else fitting[0]
    width = np.median(leaves) * METRES[fitting[0]]
    notes.guessed.append(
        f"the units are {words}, which makes the doors {width:.2f} m wide, "
        f"though the file {says}. --units sets others"
    )
    return fitting[0]


def survey_dxf(path: Path, choices: Choices) -> Survey:
    found, notes = read_dxf(path), Notes()
    for name, layer in found.external.items():
        if part_by_name(layer) != "ignore" and choices.layers.get(layer) != "ignore":
            raise InputError(
                f"{path} refers to the drawing {name}, which is not part of it. Bind that into the "
                f"file, or if it holds no walls or doors add --layer {layer}=ignore."
            )
        notes.left_out.append(f"the external drawing {name}")
    layers = {n: part for n, part in choices.layers.items() if n not in found.external.values()}
    layers |= {n: p for n, p in choices.layers.items() if any(s.layer == n for s in found.strokes)}
    choices = replace(choices, layers=layers)
    strokes = within(found.strokes, choices.window, path)
    metres = METRES[_units(path, strokes, found.units, choices.units, notes)]
    sketch = sketch_of(path, strokes, found.labels, metres, choices, notes)
    used = [layer for layer, _ in found.skipped if part_by_name(layer) != "ignore"]
    notes.left_out += [note.removesuffix(".") for note in left_out(found, used)]
    if found.hidden:
        notes.left_out.append(f"layers that are off or frozen: {listed(sorted(found.hidden), 30)}")
    return survey_of(path, sketch, choices, notes)
