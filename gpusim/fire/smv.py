"""Reads the list of meshes and slices that FDS writes for Smokeview."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gpusim.core.arrays import Floats, Ints
from gpusim.core.errors import InputError
from gpusim.core.text import read_text

_SLICE = re.compile(r"(SLCF|SLCC|SLCT)\s+(\d+)")


@dataclass(eq=False)
class Mesh:
    cells: list[int]  # along x, y and z
    nodes: list[Floats] = field(default_factory=list)  # m, along each
    solids: Ints = field(default_factory=lambda: np.empty((0, 3, 2), int))  # first and last node


@dataclass(frozen=True)
class Listed:
    path: Path
    mesh: Mesh
    kind: str  # SLCF on nodes, SLCC on cells, SLCT along terrain
    quantity: str
    unit: str


def read_smv(path: Path) -> list[Listed]:
    lines = [line.rstrip() for line in read_text(path, numbers_only=True).split("\n")]
    meshes, slices, at = list[Mesh](), [], 0

    def table(first: int, count: int, columns: int) -> Floats:
        rows = [line.split()[:columns] for line in lines[first : first + count]]
        return np.array(rows, float).reshape(count, columns)

    try:
        for at, line in enumerate(lines):
            if re.match(r"GRID(\s|$)", line):
                meshes.append(Mesh(table(at + 1, 1, 3)[0].astype(int).tolist()))
            elif line in ("TRNX", "TRNY", "TRNZ"):
                count = meshes[-1].cells[len(meshes[-1].nodes)] + 1
                meshes[-1].nodes.append(table(at + 2 + int(lines[at + 1]), count, 2)[:, 1])
            elif line == "OBST":
                count = int(lines[at + 1])
                meshes[-1].solids = table(at + 2 + count, count, 6).astype(int).reshape(-1, 3, 2)
            elif found := _SLICE.match(line):
                name, quantity, _, unit = (text.strip() for text in lines[at + 1 : at + 5])
                file = path.with_name(re.split(r"[/\\]", name)[-1])
                mesh = meshes[int(found[2]) - 1]
                slices.append(Listed(file, mesh, found[1], quantity.upper(), unit))
    except (ValueError, IndexError):
        raise InputError(
            f"{path}, line {at + 1}: the entry {lines[at][:4]} is cut off or damaged. Copy the "
            "file from the FDS run again."
        ) from None
    if not meshes or any(len(mesh.nodes) != 3 for mesh in meshes):
        raise InputError(f"{path} lists no whole mesh. Name the .smv file that FDS wrote.")
    return slices
