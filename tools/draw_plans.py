"""Draws the plans in configs/plans.

python tools/draw_plans.py
"""

import itertools
from pathlib import Path

import ezdxf
import numpy as np
import shapely
from PIL import Image
from shapely import affinity

PLANS = Path(__file__).resolve().parents[1] / "configs" / "plans"
FLOOR, WALL, EXIT, PERSON = (255, 255, 255), (0, 0, 0), (255, 0, 0), (0, 0, 255)
SLOW, CYAN, MAGENTA = (255, 255, 0), (51, 255, 255), (255, 0, 255)


def cabin(seat_blocks, sections):
    """At 0.1 m a pixel. `sections` are the rows of seats between one pair of doors and the next."""
    seat, aisle, pitch, back, vestibule, hull = 5, 5, 8, 3, 10, 2
    across = sum(seat_blocks) * seat + (len(seat_blocks) - 1) * aisle
    along = sum(rows * pitch + back for rows in sections) + (len(sections) + 1) * vestibule
    image = np.full((across + 2 * hull, along + 2 * hull, 3), WALL, np.uint8)
    inside = image[hull:-hull, hull:-hull]
    inside[:] = FLOOR
    x = 0
    for rows in (*sections, None):
        door = slice(hull + x + 1, hull + x + vestibule - 1)
        image[:hull, door] = image[-hull:, door] = EXIT
        inside[:4, x : x + vestibule] = inside[-4:, x : x + vestibule] = SLOW
        x += vestibule
        if rows is None:
            return image
        y = 0
        for seats in seat_blocks:
            for row in range(rows + 1):
                inside[y : y + seats * seat, x + row * pitch : x + row * pitch + back] = WALL
            inside[y + 2 : y + seats * seat : seat, x + back + 2 : x + rows * pitch : pitch] = (
                PERSON
            )
            y += seats * seat + aisle
        x += rows * pitch + back


def ward():
    """At 0.25 m a pixel: 16 rooms of six places on a corridor; cyan far from the exit."""
    room, depth, corridor, rooms = 21, 24, 12, 8
    image = np.full((2 * depth + corridor + 4, rooms * room + 14, 3), WALL, np.uint8)
    middle = slice(depth + 2, depth + 2 + corridor)
    image[middle, 1:] = FLOOR
    image[middle, -3:] = EXIT
    for side, number in itertools.product((image, image[::-1]), range(rooms)):
        left = 1 + number * room
        side[1 : depth + 1, left : left + room - 1] = FLOOR
        side[depth + 1, left + 7 : left + 13] = FLOOR
        side[4:21:7, left + 3 : left + 17 : 13] = CYAN if number < rooms // 2 else PERSON
    return image


def library():
    """A CAD drawing in millimetres: an L of six rooms, with columns, shelves and a grid."""
    rooms = {
        "Reading room": (0, 0, 18, 12),
        "Foyer": (18.2, 0, 26, 12),
        "Lecture hall": (0, 12.2, 11, 24),
        "Passage": (11.2, 12.2, 13.4, 24),
        "Office": (13.6, 12.2, 18, 18),
        "Store": (13.6, 18.2, 18, 24),
    }
    # The hinge, the direction of the shut leaf in degrees, its width, and the side it opens to.
    leaves = [
        *((26.3, 5, 90, 0.9, -1), (26.3, 6.8, 270, 0.9, 1)),
        *((18.2, 5, 90, 0.8, -1), (18.2, 6.6, 270, 0.8, 1)),
        *((11.7, 24.3, 0, 1.2, 1), (11.7, 12, 0, 1.2, -1), (2, 12, 0, 1, -1)),
        *((11, 21, 90, 1, 1), (13.6, 13, 90, 0.9, -1), (13.6, 19, 90, 0.9, -1)),
    ]
    windows = [(x, -0.3, x + 2.4, 0) for x in (2, 8, 14, 21)]
    windows += [(-0.3, y, 0, y + 2.4) for y in (2, 8, 14, 20)] + [(18, 14, 18.3, 16)]
    document = ezdxf.new(units=4, setup=["linetypes"])
    space, leaf = document.modelspace(), document.blocks.new("LEAF")
    leaf.add_arc((0, 0), 1000, 0, 90)
    leaf.add_line((0, 0), (0, 1000))

    def draw(shape, layer, **keys):
        for line in shapely.get_parts(shape):
            points = (1000 * shapely.get_coordinates(line)).round()
            space.add_lwpolyline(points.tolist(), dxfattribs={"layer": layer} | keys)

    inside = shapely.union_all([shapely.box(*room) for room in rooms.values()])
    walls = inside.buffer(0.3, join_style="mitre").difference(inside)
    for x, y, angle, width, side in leaves:
        gap = shapely.box(x - 1e-6, y - 0.31, x + width + 1e-6, y + 0.31)
        walls = walls.difference(affinity.rotate(gap, angle, (x, y)))
        keys = {"layer": "A-DOOR", "rotation": angle, "xscale": width, "yscale": side * width}
        space.add_blockref("LEAF", (1000 * x, 1000 * y), keys)
    for window in (shapely.box(*corners) for corners in windows):
        walls = walls.difference(window.buffer(1e-4, join_style="mitre"))
        draw(window.exterior, "A-GLAZ")
        draw(window.buffer(-0.12, join_style="mitre").exterior, "A-GLAZ")
    draw(walls.boundary, "A-WALL")
    for x in (6, 12):
        draw(shapely.box(x - 0.2, 5.8, x + 0.2, 6.2).exterior, "S-COLS")
        draw(shapely.box(x - 3, 2, x + 1, 3).exterior, "A-FURN")
        draw(shapely.LineString([(x, -3), (x, 27)]), "S-GRID", linetype="CENTER")
    for name, (x0, y0, x1, y1) in rooms.items():
        text = space.add_text(name, height=250, dxfattribs={"layer": "A-AREA-IDEN"})
        text.set_placement((500 * (x0 + x1) - 800, 500 * (y0 + y1) + 1000))
    return document


