"""Whatever a reader skips or guesses in a user's file is named."""

import ezdxf
import numpy as np
import pytest
import shapely
import tifffile
from ezdxf.render.forms import cube
from ezdxf.xclip import XClip
from PIL import Image, ImageDraw

from gpusim.core.errors import InputError
from gpusim.fields.routes import SQUEEZE
from gpusim.plan.formats.elevation import read_elevation
from gpusim.report.picture import _longest_walk
from gpusim.scenario.document import read_document
from tests.helpers import finish, places, prepared, rect, room, start, times


def said(scenario):
    return " ".join(prepared(scenario).warnings)


@pytest.mark.parametrize("overlap", [0, 0.001, 0.005])
def test_an_exit_that_barely_overlaps_the_floor_works(overlap):
    scenario = room(10, exits={"end": {"area": rect(10 - overlap, 0, 12, 6)}})
    assert times(finish(scenario))[0] < 15


@pytest.mark.parametrize("angle", [0, 33, 90])
def test_people_spread_over_narrow_rows_too(angle):
    def turned(shape):
        return {"wkt": shapely.affinity.rotate(shape, angle, (0, 0)).wkt}

    rows = shapely.union_all([shapely.box(2, y, 20, y + 0.5) for y in (1, 2, 3)])
    scenario = {
        "plan": {"walkable": turned(rows.union(shapely.box(0, 0, 2, 10))), "resolution": 0.05},
        "exits": {"end": {"area": turned(shapely.box(0, 9.5, 2, 10))}},
        "people": {"audience": {"count": 40}},
    }
    batch = start(scenario, replicas=20)
    points = places(batch)
    in_rows = shapely.contains_xy(shapely.from_wkt(turned(rows)["wkt"]), *points.T).mean()
    assert 0.5 < in_rows < 0.7  # they are 59 % of the floor
    walls = shapely.from_wkt(scenario["plan"]["walkable"]["wkt"]).boundary
    assert shapely.distance(walls, shapely.points(points)).min() > 0.17
    gaps = np.linalg.norm(points[:, :, None] - points[:, None], axis=-1) + np.eye(40)
    assert gaps.min() > 0.36


def test_a_tunnel_longer_than_a_texture_runs():
    scenario = {
        "plan": {"walkable": rect(0, 0, 2.5, 6700)},
        "exits": {"portal": {"area": rect(0, 0, 2.5, 1)}},
        "people": {"crew": {"count": 3, "area": rect(0, 2, 2.5, 9)}},
    }
    assert times(finish(scenario))[0] < 15


def test_a_rect_takes_any_two_opposite_corners():
    for corners in ([0, 6, 10, 0], [10, 6, 0, 0], [10, 0, 0, 6]):
        assert prepared(room(plan={"walkable": rect(*corners)})).plan.walkable.area == 60


@pytest.mark.parametrize(("x", "idle"), [(9.2, False), (9.8, False), (11, True)])
def test_a_line_inside_an_exit_is_named(x, idle):
    scenario = room(
        10,
        plan={"walkable": [rect(0, 0, 10, 6), rect(10, 2.4, 12, 3.6)]},
        exits={"door": {"area": rect(10, 2.4, 12, 3.6)}},
        measure={"lines": {"count": [[x, 2], [x, 4]]}},
    )
    assert ("lies inside the exit door" in said(scenario)) == idle
    assert (finish(scenario).figures()[0]["lines"]["count"]["crossings"] == 0) == idle


def test_the_scale_of_a_picture_leaves_out_squeezes():
    assert _longest_walk(np.array([3, 41, SQUEEZE / 2 + 20, SQUEEZE + 5, np.inf])) == 41


