"""Changes the routes whenever an exit or a door opens or closes."""

import math

from gpusim.backends.engine import Engine
from gpusim.processes.process import Process, Shared


class Closings(Process):
    def __init__(self, shared: Shared) -> None:
        self._book = shared.book
        self._times = {shared.first_step_at(time): time for time in shared.book.change_times}

    def next_step(self, step: int) -> float:
        return min((due for due in self._times if due >= step), default=math.inf)

    def act(self, engine: Engine, step: int) -> None:
        engine.set_routes(self._book.table(self._times[step]))

    def restore(self, engine: Engine, step: int) -> None:
        if passed := [due for due in self._times if due <= step]:
            self.act(engine, max(passed))
