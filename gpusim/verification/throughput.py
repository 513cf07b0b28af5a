"""Measures agent-steps per second and memory per person, for `gpusim bench`."""

import math
import time
import tracemalloc
from collections.abc import Iterator
from typing import Any

from gpusim.backends.choice import BACKENDS, Backend, choose_backend, open_backend
from gpusim.core.errors import InputError
from gpusim.models.registry import MODELS, model_named, parse_model
from gpusim.prepare.run import PreparedRun, prepare
from gpusim.running.batch import Batch
from gpusim.scenario.document import Document
from gpusim.stepping.engine import UnavailableError

_SIZES = [(1_000, 1), (10_000, 1), (100_000, 1), (100, 200)]
_ROW = "{:21}{:8}{:>10}{:>10}{:>16}{:>14}"
_DENSITY = 2.0  # people/m²
_WINDOW = 4.0  # simulated seconds, after which the crowd is put back, so that its density holds


def hall(people: int, model: dict[str, Any]) -> dict[str, Any]:
    """A square of people at 2 /m², with an exit a seventh of a wall wide."""
    side = 0.4 * round(math.sqrt(people / _DENSITY) / 0.4) + 0.4
    return {
        "plan": {"walkable": {"rect": [0, 0, side + 0.8, side]}},
        "exits": {"east": {"area": {"rect": [side, 3 / 7 * side, side + 0.8, 4 / 7 * side]}}},
        "people": {"crowd": {"count": people, "area": {"rect": [0, 0, side, side]}}},
        "model": model,
    }


class Stopwatch:
    """A batch that can be timed again and again."""

    def __init__(self, prepared: PreparedRun, backend: Backend, replicas: int) -> None:
        self._batch = batch = Batch(prepared, backend, range(replicas))
        self._start, self._window = batch.save(), round(_WINDOW / prepared.settings.dt)

    def rate(self, seconds: float) -> float:
        batch, spent, work = self._batch, 0.0, 0.0
        while spent < seconds:
            if batch.step >= self._window:
                batch.restore(self._start)
            before, first, started = batch.under_way, batch.step, time.perf_counter()
            batch.advance(
                batch.step + max(batch.sort_every, min(self._window, 2_000_000 // before))
            )
            spent += time.perf_counter() - started
            work += (before + batch.under_way) / 2 * (batch.step - first)
        return work / spent


def _bytes_held(prepared: PreparedRun, backend: Backend, replicas: int) -> int:
    """The most that a batch holds at once on the host, and what it takes of a GPU."""
    on_device = backend.device_bytes()
    tracemalloc.start()
    try:
        batch = Batch(prepared, backend, range(replicas))
        batch.advance(1)
        return tracemalloc.get_traced_memory()[1] + max(backend.device_bytes() - on_device, 0)
    finally:
        tracemalloc.stop()


def _backends(asked: list[str] | None, model: dict[str, Any]) -> Iterator[Backend]:
    for name in asked or BACKENDS:
        try:
            yield (choose_backend if asked else open_backend)(name, parse_model(model))
        except UnavailableError:
            continue


def table(
    models: list[str] | None, backends: list[str] | None, people: list[int] | None, seconds: float
) -> Iterator[str]:
    chosen = {name: model_named(name) for name in models or MODELS}
    yield _ROW.format("model", "backend", "people", "replicas", "agent-steps/s", "bytes/person")
    for name, model in chosen.items():
        usable = list(_backends(backends, model))
        for count, replicas in [(count, 1) for count in people] if people else _SIZES:
            try:
                prepared = prepare(Document(hall(count, model)))
            except InputError as error:
                yield f"{name:21}{'':8}{count:10,}  {error}"
                continue
            for backend in usable:
                rate = Stopwatch(prepared, backend, replicas).rate(seconds)
                held = _bytes_held(prepared, backend, replicas) / (count * replicas)
                figures = (f"{value:,.0f}" for value in (count, replicas, rate, held))
                yield _ROW.format(name, backend.name, *figures)
