"""Fits the line of an inner door to its opening."""

import numpy as np
import shapely
from shapely import Geometry, LineString

from gpusim.core.errors import InputError
from gpusim.plan.plan import Door
from gpusim.plan.settings import DoorSettings

OPEN_GATE_FLOW = 50 / 60  # people/s through a gate that has fallen open: NFPA 130, second-hand
_NARROWEST_GATE = 0.5  # m
_SHORT_BY = 0.3  # m by which a line may miss the wall at either end
_BESIDE = 0.001  # m, so that a line drawn along the face of a wall finds the opening in it
_LEAST_COSINE = 0.1  # between `one_way` and the door's normal


def door_of(name: str, floor: str, settings: DoorSettings, walkable: Geometry) -> Door:
    """`walkable` is in the scenario's coordinates, and so is the door."""
    start, end = np.array(settings.line)
    along = (end - start) / (length := np.hypot(*(end - start)))
    right = np.array([along[1], -along[0]])
    stretched = np.array([start - _SHORT_BY * along, end + _SHORT_BY * along])

    def on_floor(shift: float) -> Geometry:
        """The stretches of a parallel line that are floor, as boxes along the x axis."""
        parts = shapely.get_parts(LineString(stretched + shift * right).intersection(walkable))
        spans = [(shapely.get_coordinates(part) - start) @ along for part in parts if part.length]
        return shapely.union_all([shapely.box(span.min(), 0, span.max(), 1) for span in spans])

    open_parts = shapely.get_parts(on_floor(_BESIDE).intersection(on_floor(-_BESIDE)))
    spans = [part.bounds[::2] for part in open_parts if part.area > 0]
    spans = [(low, high) for low, high in spans if min(high, length) - max(low, 0) > 0.01]
    if not spans:
        raise InputError("does not lie on the floor. Draw it across an opening.", "line")
    if len(spans) > 1:
        raise InputError(f"crosses {len(spans)} openings. Give each its own door.", "line")
    ends = start + np.outer(spans[0], along)
    for point, loose in zip(ends, np.hypot(*(ends - stretched).T) < 1e-6, strict=True):
        if loose:
            raise InputError(
                f"meets no wall near ({point[0]:.10g}, {point[1]:.10g}), so people would walk "
                "round it. Draw it from wall to wall, or count with measure.lines.",
                "line",
            )
    if settings.one_way:
        cosine = right @ settings.one_way / np.hypot(*settings.one_way)
        if abs(cosine) < _LEAST_COSINE:
            raise InputError("runs along the door. Point it through the door.", "one_way")
        ends = ends if cosine > 0 else ends[::-1]
    gates, width = settings.gates or 1, float(np.hypot(*(ends[1] - ends[0])))
    if gates > 1 and width < gates * _NARROWEST_GATE:
        raise InputError(
            f"need {_NARROWEST_GATE:g} m each, and the door is {width:.2f} m wide. Ask for fewer.",
            "gates",
        )
    return Door(
        name,
        floor,
        ends,
        one_way=settings.one_way is not None,
        max_flow=(flow := settings.set_flow),
        service_time=settings.service_time,
        open_flow=max(gates * OPEN_GATE_FLOW, flow or 0) if settings.service_time else None,
        **settings.timetable,
    )