def test_nobody_starts_in_a_pictures_margin_and_a_sealed_room_is_named(tmp_path):
    image = Image.new("RGB", (200, 140), "white")
    draw = ImageDraw.Draw(image)
    draw.rectangle((40, 40, 159, 99), outline="black", width=2)
    draw.rectangle((120, 40, 121, 99), fill="black")
    draw.rectangle((40, 60, 41, 71), fill="red")
    image.save(tmp_path / "plan.png")
    scenario = {
        "plan": {"image": str(tmp_path / "plan.png"), "metres_per_pixel": 0.1},
        "people": {"all": {"count": 60}},
    }
    assert shapely.contains_xy(shapely.box(4, 4, 12, 10), *places(start(scenario)).T).all()
    assert "outdoors" in said(scenario) and "room at (14" in said(scenario)
    assert "both sides" not in said(scenario)


# Tables and YAML


def with_table(tmp_path, text, **keys):
    (tmp_path / "people.csv").write_text(text)
    return room({"positions": str(tmp_path / "people.csv")} | keys)


@pytest.mark.parametrize("last", ["Total,7.7,6.5", "Average:,2.57,2.17", "Summe,,"])
def test_a_row_of_totals_is_nobody(tmp_path, last):
    scenario = with_table(tmp_path, f"name,x,y\nMax,1.5,1.2\nB,2.5,3.1\nC,3.7,2.2\n{last}\n")
    assert prepared(scenario).roster.people == 3 and "line 5" in said(scenario)


def test_a_total_without_a_label_is_doubted(tmp_path):
    assert "the sum" in said(with_table(tmp_path, "x,y\n1.5,1.2\n2.5,2.1\n3.7,2.2\n7.7,5.5\n"))


def test_columns_give_each_person_its_own_values(tmp_path):
    scenario = with_table(
        tmp_path, "id,x,y,Speed (m/s),delay,radius\n1,5,3,0.3,20,0.3\n2,2,1,3.5,,0.15\n"
    )
    crowd = start(scenario).read()
    np.testing.assert_allclose(
        [crowd.speed[0], crowd.sets_off[0], crowd.radius[0]], [[0.3, 3.5], [20, 0], [0.3, 0.15]]
    )
    assert not said(scenario)
    assert times(finish(scenario))[0] == pytest.approx(20 + 5 / 0.3, abs=1.5)


def test_each_unused_column_is_named(tmp_path):
    text = "room,x,y,count,arrival,speed\nA,1.5,1.2,30,60,1\n"
    assert "not used: room, count, arrival, speed" in said(with_table(tmp_path, text, speed=1))
    assert "not used: room, count." in said(with_table(tmp_path, text, arrivals="arrival"))
    assert "speed" in said(with_table(tmp_path, text) | {"model": "varas"})


@pytest.mark.parametrize("heads", ["Easting,Northing", "Position X,Position Y", "x_coord,y_coord"])
def test_ordinary_headings_are_read(tmp_path, heads):
    np.testing.assert_allclose(places(start(with_table(tmp_path, f"{heads}\n2,3\n"))), [[[2, 3]]])


_YAML = "plan: {walkable: {rect: [0, 0, 9, 9]}}\nexits: {e: {area: {rect: [8, 4, 9, 6]}}}\n"


@pytest.mark.parametrize(
    ("group", "words"),
    [
        ("count: 1.000", "may mean 1 or 1000"),
        ("count: 2.500", "may mean 2.5 or 2500"),
        (r'positions: "data\new.csv"', "escapes the next letter"),
        (r'positions: "data\people.csv"', "escapes the next letter"),
        (r'positions: "C:\Users\people.csv"', "escapes the next letter"),
    ],
)
def test_ambiguous_yaml_names_its_cause(tmp_path, group, words):
    (tmp_path / "s.yaml").write_text(f"{_YAML}people:\n  p:\n    {group}\n")
    with pytest.raises(InputError, match=f"line 5.*{words}"):
        read_document(tmp_path / "s.yaml")


def test_yaml_in_windows_1252_is_read_and_says_so(tmp_path, caplog):
    (tmp_path / "s.yaml").write_text(f"{_YAML}people: {{Gäste: {{count: 3}}}}", encoding="cp1252")
    assert list(read_document(tmp_path / "s.yaml").settings.people) == ["Gäste"]
    assert "line 3" in caplog.text and "Gäste" in caplog.text


# DXF: a floor of 20 by 20 m, with something on it


