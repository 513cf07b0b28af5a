"""The files that a scenario names, gathered so that they can travel with it."""

import contextlib
import glob
import hashlib
from pathlib import Path
from typing import Any

from gpusim.core.text import read_bytes

_TAIL = 1_000_000  # bytes


class Inputs:
    def __init__(self) -> None:
        self.names: dict[Path, str] = {}
        self.files: dict[str, bytes] = {}

    def pack(self, path: Path) -> str:
        """The file's place within a results folder."""
        if path not in self.names:
            name = f"inputs/{path.name}"
            if name.lower() in map(str.lower, self.files):
                name = f"inputs/{len(self.files)}-{path.name}"
            self.names[path], self.files[name] = name, read_bytes(path)
        return self.names[path]

    def named_in(self, value: Any) -> list[str]:
        """The files that a resolved scenario names."""
        if isinstance(value, dict | list):
            items = value.values() if isinstance(value, dict) else value
            return [name for item in items for name in self.named_in(item)]
        return [value] * (isinstance(value, str) and value in self.files)

    def relocated(self, value: Any, folder: Path) -> Any:
        """A scenario as it was written, but naming the copies of its files."""
        if isinstance(value, dict):
            return {key: self.relocated(item, folder) for key, item in value.items()}
        if isinstance(value, list):
            return [self.relocated(item, folder) for item in value]
        if isinstance(value, str) and value.endswith(tuple(path.name for path in self.names)):
            path = folder / Path(value.replace("\\", "/")).expanduser()
            return self.names.get(path.resolve(), value)
        return value

    def refer_to_fire(self, path: Path) -> str:
        """FDS output is too large to copy, so it stays where it is, and only a listing travels."""
        if path not in self.names:
            self.names[path] = str(path)
            self.files[f"inputs/{len(self.files)}-{path.name}.txt"] = listing_of_fire(path)
        return self.names[path]


def listing_of_fire(path: Path) -> bytes:
    """Tells one FDS run from another: each file's size, and a digest of its last bytes."""
    lines = []
    for file in sorted([path, *path.parent.glob(f"{glob.escape(path.stem)}*.sf")]):
        with contextlib.suppress(OSError), file.open("rb") as opened:
            opened.seek(max((size := file.stat().st_size) - _TAIL, 0))
            lines.append(f"{file.name} {size} {hashlib.sha256(opened.read()).hexdigest()[:12]}\n")
    return "".join(lines).encode()
