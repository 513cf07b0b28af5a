"""The public class that steps one replica by hand."""

import numpy as np

from gpusim.backends.choice import choose_backend
from gpusim.core.arrays import Floats, Mask
from gpusim.core.constants import Presence
from gpusim.plan.plan import Located
from gpusim.prepare.run import prepare
from gpusim.running.batch import Batch
from gpusim.scenario.public import Scenario, document_of


class Simulation:
    """One replica of a scenario, to be stepped by hand. Arrays have a row per person, by id."""

    def __init__(self, scenario: Scenario, *, replica: int = 0) -> None:
        prepared = prepare(document_of(scenario))
        backend = choose_backend(prepared.settings.run.backend, prepared.settings.model)
        self._batch, self._backend = Batch(prepared, backend, [replica]), backend.name

    def step(self, steps: int = 1) -> None:
        self._batch.advance(self._batch.step + steps)

    @property
    def backend(self) -> str:
        return self._backend

    @property
    def time(self) -> float:
        """In seconds."""
        return self._batch.time

    @property
    def finished(self) -> bool:
        """Whether nobody is on the way any more, or `run.max_time` has passed."""
        return self._batch.ended

    @property
    def positions(self) -> Floats:
        """x and y in the plan's coordinates. Those who have left keep their last."""
        return np.column_stack(self._located()[:2])

    @property
    def heights(self) -> Floats:
        """Each person's z."""
        return self._located().z

    @property
    def floors(self) -> list[str]:
        """The floor or stair that each person is on."""
        names = self._batch.prepared.plan.sheets.names
        return [names[number] for number in self._located().floor]

    def _located(self) -> Located:
        crowd = self._batch.read()
        located = self._batch.prepared.plan.locate(crowd.x[0], crowd.y[0])
        if rides := self._batch.rides(1):
            located.z[:] += rides[1][0] * (rides[0][0] >= 0)
        return located

    @property
    def velocities(self) -> Floats:
        crowd = self._batch.read()
        return np.column_stack([crowd.vx[0], crowd.vy[0]]).astype(float)

    @property
    def inside(self) -> Mask:
        """Who has arrived and not yet left."""
        crowd = self._batch.read()
        return ((crowd.presence < Presence.EXPECTED) & ~crowd.in_refuge)[0]
