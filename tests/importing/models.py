"""Writes a design as an IFC model."""

import numpy as np
import shapely
from ifcopenshell.api import aggregate, context, feature, geometry, owner, project, root, unit

HEIGHT = 3.2  # m from floor to floor
STAIR_WIDTH = 1.1


class Writer:
    def __init__(self, design, schema, prefix, base):
        self.design, self.base = design, base
        self.file = file = project.create_file(schema)
        if schema == "IFC2X3":  # whose elements must have an owner
            self._own()
        whole = root.create_entity(file, "IfcProject", name="Design")
        unit.assign_unit(file, [unit.add_si_unit(file, "LENGTHUNIT", prefix)])
        self.metres = 0.001 if prefix else 1.0
        model = context.add_context(file, "Model")
        self.body = context.add_context(file, "Model", "Body", "MODEL_VIEW", model)
        self.building = root.create_entity(file, "IfcBuilding")
        aggregate.assign_object(file, [self.building], whole)

    def _own(self):

        person, firm = owner.add_person(self.file), owner.add_organisation(self.file)
        owner.add_person_and_organisation(self.file, person, firm)
        owner.add_application(self.file)

    def _placed(self, kind, name, z):
        element = root.create_entity(self.file, kind, name=name)
        matrix, turn = np.eye(4), np.radians(self.design.angle)
        matrix[:2, :2] = [[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]]
        matrix[:3, 3] = *self.design.shift, z + self.base
        geometry.edit_object_placement(self.file, element, matrix)
        return element

    def storey(self, name, z):
        storey = self._placed("IfcBuildingStorey", name, z)
        storey.Elevation = z / self.metres
        aggregate.assign_object(self.file, [storey], self.building)

    def _prism(self, area, low, high, slope, start):
        file = self.file

        def ring(line):
            points = [
                file.createIfcCartesianPoint((np.array(p) / self.metres).tolist())
                for p in line.coords[:-1]
            ]
            return file.createIfcPolyline([*points, points[0]])

        profile = (
            file.createIfcArbitraryProfileDefWithVoids(
                "AREA", None, ring(area.exterior), [*map(ring, area.interiors)]
            )
            if area.interiors
            else file.createIfcArbitraryClosedProfileDef("AREA", None, ring(area.exterior))
        )
        position = file.createIfcAxis2Placement3D(
            file.createIfcCartesianPoint((start / self.metres, 0.0, low / self.metres)),
            file.createIfcDirection((-slope, 0.0, 1.0)),
            file.createIfcDirection((1.0, 0.0, slope)),
        )
        up = file.createIfcDirection((0.0, 0.0, 1.0))
        return file.createIfcExtrudedAreaSolid(profile, position, up, (high - low) / self.metres)

    def add(self, kind, name, *prisms, slope=0.0, start=0.0):
        """Each prism is an area with its lowest and highest z."""
        element = self._placed(kind, name, 0)
        items = [
            self._prism(part, float(low), float(high), slope, float(start))
            for area, low, high in prisms
            for part in shapely.get_parts(area)
        ]
        shape = self.file.createIfcShapeRepresentation(self.body, "Body", "SweptSolid", items)
        geometry.assign_representation(self.file, element, shape)
        return element

    def floor(self, z, without, *, has_exits, void=None):
        design = self.design
        wall = self.add("IfcWall", "Wall", (design.solid, z, z + HEIGHT - 0.2))
        if "slabs" not in without:
            slab = design.outline.buffer(1.5 * has_exits, join_style="mitre")  # with a terrace
            self.add("IfcSlab", "Slab", (slab.difference(void) if void else slab, z - 0.2, z))
        for name, area in design.rooms.items() if "spaces" not in without else ():
            self.add("IfcSpace", "", (area, z, z + 2.6)).LongName = name + " up" * (z > 0)
        for hole in design.holes:
            is_window = hole.kind == "window"
            frame = hole.line.buffer(0.05 * (not is_window) + 1e-9, cap_style="square")
            frames = frame.difference(hole.area(0.1)).intersection(
                hole.line.buffer(0.045, cap_style="square").union(frame)
            )
            rough = hole.area(0.3).union(frame).envelope
            sill = z + 0.1 * is_window
            opening = self.add("IfcOpeningElement", "", (rough, sill, z + 2.1))
            feature.add_feature(self.file, opening, wall)
            parts = [hole.line.buffer(0.02, cap_style="flat")] + [frames] * (not is_window)
            filling = self.add(
                "IfcWindow" if is_window else "IfcDoor", "", *((p, sill, z + 2.1) for p in parts)
            )
            feature.add_filling(self.file, opening, filling)
        self.add(
            "IfcFurnishingElement",
            "Desks",
            *((shapely.Polygon(d), z, z + 0.7) for d in design.furniture),
        )

    def stair(self):
        """In the largest room, turning back at a landing. Gives its hole."""
        room = max(list(self.design.rooms.values())[1:], key=lambda area: area.area)
        _, y0, x1, y1 = room.bounds
        y = y1 - 2.4 if y0 > 0 else y0 + 0.1
        x, rise, going = x1 - 3.2, HEIGHT / 16, 0.26

        def treads(first, row, order):
            boxes = [
                shapely.box(
                    x + going * n - 0.02, row, x + going * (n + 1) + 0.02, row + STAIR_WIDTH
                )
                for n in order
            ]
            return [(box, rise * k - 0.05, rise * k) for k, box in enumerate(boxes, first)]

        self.add("IfcStairFlight", "Main stair", *treads(1, y, range(7)))
        self.add(
            "IfcSlab",
            "",
            (shapely.box(x + 7 * going, y, x1, y + 2.3), HEIGHT / 2 - 0.2, HEIGHT / 2),
        )
        self.add("IfcStairFlight", "Main stair", *treads(9, y + 1.2, range(6, -1, -1)))
        return shapely.box(x, y, x1, y + 2.3)


def write_ifc(design, path, schema="IFC4", prefix=None, storeys=1, without=(), base=0.0):
    writer = Writer(design, schema, prefix, base)
    writer.storey("Foundation", -1.0)
    writer.storey("Ground", 0.0)
    writer.floor(0, without, has_exits=True)
    if storeys == 2:
        writer.storey("Upper", HEIGHT)
        writer.floor(HEIGHT, without, has_exits=False, void=writer.stair())
    writer.add("IfcSlab", "Roof", (design.outline, storeys * HEIGHT - 0.2, storeys * HEIGHT))
    writer.file.write(str(path))
    return writer
