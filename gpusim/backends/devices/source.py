"""The text of a module of kernels, and the layout of the structs and kernels that it declares."""

import re
from functools import cache
from pathlib import Path

import numpy as np

from gpusim.core.files import shipped

SCALARS: dict[str, type] = {
    "float": np.float32,
    "int": np.int32,
    "unsigned": np.uint32,
    "u8": np.uint8,
    "i64": np.int64,
    "u64": np.uint64,
    "Texture": np.uint64,
}
SET_FIRST_STEP = "set_first_step"  # a kernel that only a GPU has
_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)


def inline(path: Path, seen: set[Path]) -> str:
    """Headers are pasted in, because CuPy's cache would miss a change to one."""
    path = path.resolve()
    if path in seen:
        return ""
    seen.add(path)
    text = path.read_text(encoding="utf-8").replace("#pragma once", "")
    return _INCLUDE.sub(lambda match: inline(path.parent / match[1], seen), text)


class Source:
    def __init__(self, files: tuple[str, ...]) -> None:
        seen: set[Path] = set()
        self.text = "".join(inline(shipped("kernels") / name, seen) for name in files)
        self._code = re.sub(r"//.*", "", self.text)
        self._layouts: dict[str, np.dtype] = {}
        # Kernel -> the structs that it takes, before the step.
        self.kernels = {
            name: re.findall(r"const (\w+) \w+", parameters)
            for name, parameters in re.findall(
                r"^KERNEL (\w+)\(([^)]*)\)", self._code, re.MULTILINE
            )
            if name != SET_FIRST_STEP
        }

    def members(self, struct: str) -> dict[str, str]:
        """Name -> type, with a trailing * for a pointer."""
        body = self._code.split(f"struct {struct} {{", 1)[1].split("};", 1)[0]
        return {
            name.strip(): kind
            for kind, names in re.findall(r"(?:const )?(\w+\*?) ([\w, ]+);", body)
            for name in names.split(",")
        }

    def layout(self, kind: str) -> np.dtype:
        if kind.endswith("*") or kind in SCALARS:
            return np.dtype(SCALARS.get(kind, np.uint64))
        if kind not in self._layouts:
            members = [(name, self.layout(member)) for name, member in self.members(kind).items()]
            self._layouts[kind] = np.dtype(members, align=True)
        return self._layouts[kind]


@cache
def source_of(*files: str) -> Source:
    return Source(files)
