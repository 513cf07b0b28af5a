"""`serve`: walking to a service, queueing there, and being served."""

from collections.abc import Iterator

import numpy as np
import shapely
from shapely import Geometry

from gpusim.behaviour.planner import Planner, Step
from gpusim.behaviour.scene import Scene
from gpusim.behaviour.stage import Look, Option, Stage, Walk
from gpusim.behaviour.stations.services import Approach, Services, Visit
from gpusim.core.arrays import Floats, Ints
from gpusim.core.constants import HOLD, StageKind
from gpusim.core.errors import InputError
from gpusim.core.settings import Names
from gpusim.plan.formats.vector import polygons
from gpusim.plan.plan import Plan
from gpusim.plan.settings import require_known
from gpusim.plan.stations import Service

_NEAR = 0.5  # m from a point, at which one is there


def _around(plan: Plan, service: Service, point: Floats) -> Geometry:
    """On its own side of any wall."""
    middle = shapely.Point(point)
    near = middle.buffer(_NEAR, quad_segs=4).intersection(plan.floor_area(service.floor))
    return min(polygons(near), key=middle.distance)


def _only(picked: Ints, metres: Floats) -> Floats:
    return np.where(np.arange(len(metres))[:, None] == picked, metres, np.inf)


class ToService(Approach):
    kind = "go"
    stations = (Services,)
    tells_of_arrival = False

    def weigh(self, look: Look, who: Ints, metres: Floats) -> Floats:
        return _only(look.station(Services).pick(look, self, who, metres), metres)

    def arrive(self, look: Look, who: Ints) -> None:
        """The service gives them a place."""


class ClosingUp(Stage):
    def begin(self, look: Look, who: Ints) -> None:
        """The service moves them."""


class Queueing(Stage):
    kind = "queue"

    def begin(self, look: Look, who: Ints) -> None:
        look.change(who, stage=StageKind.QUEUEING)


class Pressing(Walk):
    kind = "queue"
    doing = StageKind.QUEUEING
    tells_of_arrival = False

    def arrive(self, look: Look, who: Ints) -> None:
        """The service gives them a place."""


class Called(Walk):
    """Its row in stages.csv lasts until the service is done."""

    kind = "serve"
    service: int
    served: Stage
    purpose: str  # of the random numbers for its time

    def onward(self, scene: Scene, who: Ints) -> Iterator[tuple[int, Ints]]:
        yield HOLD, who

    def weigh(self, look: Look, who: Ints, metres: Floats) -> Floats:
        return _only(look.station(Services).state.place[who], metres)

    def arrive(self, look: Look, who: Ints) -> None:
        time = look.scene.plan.services[self.service].settings.time
        lots = look.scene.own_fractions(self.purpose, who := who[look.crowd.under_way_among(who)])
        look.station(Services).serve(look, self.service, who, time.sample("service_time", lots))
        look.go_on_as(self.served, who)


class Served(Stage):
    """The service sends them on when their time is up."""


def _visit(planner: Planner, number: int, to_tail: Option, then: Stage) -> Visit:
    plan, service = planner.plan, planner.plan.services[number]
    visit = Visit(number, ClosingUp(), Queueing(), Pressing(), called := Called(), Served())
    for stage in visit.stages:
        planner.add(stage, then).name = service.name
    visit.pressing.options = [to_tail]
    called.service, called.served, called.purpose = number, visit.served, planner.purpose
    called.options = [
        planner.close_by(planner.goal(_around(plan, service, point))) for point in service.servers
    ]
    for point, option in zip(service.servers, called.options, strict=True):
        way = planner.routes.way(planner.routes.legs[option.leg][0])
        if np.isinf(planner.metres_along(way)(service.places[:1])[0]):
            raise InputError(
                f"no way that they can take leads from the head of the queue of {service.name} to "
                f"its server at {plan.place(point)}. Move one of the two.",
                "serve",
            )
    return visit


class ServeStep(Step):
    serve: Names

    def stage(self, planner: Planner, then: Stage) -> Stage:
        plan, stage = planner.plan, ToService()
        if not plan.services:
            raise InputError("there is no service. Add it under `services`.", "serve")
        known = [service.name for service in plan.services]
        numbers = [
            require_known(name, known, "service", "serve") for name in dict.fromkeys(self.serve)
        ]
        services = [plan.services[number] for number in numbers]
        stage.name = " or ".join(service.name for service in services)
        stage.options = [planner.only(planner.goal(_around(plan, s, s.tail))) for s in services]
        stage.ends_in = [_around(plan, s, point) for s in services for point in s.servers]
        stage.visits = [
            _visit(planner, number, option, then)
            for number, option in zip(numbers, stage.options, strict=True)
        ]
        return planner.add(stage, then)
