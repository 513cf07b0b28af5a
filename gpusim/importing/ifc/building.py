"""From an IFC model to floors, rooms, doors, exits and stairs."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.errors import InputError, suggest
from gpusim.importing.areas import holds, unit
from gpusim.importing.ifc.doors import Door, door_of, paired
from gpusim.importing.ifc.levels import Level, find_levels
from gpusim.importing.ifc.meshes import Mesh
from gpusim.importing.ifc.model import Model
from gpusim.importing.ifc.stairs import HIGHEST_STEP, SAME_LEVEL, Climb, Tread, climbs, treads_of
from gpusim.importing.ifc.storeys import Fabric, LevelPlan, room_name
from gpusim.importing.survey import Choices, Frame, Notes, Stairway, Survey, listed
from gpusim.plan.formats.vector import polygons
from gpusim.plan.shapes import merge

_GROUND = 1.6  # m from the building's zero, within which a level meets the ground
_SPLIT_LEVEL = 1.0  # m from that level, within which another does too
_LARGEST_LANDING = 40.0  # m²
_PAD = 0.4  # m of floor that are made sure of before each end of a stair
_NEAR_EXIT = 1.0  # m from the point that --exit names


def _filling(opening: Any) -> Any:
    return next((link.RelatedBuildingElement for link in opening.HasFillings), None)


def _host(opening: Any) -> Any:
    return next((link.RelatingBuildingElement for link in opening.VoidsElements), None)


def _short(name: str | None) -> str:
    """Revit names an element Family:Type:Number."""
    return (name or "").split(":")[0]


class _Building:
    def __init__(self, path: Path, choices: Choices) -> None:
        self._path, self._choices, self.notes = path, choices, Notes()
        self._model = model = Model(path, self.notes)
        upright = model.parts_of("IfcWall", "IfcCurtainWall", "IfcColumn")
        windows = [window for window in model.of("IfcWindow") if not window.FillsVoids]
        solids = self._meshes([e for e in upright if not e.is_a("IfcDoor")] + windows)
        walls = {mesh.element: mesh for mesh in solids}
        holes = self._meshes(
            [hole for hole in model.of("IfcOpeningElement") if _host(hole) in walls]
        )
        self._doors = self._read_doors(holes, walls)
        self._spaces = [m for m in self._meshes(model.of("IfcSpace")) if self._is_room(m)]
        self._slabs, self._treads = self._read_surfaces()
        floors = [face for slab in self._slabs for face in slab.level_faces]
        self._levels = find_levels(
            self._spaces, self._doors, self._open_floors(floors), model.storeys()
        )
        if not self._levels:
            raise InputError(f"{path} has no spaces, doors or floors. Export the architecture.")
        self._between = self._treads_between_levels()
        self._climbs = climbs(self._between)
        self._fabric = Fabric(
            # A wall that comes with its holes cut has none where the windows are.
            solids + [_within(h, walls) for h in holes if _is_glazed(h)],
            [(h, walls[_host(h.element)]) for h in holes if _filling(h.element) is None],
            floors + [(t.z, t.area) for t in self._treads if t not in self._between],
            {space for space in self._spaces if model.is_external(space.element)},
            {door for door in self._doors if model.is_external(door.element)},
        )

    def _meshes(self, elements: list[Any], *, with_holes: bool = False) -> list[Mesh]:
        meshes = self._model.meshes(elements, with_holes=with_holes)
        if not self._choices.window:
            return meshes
        low, high = np.sort(np.reshape(self._choices.window, (2, 2)), axis=0)
        return [
            mesh
            for mesh in meshes
            if (mesh.triangles[..., :2].max(axis=(0, 1)) > low).all()
            and (mesh.triangles[..., :2].min(axis=(0, 1)) < high).all()
        ]

    def _is_room(self, space: Mesh) -> bool:
        """A space for a storey's gross area covers its rooms again."""
        is_room = self._model.kind_of(space.element) != "GFA" and space.footprint.area > 0.05
        self.notes.left_out += [f"the space {room_name(space)}, which is no room"] * (not is_room)
        return is_room

    def _read_doors(self, holes: list[Mesh], walls: dict[Any, Mesh]) -> list[Door]:
        model, doors, lost = self._model, [], []
        hole_of = {_filling(hole.element): hole for hole in holes}
        body_of = {mesh.element: mesh for mesh in self._meshes(model.of("IfcDoor"))}
        for element in model.of("IfcDoor"):
            hole, body = hole_of.get(element), body_of.get(element)
            wall = walls[_host(hole.element)] if hole else None
            door = door_of(element, body, hole, wall, (element.OverallWidth or 0) * model.metres)
            if door:
                door.clear.name = "" if ":" in door.clear.name else door.clear.name
                doors.append(door)
            elif hole or body or not self._choices.window:
                lost.append(_short(element.Name) or "unnamed")
        if lost:
            self.notes.left_out.append(
                f"{len(lost)} doors that have no shape, or are too small to pass: "
                f"{listed(dict.fromkeys(lost))}"
            )
        return paired(doors)

    def _read_surfaces(self) -> tuple[list[Mesh], list[Tread]]:
        model = self._model

        def named(meshes: list[Mesh]) -> list[tuple[Mesh, str]]:
            wholes = (model.whole_of(mesh.element) for mesh in meshes)
            return [
                (mesh, _short((whole if whole.is_a("IfcElement") else mesh.element).Name))
                for mesh, whole in zip(meshes, wholes, strict=True)
            ]

        stairs, ramps = (
            [part for part in model.parts_of(kind, f"{kind}Flight") if not part.is_a("IfcRailing")]
            for kind in ("IfcStair", "IfcRamp")
        )
        apart = {*stairs, *ramps, *model.parts_of("IfcRoof")}
        flat = [e for e in model.of("IfcSlab") if model.kind_of(e) != "ROOF"]
        flat += [e for e in model.of("IfcCovering") if model.kind_of(e) == "FLOORING"]
        slabs = self._meshes([e for e in flat if e not in apart], with_holes=True)
        # A landing may be a slab of its own, and a ramp a slab that slopes.
        landings = [(slab, "") for slab in slabs if slab.footprint.area < _LARGEST_LANDING]
        sloped = [(slab, _short(slab.element.Name)) for slab in slabs if not slab.level_faces]
        steps = named(self._meshes(stairs)) + landings
        return slabs, treads_of(steps, named(self._meshes(ramps)) + sloped)

    def _open_floors(self, floors: list[tuple[float, Geometry]]) -> list[tuple[float, float]]:
        """In a model without spaces, slabs that a stair reaches are floors even without a door."""
        if self._spaces:
            return []
        return [
            (z, 1.0)
            for z, area in floors
            if area.area > _LARGEST_LANDING
            and any(abs(t.z - z) < HIGHEST_STEP and t.area.dwithin(area, 0.3) for t in self._treads)
        ]

    def _treads_between_levels(self) -> list[Tread]:
        return [
            tread
            for tread in self._treads
            if tread.on_ramp
            or not any(
                abs(tread.z - level.walking) < SAME_LEVEL
                or (level.is_at(tread.z) and tread.area.area > 4 and not tread.name)
                for level in self._levels
            )
        ]

    def _ends(self, climb: Climb) -> tuple[Level | None, Level | None]:
        """The levels that it joins."""
        low, high = climb.treads[0].z, climb.treads[-1].z
        lower = [level for level in self._levels if -0.35 < low - level.walking < HIGHEST_STEP]
        upper = [level for level in self._levels if -0.35 < level.walking - high < HIGHEST_STEP]
        return (lower[-1] if lower else None), (upper[0] if upper else None)

    def _stairs(
        self, plans: dict[Level, LevelPlan]
    ) -> tuple[list[Stairway], dict[Level, list[Geometry]]]:
        """With the floor that each level needs before them."""
        stairs, pads = [], defaultdict[Level, list[Geometry]](list)
        for climb in self._climbs:
            (lower, upper), treads = self._ends(climb), climb.treads
            name = next(filter(None, (tread.name for tread in treads)), "steps")
            x, y = shapely.get_coordinates(treads[0].area.centroid)[0]
            which = f"{name} at {x:.1f},{y:.1f}, from z = {treads[0].z:.2f} to {treads[-1].z:.2f} m"
            if lower and lower is upper:
                pads[lower].append(merge(tread.area for tread in treads))
            elif lower and upper:
                stair = climb.stairway(lower.z, upper.z)
                ends = [
                    _pad(stair.path[[1, 0]], stair.width),
                    _pad(stair.path[[-2, -1]], stair.width),
                ]
                if plans[lower].floor.dwithin(ends[0], 0.05) and plans[upper].floor.dwithin(
                    ends[1], 0.05
                ):
                    stairs.append(stair)
                    pads[lower].append(ends[0])
                    pads[upper].append(ends[1])
                else:
                    self.notes.unconnected.append(f"{which}: an end of it lies outdoors")
            elif any(tread.name for tread in treads):
                end = "lower" if upper else "upper"
                self.notes.unconnected.append(f"{which}: no floor is at its {end} end")
        return stairs, pads

    def _ground(self, outer: dict[Level, list[Door]]) -> list[Level]:
        levels = [level for level in self._levels if outer[level]]
        if name := self._choices.ground:
            if not (named := [level for level in self._levels if level.name == name]):
                names = [level.name for level in self._levels]
                raise InputError(f"--ground {name}: no storey is called so. {suggest(name, names)}")
            return named
        if not levels:
            return []
        ground = min(levels, key=lambda level: abs(level.elevation))
        if abs(ground.elevation) > _GROUND:
            ground = levels[0]
        self.notes.guessed.append(
            f"the ground is at z = {ground.z + 0:g} m ({ground.name}), and all its outer doors "
            "are exits. --ground names another storey, and --exit the doors"
        )
        return [level for level in levels if abs(level.z - ground.z) <= _SPLIT_LEVEL]

    def _exits(self, plans: dict[Level, LevelPlan]) -> list[Door]:
        outer = {
            level: [door for door in level.doors if len(plan.sides(door)) == 1]
            for level, plan in plans.items()
        }
        ground = self._ground(outer) or (self._levels[:1] if self._choices.exits else [])
        exits = [door for level in ground for door in outer[level]]
        doors = [door for level in ground or self._levels[:1] for door in level.doors]
        if self._choices.exits:
            exits = list(
                dict.fromkeys(self._door_at(point, doors) for point in self._choices.exits)
            )
        if not exits:
            raise InputError(
                f"{self._path} has no outer door at ground level. Name a storey with --ground, and "
                f"each way out with --exit X,Y. There are doors at {_places(doors) or 'no place'}."
            )
        for level, plan in plans.items():
            if unused := [d for d in level.doors if len(plan.sides(d)) < 2 and d not in exits]:
                self.notes.left_out.append(
                    f"outer doors at z = {level.z + 0:g} m, which are shut: {_places(unused)}"
                )
        return exits

    def _door_at(self, point: tuple[float, float], doors: list[Door]) -> Door:
        misses = shapely.distance([door.clear.area() for door in doors], shapely.Point(point))
        if not doors or misses.min() > _NEAR_EXIT:
            raise InputError(
                f"{self._path} has no door at --exit {point[0]:g},{point[1]:g}. "
                f"There are some at {_places(doors)}."
            )
        return doors[misses.argmin()]

    def _say_what_is_guessed(self, plans: dict[Level, LevelPlan]) -> None:
        guessed = self.notes.guessed
        if bare := [room_name(space) for plan in plans.values() for space in plan.bare]:
            guessed.append(f"rooms without a slab have a floor all the same: {listed(bare)}")
        if voids := [room_name(space) for plan in plans.values() for space in plan.voids]:
            guessed.append(f"where their slab has a hole, rooms have no floor: {listed(voids)}")
        for level, plan in plans.items():
            if not level.spaces:
                guessed.append(f"z = {level.z + 0:g} m has no spaces, so its walls make the rooms")
            elif not plan.has_walls and level.doors:
                guessed.append(f"z = {level.z + 0:g} m has no walls, so its spaces' outlines are")

    def survey(self) -> Survey:
        plans = {level: LevelPlan(level, self._fabric) for level in self._levels}
        for level, plan in plans.items():
            level.doors += plan.portals()
        exits = self._exits(plans)
        stairs, pads = self._stairs(plans)
        self._say_what_is_guessed(plans)
        storeys = []
        for level, plan in plans.items():
            storey = plan.storey([door for door in exits if door in level.doors], pads[level])
            if blind := [
                door
                for door in level.doors
                if door.clear in storey.shut and len(plan.sides(door)) == 2
            ]:
                self.notes.left_out.append(
                    f"doors at z = {level.z + 0:g} m with no floor behind them, as at a lift: "
                    + _places(blind)
                )
            if any(holds(part, 0.5) for part in polygons(storey.walkable)):
                storeys.append(storey)
            else:
                self.notes.left_out.append(f"z = {level.z + 0:g} m, which has no floor to walk on")
        if unused := [
            n for n, z, _ in self._model.storeys() if not any(s.name == n for s in storeys)
        ]:
            self.notes.left_out.append(f"storeys without rooms or doors: {listed(unused)}")
        return Survey(storeys, stairs, self.notes, Frame())


def _is_glazed(hole: Mesh) -> bool:
    filling = _filling(hole.element)
    return filling is not None and not filling.is_a("IfcDoor")


def _within(hole: Mesh, walls: dict[Any, Mesh]) -> Mesh:
    """An opening's solid may reach far out of its wall."""
    outline = walls[_host(hole.element)].footprint
    points = hole.triangles.reshape(-1, 3)
    nearest = shapely.shortest_line(outline, shapely.points(points[:, :2]))
    points = np.column_stack([shapely.get_coordinates(nearest)[::2], points[:, 2]])
    return Mesh(hole.element, points.reshape(-1, 3, 3), hole.x_axis)


def _pad(stretch: Any, width: float) -> Geometry:
    """Before the second of two points of a stair's centre line."""
    end, out = stretch[1, :2], unit(stretch[1, :2] - stretch[0, :2])
    return shapely.LineString([end - 0.02 * out, end + _PAD * out]).buffer(
        width / 2, cap_style="flat"
    )


def _places(doors: list[Door]) -> str:
    return listed(
        f"{Frame().words(door.clear.middle)} ({door.clear.width:.2f} m)" for door in doors
    )


def survey_ifc(path: Path, choices: Choices) -> Survey:
    return _Building(path, choices).survey()
