"""Lists the shipped scenarios, and copies one with its plans."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument

from gpusim.cli.options import Force
from gpusim.core.errors import InputError, suggest
from gpusim.core.files import shipped, write_whole

_KINDS = {"examples": "run", "studies": "sweep", "searches": "search"}  # folder -> command


def examples(
    name: Annotated[str | None, Argument(help="The one to copy into this folder.")] = None,
    force: Force = False,
) -> None:
    """List the shipped scenarios, or copy one here."""
    configs = shipped("configs")
    known = {path.stem: path for kind in _KINDS for path in sorted((configs / kind).glob("*.yaml"))}
    drawings = {path.name: path for path in sorted((configs / "plans").glob("*.dxf"))}
    if name is None:
        for stem, path in known.items():
            about = path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
            print(f"{stem:22} {_KINDS[path.parent.name]:6} {about}")
        print(*(f"{drawing:22} import An architect's drawing" for drawing in drawings), sep="\n")
        return
    if name in drawings:
        _copy({Path(name): drawings[name].read_bytes()}, f"import {name}", force=force)
        return
    if (name := name.removesuffix(".yaml")) not in known:
        raise InputError(f"there is no example '{name}'. {suggest(name, known | drawings)}")
    text = known[name].read_text(encoding="utf-8")
    files = {
        Path(plan): (configs / plan).read_bytes()
        for plan in re.findall(r"\.\./(plans/[\w.]+)", text)
    }
    files[Path(f"{name}.yaml")] = text.replace("../plans/", "plans/").encode()
    _copy(files, f"{_KINDS[known[name].parent.name]} {name}.yaml", force=force)


def _copy(files: dict[Path, bytes], command: str, *, force: bool) -> None:
    for path, content in files.items():
        if path.exists() and path.read_bytes() != content and not force:
            raise InputError(f"{path} exists and differs. Move it, or replace it with --force.")
    for path, content in files.items():
        path.parent.mkdir(exist_ok=True)
        write_whole(path, content)
    print(f"Copied. Next: gpusim {command}")
