"""Swaps the floor fields and the table of doors whenever anything opens or closes."""

import math

from gpusim.fields.doors import Doors
from gpusim.fields.routes import Routes
from gpusim.plan.plan import Plan
from gpusim.processes.process import Clock, Process
from gpusim.stepping.engine import Engine


class Timetable(Process):
    def __init__(self, clock: Clock, plan: Plan, routes: Routes, people: int) -> None:
        self._plan, self._routes, self._people = plan, routes, people
        self._times = {clock.first_step_at(time): time for time in routes.change_times}

    def next_step(self, step: int) -> float:
        return min((due for due in self._times if due >= step), default=math.inf)

    def act(self, engine: Engine, step: int) -> None:
        time, routes = self._times[step], self._routes
        engine.set_routes(routes.table(time))
        is_open = routes.fall_open_at <= time
        engine.set_doors(Doors.of(self._plan, self._people, time, fallen_open=is_open))

    def restore(self, engine: Engine, step: int) -> None:
        if passed := [due for due in self._times if due <= step]:
            self.act(engine, max(passed))