def office():
    """At 0.1 m a pixel: four offices and a lecture room on a corridor with a door at each end."""
    image = np.full((160, 300, 3), WALL, np.uint8)
    image[62:82, 2:-2] = FLOOR
    image[66:78, :2] = image[66:78, -2:] = EXIT
    for left in range(2, 290, 74):
        image[2:60, left : left + 72] = CYAN
        image[60:62, left + 6 : left + 15] = FLOOR
        image[20:36, left + 24 : left + 56] = WALL  # desks
    image[84:-2, 2:180] = MAGENTA
    image[82:84, 20:30] = image[82:84, 150:160] = FLOOR
    return image


def hotel():
    """A guest floor: 18 rooms with doors of 0.9 m on a corridor of 40 by 2 m, and a lift lobby."""
    parts = [shapely.box(0, 5.7, 40, 7.7), shapely.box(18, 7.7, 22, 12)]
    for x in (*range(0, 16, 4), *range(24, 40, 4)):
        parts += [shapely.box(x + 0.1, 7.9, x + 3.9, 13.4), shapely.box(x + 1, 7, x + 1.9, 8)]
    for x in range(0, 40, 4):
        parts += [shapely.box(x + 0.1, 0, x + 3.9, 5.5), shapely.box(x + 1, 5, x + 1.9, 6)]
    for x, door in ((-1.8, -0.2), (40.2, 40)):  # the landings
        parts += [shapely.box(x, 5.4, x + 1.6, 8), shapely.box(door, 6.2, door + 0.2, 7.2)]
    return shapely.union_all(parts)


def houses(street):
    """Blocks of 10 m behind the beach of Crameri and Thielmann, and the dam with its one gap."""
    blocks = [
        shapely.box(x, y, min(x + 10, 110), min(y + 10, 50 - street))
        for x in range(20, 110, 10 + street)
        for y in range(20, 50 - street, 10 + street)
    ]
    return shapely.MultiPolygon(
        [*blocks, shapely.box(20, 50, 100, 54), shapely.box(105, 50, 110, 54)]
    )


if __name__ == "__main__":
    for name, image in (
        ("regional_jet", cabin((2, 2), (11, 11))),
        ("wide_body", cabin((3, 4, 3), (10, 14, 12))),
        ("ward", ward()),
        ("office", office()),
    ):
        Image.fromarray(image).save(PLANS / f"{name}.png", optimize=True)
    for street in (1, 3, 5, 7):
        (PLANS / f"houses_{street}.wkt").write_text(houses(street).wkt + "\n")
    (PLANS / "hotel.wkt").write_text(shapely.to_wkt(hotel(), 2) + "\n")
    library().saveas(PLANS / "library.dxf")
