"""Claims a folder for results without harming what is there."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import filelock

from gpusim.core.errors import InputError, RunError, log
from gpusim.core.files import write_whole
from gpusim.core.version import __version__

FORMAT = 2
_LOCK = ".lock"
_MARKERS = ("summary.json", "study.json", "search.json")
_OURS = (
    *_MARKERS,
    *("people.csv", "casualties.csv", "crossings.csv", "runs.csv", "summary.csv", "report.html"),
    *("scenario.yaml", "plan.json", "terrain.npz", "inputs", "trajectories", "progress", "batches"),
    *("trips.csv", "stages.csv", "fire.npz", "candidates.csv"),
)
_EARLIER = "earlier"


def write_json(path: Path, content: Any) -> None:
    write_whole(path, json.dumps(content, indent=1, allow_nan=False, ensure_ascii=False) + "\n")


def read_json(path: Path) -> dict[str, Any]:
    """One of the files that describe a folder."""
    try:
        content = json.loads(path.read_bytes())
        version = int(content["format"])
    except FileNotFoundError:
        raise InputError(
            f"{path.parent} holds no results: it has no {path.name}. Check the path."
        ) from None
    except (OSError, ValueError, LookupError, TypeError):
        raise InputError(
            f"{path} is damaged, or is not gpusim's. Run the scenario again."
        ) from None
    if version > FORMAT:
        raise InputError(
            f"{path} has format {version}, and this gpusim reads up to {FORMAT}. Upgrade it."
        )
    return content


def require_same_version(folder: Path, description: dict[str, Any]) -> None:
    """Before anything is added to a run or a study."""
    if description["gpusim"] != __version__:
        raise InputError(
            f"{folder} was written by gpusim {description['gpusim']}, and this is {__version__}. "
            "The models differ between versions, so going on would mix two kinds of physics in "
            "one answer. What is there still opens. Choose another folder, or start again with "
            "--force."
        )


def write_files(folder: Path, files: dict[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_whole(folder / name, content)


def holds_results(folder: Path) -> bool:
    return any((folder / marker).exists() for marker in _MARKERS)


def _set_aside(folder: Path) -> None:
    """Moves results into `earlier`, where they stay until their replacement is complete."""
    number = 1
    while (aside := folder / (_EARLIER if number == 1 else f"{_EARLIER}-{number}")).exists():
        number += 1
    aside.mkdir()
    for name in reversed(_OURS):  # the marker goes last, so the folder is known as ours throughout
        if (folder / name).exists():
            (folder / name).rename(aside / name)


def drop_earlier(folder: Path) -> None:
    for aside in folder.glob(f"{_EARLIER}*"):
        if holds_results(aside) and all(path.name in _OURS for path in aside.iterdir()):
            shutil.rmtree(aside)


@contextmanager
def claimed(folder: Path, *, force: bool, resume: bool) -> Iterator[None]:
    """Keeps other runs out, and turns a failure to write into one message."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = filelock.FileLock(folder / _LOCK).acquire(timeout=0)
    except filelock.Timeout:
        raise InputError(
            f"another gpusim is writing to {folder}. Wait, or choose another folder."
        ) from None
    except OSError as error:
        raise InputError(
            f"cannot write to {folder}: {error.strerror}. Choose another folder."
        ) from None
    try:
        with lock:
            if not holds_results(folder):
                if clash := [name for name in _OURS if (folder / name).exists()]:
                    raise InputError(
                        f"{folder} holds no results, but has a {clash[0]} that they would "
                        "overwrite. Choose another folder."
                    )
            elif force:
                _set_aside(folder)
            elif not resume:
                raise InputError(
                    f"{folder} already holds results. Choose another folder, replace them with "
                    "--force, or finish an interrupted run with --resume."
                )
            try:
                yield
            except BaseException:
                if (folder / _EARLIER).is_dir():
                    log.warning("The earlier results are kept in %s.", folder / _EARLIER)
                raise
    except OSError as error:
        raise RunError(
            f"writing to {folder} failed: {error.strerror or error}. What is there is marked "
            "incomplete; once there is room, it can be resumed."
        ) from None