def box(x0, y0, x1, y1):
    return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]


def drawing(tmp_path, draw, units=6, **keys):
    document = ezdxf.new(units=units)
    space = document.modelspace()
    space.add_lwpolyline(box(0, 0, 20, 20), close=True, dxfattribs={"layer": "walkablearea"})
    space.add_lwpolyline(box(19, 9, 20, 11), close=True, dxfattribs={"layer": "exits"})
    draw(document, space)
    document.saveas(tmp_path / "plan.dxf")
    return {"plan": {"dxf": str(tmp_path / "plan.dxf")} | keys, "people": {"p": {"count": 1}}}


_WALLS, _OBSTACLES = {"layer": "walls"}, {"layer": "obstacles"}
_STRIP = box(5, 2, 5.5, 12)


def _mline(_, space):
    space.add_mline([(5, 2), (5, 12)], dxfattribs=_WALLS | {"scale_factor": 0.2})


def _mpolygon(_, space):
    space.add_mpolygon(dxfattribs=_WALLS).paths.add_polyline_path(_STRIP)


def _polyface(_, space):
    space.add_polyface(dxfattribs=_WALLS).append_face([(*point, 0) for point in _STRIP])


def _island(_, space):
    hatch = space.add_hatch(dxfattribs=_OBSTACLES)
    hatch.paths.add_polyline_path(box(2, 2, 12, 12))
    hatch.paths.add_polyline_path(box(3, 3, 11, 11), flags=0)


def _table(document, space, **keys):
    document.blocks.new("table").add_lwpolyline(box(0, 0, 4, 4), close=True, dxfattribs=_OBSTACLES)
    document.layers.add("frozen").freeze()
    document.layers.add("off").off()
    return space.add_blockref("table", (3, 3), dxfattribs=keys)


def _clipped(document, space):
    XClip(_table(document, space)).set_block_clipping_path([(10, 10), (12, 12)])


def _fitted(_, space):
    line = space.add_polyline2d([], close=True, dxfattribs=_OBSTACLES | {"flags": 4})
    line.append_vertices(box(1, 1, 18, 18), dxfattribs={"flags": 16})
    line.append_vertices(box(8, 8, 12, 12), dxfattribs={"flags": 8})


_AREAS = {
    "mline": (_mline, 400 - 2 * 0.1 * 10.1),
    "trace": (lambda _, s: s.add_trace([_STRIP[n] for n in (0, 1, 3, 2)], dxfattribs=_WALLS), 395),
    "3dface": (lambda _, s: s.add_3dface(_STRIP, dxfattribs=_WALLS), 395),
    "upright": (
        lambda _, s: s.add_3dface([(5, 2, 0), (5, 12, 0), (5, 12, 3), (5, 2, 3)], _WALLS),
        400 - 0.1 * 10.1,
    ),
    "mpolygon": (_mpolygon, 395),
    "polyface": (_polyface, 395),
    "mesh": (lambda _, s: cube().translate(5, 5).render_mesh(s, _OBSTACLES), 399),
    "island": (_island, 364),
    "wide": (
        lambda _, s: s.add_lwpolyline([(5, 1), (5, 19)], dxfattribs=_WALLS | {"const_width": 0.5}),
        391,
    ),
    "frozen": (lambda d, s: _table(d, s, layer="frozen"), 400),
    "off": (lambda d, s: _table(d, s, layer="off"), 384),
    "invisible": (lambda d, s: _table(d, s, invisible=1), 400),
    "clipped": (_clipped, 400),
    "fitted": (_fitted, 384),
}


@pytest.mark.parametrize("name", _AREAS)
def test_dxf_entities_are_read_as_they_show(tmp_path, name):
    draw, area = _AREAS[name]
    run = prepared(drawing(tmp_path, draw))
    assert run.plan.walkable.area == pytest.approx(area, abs=0.45 if name == "mesh" else 0.02)


@pytest.mark.parametrize(("code", "metres"), [(21, 0.3048006), (10, 0.9144), (2, 0.3048)])
def test_dxf_units_are_converted(tmp_path, code, metres):
    area = prepared(drawing(tmp_path, lambda *_: None, code)).plan.walkable.area
    assert area == pytest.approx(400 * metres**2)


