"""The functions and classes that `import gpusim` offers, but for Scenario and Simulation."""

import shutil
import tempfile
import weakref
from os import PathLike
from pathlib import Path

from gpusim.results.result import StoredRun
from gpusim.runner import Runner
from gpusim.scenario.scenario import Scenario

Folder = str | PathLike[str]


class Result(StoredRun):
    """The results of a run. docs/python.md lists what it offers."""


def run(
    scenario: Scenario, output: Folder | None = None, *, force: bool = False, resume: bool = False
) -> Result:
    folder = Path(output or tempfile.mkdtemp(prefix="gpusim-"))
    Runner(scenario, folder).run(force=force, resume=resume)
    result = Result(folder)
    if not output:
        weakref.finalize(result, shutil.rmtree, folder, ignore_errors=True)
    return result
