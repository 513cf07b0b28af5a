"""The files that a scenario names, gathered so that they can travel with it."""

from pathlib import Path

from gpusim.core.text import read_bytes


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
