"""Reads the drawing of each floor, and says which floors a `floor` key means."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from gpusim.core.errors import InputError, suggest, under
from gpusim.plan import shapes
from gpusim.plan.plan import ONLY_FLOOR, Drawing
from gpusim.plan.settings import FloorSettings, PlaceSettings, PlanSettings
from gpusim.plan.sheets import shifted


@dataclass
class DrawnFloor:
    name: str
    key: str  # under `floors`; the same for all copies of a repeated one
    z: float
    drawing: Drawing


def _read_drawing(settings: PlanSettings) -> Drawing:
    if settings.image:
        from gpusim.plan.formats import bitmap

        with under("image"):
            return bitmap.read(
                settings.image, settings.metres_per_pixel or 1, settings.palette or {}
            )
    if settings.dxf:
        from gpusim.plan.formats import dxf

        with under("dxf"):
            return dxf.read(settings.dxf, settings.layers, settings.units)
    if settings.map is not None:
        from gpusim.plan.formats import text_map

        with under("map"):
            return text_map.read(settings.map, settings.cell)
    with under("walkable"):
        return Drawing(shapes.union(settings.walkable or []))


def _moved(drawing: Drawing, origin: tuple[float, float]) -> Drawing:
    by = np.array(origin)
    return dataclasses.replace(
        drawing,
        walkable=shifted(drawing.walkable, by),
        exits=[shifted(area, by) for area in drawing.exits],
        zones={name: shifted(area, by) for name, area in drawing.zones.items()},
        people={name: points + by for name, points in drawing.people.items()},
        areas={name: shifted(area, by) for name, area in drawing.areas.items()},
        outdoors=shifted(drawing.outdoors, by),
        corner=drawing.corner and origin,
    )


def _drawing_of(settings: PlanSettings) -> Drawing:
    drawing = _read_drawing(settings)
    if settings.obstacles:
        with under("obstacles"):
            blocked = shapes.union(settings.obstacles)
        drawing.walkable = shapes.only_areas(drawing.walkable.difference(blocked))
    if drawing.walkable.area < 1e-3:
        raise InputError("has no floor to walk on. Check its outline and obstacles.")
    origin = settings.origin if isinstance(settings, FloorSettings) else None
    return _moved(drawing, origin) if origin else drawing


def copies(name: str, repeat: int | None, every: float | None) -> dict[str, float]:
    """The name of each copy of a floor or stair, and how much higher it is than the first."""
    if repeat is None:
        return {name: 0.0}
    return {f"{name}_{number + 1}": round(number * (every or 0), 9) for number in range(repeat)}


def read_floors(place: PlaceSettings, warnings: list[str]) -> list[DrawnFloor]:
    """From the lowest to the highest."""
    if place.plan:
        with under("plan"):
            drawing = _drawing_of(place.plan)
        warnings += drawing.warnings
        return [DrawnFloor(ONLY_FLOOR, ONLY_FLOOR, 0.0, drawing)]
    floors: dict[str, DrawnFloor] = {}
    for key, settings in place.floors.items():
        with under("floors", key):
            drawing = _drawing_of(settings)
            for name, above in copies(key, settings.repeat, settings.every).items():
                if name in floors or (name != key and name in place.floors):
                    raise InputError(f"gives a second floor the name {name}. Rename one.")
                floors[name] = DrawnFloor(
                    name, key, settings.z + above, dataclasses.replace(drawing)
                )
        warnings += [text.replace("plan.", f"floors.{key}.", 1) for text in drawing.warnings]
    return sorted(floors.values(), key=lambda floor: floor.z)


def floors_meant(names: list[str] | None, keys: dict[str, str], *key: str | int) -> list[str]:
    """`keys` has the key of each floor. The key of a repeated floor means all its copies."""
    if names is None:
        if len(keys) > 1:
            raise InputError(
                f"does not say which floor it is on. Add one, such as `floor: {next(iter(keys))}`.",
                *key,
            )
        return list(keys)
    for name in names:
        if name not in keys and name not in keys.values():
            known = dict.fromkeys([*keys.values(), *keys])
            raise InputError(f"there is no floor '{name}'. {suggest(name, known)}", *key, "floor")
    return [floor for floor, key in keys.items() if floor in names or key in names]


def on_each(name: str, floors: list[str]) -> dict[str, str]:
    """What something on those floors is called on each, and that floor."""
    return {name: floors[0]} if len(floors) == 1 else {f"{name}_{floor}": floor for floor in floors}
