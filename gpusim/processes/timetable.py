"""Swaps the floor fields whenever an exit, a door or a stair opens or closes."""

import math

from gpusim.fields.routes import Routes
from gpusim.processes.process import Clock, Process
from gpusim.stepping.engine import Engine


class Timetable(Process):
    def __init__(self, clock: Clock, routes: Routes) -> None:
        self._routes = routes
        self._times = {clock.first_step_at(time): time for time in routes.change_times}

    def next_step(self, step: int) -> float:
        return min((due for due in self._times if due >= step), default=math.inf)

    def act(self, engine: Engine, step: int) -> None:
        engine.set_routes(self._routes.table(self._times[step]))

    def restore(self, engine: Engine, step: int) -> None:
        if passed := [due for due in self._times if due <= step]:
            self.act(engine, max(passed))
