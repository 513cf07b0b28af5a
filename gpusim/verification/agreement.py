"""Runs each model on each backend, and compares the state with NumPy's."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gpusim.backends.choice import BACKENDS, open_backend
from gpusim.models.registry import MODELS, parse_model
from gpusim.prepare.run import prepare
from gpusim.running.batch import Batch
from gpusim.scenario.document import Document
from gpusim.stepping.engine import FaultyError, UnavailableError
from gpusim.stepping.model import ContinuousModel

_STEPS = 20
_TOLERANCE = 1e-3  # m; rounding grows from step to step, but stays far below this
_ROOM = {
    "plan": {"walkable": {"rect": [0, 0, 8, 6]}, "obstacles": {"circle": [5, 3, 0.5]}},
    "exits": {"door": {"area": {"rect": [7.6, 2.4, 8, 3.6]}}},
    "zones": {"slow": {"area": {"rect": [2, 0, 4, 2]}}},
    "people": {"crowd": {"count": 70}},
}


def deviation(backend: str, model: dict[str, Any]) -> float:
    """The greatest distance in metres between where two backends put somebody."""
    prepared, points = prepare(Document(_ROOM | {"model": model})), []
    for name in (backend, "numpy"):
        batch = Batch(prepared, open_backend(name, prepared.settings.model), range(3))
        batch.advance(_STEPS)
        points.append(batch.read().points())
    return float(np.abs(points[0] - points[1]).max())


def diagnose() -> Iterator[tuple[str, bool]]:
    """Lines for a user, each with whether all is well."""
    for backend in BACKENDS[:-1]:
        try:
            open_backend(backend, parse_model({}))
        except UnavailableError as error:
            fails = isinstance(error, FaultyError)
            yield f"{backend}: {'FAILS' if fails else 'not available'}: {error}.", not fails
            continue
        yield f"{backend}: works", True
        for name, kind in MODELS.items():
            try:
                gap = deviation(backend, {"type": name})
            except UnavailableError as error:
                yield f"  {name}: FAILS: {error}", False
                continue
            agrees = gap <= _TOLERANCE * issubclass(kind, ContinuousModel)
            word = "agrees with" if agrees else "DIFFERS from"
            yield f"  {name}: {word} numpy ({gap:.1g} m apart after {_STEPS} steps)", agrees
    yield "numpy: works", True
