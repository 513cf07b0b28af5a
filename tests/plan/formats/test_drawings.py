"""DXF, WKT, GeoJSON and grids of heights."""

import itertools
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusim
from gpusim import InputError
from gpusim.plan.formats import dxf, vector
from gpusim.plan.settings import Layers
from tests.helpers import DATA, finish, needs_shared, rect, room, times, unpeopled

SQUARE = [(0, 0), (10, 0), (10, 10), (0, 10)]


@pytest.fixture
def drawing():
    return pytest.importorskip("ezdxf").new(units=6)


def saved(drawing, folder, layers=None, units=None):
    drawing.saveas(folder / "plan.dxf")
    return dxf.read(folder / "plan.dxf", layers, units)


def test_arcs_circles_and_blocks_have_their_areas(drawing, tmp_path):
    space = drawing.modelspace()
    space.add_lwpolyline(
        [(0, 0, 0), (10, 0, 1), (10, 10, 0), (0, 10, 0)],
        "xyb",
        close=True,
        dxfattribs={"layer": "JPS-WalkableArea"},
    )
    space.add_circle((3, 3), 1, dxfattribs={"layer": "jps-obstacles"})
    drawing.blocks.new("desk").add_lwpolyline([(0, 0), (1, 0), (1, 1), (0, 1)], close=True)
    space.add_blockref(
        "desk", (6, 6), dxfattribs={"layer": "jps-obstacles", "xscale": 2, "rotation": 30}
    )
    drawing.layers.add("old obstacles").off()
    space.add_circle((8, 2), 1, dxfattribs={"layer": "old obstacles"})
    assert saved(drawing, tmp_path).walkable.area == pytest.approx(
        100 + 12.5 * math.pi - math.pi - 2, abs=0.1
    )


def test_loose_lines_in_millimetres_are_walls(drawing, tmp_path):
    drawing.units = 4
    corners = np.array([(10, 6), (10, 10), (0, 10), (0, 0), (10, 0), (10, 4)]) * 1000
    for ends in [*itertools.pairwise(corners), ((5000, 0), (5000, 8000))]:
        drawing.modelspace().add_line(*ends, dxfattribs={"layer": "A-WALL"})
    drawing.modelspace().add_line((10_000, 4000), (10_000, 6000), dxfattribs={"layer": "A-DOOR"})
    with pytest.raises(InputError, match="but: a-wall, a-door"):
        saved(drawing, tmp_path)
    assert len(saved(drawing, tmp_path, Layers(walls="A-WALL", exits="A-DOOR")).exits) == 1
    plan = {"dxf": tmp_path / "plan.dxf", "layers": {"walls": "A-WALL", "exits": "A-DOOR"}}
    time = times(finish({"plan": plan, "people": {"one": {"positions": [[4, 1]], "speed": 1}}}))
    assert 12.3 < time < 14.5  # round the end of the inner wall


@pytest.mark.parametrize(
    ("line_end", "encoding"),
    [("\r\n", "utf-16"), ("\r", "utf-8"), ("\r\r\n", "utf-8"), (" \t\n", "utf-8-sig")],
)
def test_a_drawing_survives_a_text_editor(drawing, tmp_path, line_end, encoding):
    drawing.modelspace().add_lwpolyline(SQUARE, close=True, dxfattribs={"layer": "Fläche"})
    drawing.saveas(path := tmp_path / "plan.dxf")
    path.write_bytes(path.read_text("utf-8").replace("\n", line_end).encode(encoding))
    assert dxf.read(path, Layers(walkable="fläche"), None).walkable.area == 100


def test_an_empty_drawing_is_called_so(drawing, tmp_path):
    with pytest.raises(InputError, match="holds no visible lines"):
        saved(drawing, tmp_path)


def test_implausible_units_are_named(drawing, tmp_path):
    drawing.units = 4
    drawing.modelspace().add_lwpolyline(SQUARE, close=True, dxfattribs={"layer": "walkablearea"})
    with pytest.raises(InputError, match=r"declares mm and is 10 × 10 units.*`units: m`"):
        saved(drawing, tmp_path)
    assert saved(drawing, tmp_path, units="m").walkable.area == 100


@needs_shared
@pytest.mark.parametrize(
    ("name", "units", "area"),
    [
        ("ISO-Corner", None, 44),
        ("ISO-Bottleneck", None, 220),
        ("turns", "m", 120),
        ("Gallery", None, 686),
    ],
)
def test_real_drawings_empty(name, units, area):
    outcome = finish(
        {
            "plan": {"dxf": DATA / "dxf" / f"{name}.dxf", "units": units},
            "people": {"crowd": {"count": 15}},
        }
    )
    assert (
        outcome.prepared.plan.walkable.area == pytest.approx(area, abs=1) and times(outcome) < 100
    )


