"""Crowd evacuation simulator.

Only the names in `__all__` are public, and of their members those without a leading underscore.
Every submodule is private and may change in any release.
"""

import importlib as _importlib
import typing as _typing

from gpusim.core.version import __version__

if _typing.TYPE_CHECKING:
    from gpusim.api import Result, Search, Study, read, run, search, sweep
    from gpusim.core.errors import InputError, RunError
    from gpusim.scenario.public import Scenario, load
    from gpusim.simulation import Simulation

__all__ = [
    "InputError",
    "Result",
    "RunError",
    "Scenario",
    "Search",
    "Simulation",
    "Study",
    "__version__",
    "load",
    "read",
    "run",
    "search",
    "sweep",
]

# Imported on first use, so that `gpusim --help` is instant.
_HOMES = {
    "InputError": "core.errors",
    "RunError": "core.errors",
    "Scenario": "scenario.public",
    "load": "scenario.public",
    "Simulation": "simulation",
}


def __getattr__(name: str) -> _typing.Any:
    if name not in __all__:
        raise AttributeError(f"module 'gpusim' has no attribute '{name}'")
    return getattr(_importlib.import_module(f"gpusim.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return __all__