def test_what_a_used_layer_holds_unread_is_named(tmp_path):
    assert "REGION on the layer walls" in said(
        drawing(tmp_path, lambda _, s: s.add_region(_WALLS).__setattr__("sab", b"ACIS BinaryFile"))
    )


def test_a_missing_external_drawing_stops_it(tmp_path):
    def draw(document, space):
        document.add_xref_def("core.dwg", "core")
        space.add_blockref("core", (0, 0), dxfattribs=_WALLS)

    with pytest.raises(InputError, match=r"core\.dwg.*Bind"):
        prepared(drawing(tmp_path, draw))


def test_declared_units_are_tested_against_the_doors(tmp_path):
    def draw(_, space):
        for x in (3, 8):
            space.add_arc((x, 0), 0.9, 0, 90)
            space.add_line((x, 0), (x, 0.9))

    assert prepared(drawing(tmp_path, draw)).plan.walkable.area == 400
    with pytest.raises(InputError, match=r"declares ft.*doors 0.274 m.*units: m"):
        prepared(drawing(tmp_path, draw, units=2))


def test_inner_doors_taken_for_exits_are_named(tmp_path):
    def draw(_, space):
        for ends in (((10, 0), (10, 9)), ((10, 10), (10, 20))):
            space.add_line(*ends, _WALLS)
        space.add_line((10, 9), (10, 10), {"layer": "exits"})

    assert "both sides of exit_1," in said(drawing(tmp_path, draw))


# GeoTIFF


def heights(tmp_path, keys=(), metadata="", mask=None, system=26918):
    keys = {1024: 1, 3072: system} | dict(keys)
    directory = [1, 1, 1, len(keys), *(n for key in sorted(keys) for n in (key, 0, 1, keys[key]))]
    tags = [
        (33550, "d", 3, (1, 1, 0)),
        (33922, "d", 6, (0, 0, 0, 5e5, 4e6, 0)),
        (34735, "H", len(directory), directory),
        (42112, "s", 0, f"<GDALMetadata>{metadata}</GDALMetadata>"),
    ]
    with tifffile.TiffWriter(tmp_path / "dem.tif") as file:
        file.write(np.full((3, 3), 1000, np.int16), extratags=tags, metadata=None)
        if mask is not None:
            file.write(mask, subfiletype=4, photometric="mask", metadata=None)
    return read_elevation(tmp_path / "dem.tif").heights


def _item(role, value):
    return f'<Item name="{role.upper()}" sample="0" role="{role}">{value}</Item>'


@pytest.mark.parametrize(
    ("keys", "metadata", "metres"),
    [
        ({}, _item("scale", 0.01) + _item("offset", 50), 60),
        ({4096: 6360}, "", 304.8006),
        ({4096: 5703}, "", 1000),
        ({4099: 9002}, "", 304.8),
        ({}, _item("unittype", "ft"), 304.8),
        ({}, _item("unittype", "US survey foot"), 304.8006),
    ],
)
def test_geotiff_heights_come_out_in_metres(tmp_path, keys, metadata, metres):
    np.testing.assert_allclose(heights(tmp_path, keys, metadata), metres, atol=1e-4)


def test_a_geotiffs_mask_counts_and_feet_across_are_refused(tmp_path):
    assert np.isnan(heights(tmp_path, mask=np.arange(9).reshape(3, 3) != 4)).sum() == 1
    with pytest.raises(InputError, match="feet"):
        heights(tmp_path, system=2263)


@pytest.mark.parametrize("cell", ["#DIV/0!", "#N/A", "#NAME?", "#WERT!"])
def test_a_spreadsheets_error_is_no_comment(tmp_path, cell):
    (tmp_path / "p.csv").write_text(f"x,y\n# a remark\n1,1\n{cell},2\n")
    with pytest.raises(InputError, match="line 4"):
        prepared(room({"positions": str(tmp_path / "p.csv")}))