def geojson(corners, **keys):
    geometry = {"type": "Polygon", "coordinates": [[*corners, corners[0]]]}
    return json.dumps(
        {"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": geometry}]}
        | keys
    )


WKT = "GEOMETRYCOLLECTION (POLYGON((0 0,10 0,10 10,0 10,0 0),(1 1,2 1,2 2,1 2,1 1)),POINT(3 3))"


@pytest.mark.parametrize(
    ("text", "area"),
    [
        (WKT, 99),
        (geojson(SQUARE), 100),
        ('WKT,id\n"POLYGON Z ((0 0 1, 4 0 1, 4 4 1, 0 0 1))",1', 8),
    ],
)
def test_wkt_and_geojson_give_their_areas(tmp_path, text, area):
    (tmp_path / "plan").write_text(text)
    assert vector.read(tmp_path / "plan").area == area


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (geojson([(6.4, 50.9), (6.401, 50.9), (6.401, 50.901)]), "longitude and latitude"),
        ("SRID=4326;POLYGON ((6 50, 7 50, 7 51, 6 50))", "longitude and latitude"),
        (geojson(SQUARE, crs={"properties": {"name": "EPSG:3857"}}), "Web Mercator"),
        ("POLYGON ((0 0, 4 4, 4 0, 0 4, 0 0))", "not a simple area"),
    ],
)
def test_what_is_not_metres_or_not_an_area_is_refused(tmp_path, text, message):
    (tmp_path / "plan").write_text(text)
    with pytest.raises(InputError, match=message):
        vector.read(tmp_path / "plan")


@settings(max_examples=200)
@given(
    st.sampled_from([WKT, geojson(SQUARE)]),
    st.integers(0, 150),
    st.integers(0, 4),
    st.text('()[]{},:" 0-e.x', max_size=3),
)
def test_damaged_outlines_are_read_or_refused(tmp_path, text, at, cut, junk):
    (tmp_path / "plan").write_text(text[:at] + junk + text[at + cut :])
    try:
        assert vector.read(tmp_path / "plan").is_valid
    except InputError as refusal:
        assert "plan" in str(refusal)


HEIGHTS = 0.1 * (np.arange(12) - 0.5) + 0.3 * (np.arange(8)[::-1, None] - 0.5)  # 0.1 x + 0.3 y


def ascii_grid(folder, heights, corner=-1):
    header = f"NCOLS 12\nNROWS 8\nXLLCORNER {corner}\nYLLCORNER -1\nCELLSIZE 1\nNODATA_value -9999"
    np.savetxt(folder / "ground.asc", heights, header=header, comments="")
    return {"file": folder / "ground.asc"}


def geotiff(folder, heights):
    tags = [
        (33550, "d", 3, (1, 1, 0)),
        (33922, "d", 6, (0, 0, 0, -1, 7, 0)),
        (34735, "H", 8, (1, 1, 0, 1, 1024, 0, 1, 1)),
    ]
    pytest.importorskip("tifffile").imwrite(
        folder / "ground.tif", heights, extratags=tags, compression="lzw"
    )
    return {"file": folder / "ground.tif"}


def points(folder, heights):
    return {"points": [[x, y, 0.1 * x + 0.3 * y] for x, y in SQUARE]}


@pytest.mark.parametrize("source", [ascii_grid, geotiff, points])
def test_each_kind_of_terrain_gives_the_plane(tmp_path, source):
    plan = unpeopled(gpusim.Scenario(room(terrain=source(tmp_path, HEIGHTS)))).plan
    x, y = np.array([[1.2, 8.9], [0.7, 5.1]])
    np.testing.assert_allclose(
        plan.terrain(x - plan.origin[0], y - plan.origin[1]), 0.1 * x + 0.3 * y
    )


def test_holes_and_a_grid_beside_the_plan_are_named(tmp_path):
    with pytest.raises(InputError, match="the grid covers x 3 to 15"):
        unpeopled(gpusim.Scenario(room(terrain=ascii_grid(tmp_path, HEIGHTS, 3))))
    holed = HEIGHTS.copy()
    holed[4, 5] = -9999
    with pytest.raises(InputError, match=r"no data, the first at \(4.5, 2.5\)"):
        unpeopled(gpusim.Scenario(room(terrain=ascii_grid(tmp_path, holed))))
    around = {"walkable": rect(0, 0, 10, 6), "obstacles": rect(4, 2, 5, 3)}
    assert times(finish(room(plan=around, terrain=ascii_grid(tmp_path, holed)))) < 200
