"""Seeded buildings come back from each kind of file as they were designed."""

import numpy as np
import pytest
import shapely

from gpusim.importing.importer import import_file
from gpusim.importing.survey import Choices
from gpusim.plan.sheets import shifted
from gpusim.scenario.document import read_document
from tests.helpers import finish, prepared, times
from tests.importing.designs import Design, write_dxf, write_sheet
from tests.importing.models import HEIGHT, STAIR_WIDTH, write_ifc

slow = pytest.mark.slow


def imported(source, **choices):
    return import_file(source, source.with_name("out.yaml"), Choices(**choices), 10, force=True)


def assert_as_designed(design, scenario, shift=(0, 0), tolerance=0.05, names=True):
    plan = prepared(read_document(scenario)).plan
    back = plan.origin + shift
    assert len(plan.rooms) == len(design.rooms)
    for name, area in design.rooms.items():
        middle = design.placed(area.centroid)
        (room,) = (room for room in plan.rooms if shifted(room.area, back).contains(middle))
        assert room.area.area == pytest.approx(area.area, rel=0.05)
        assert not names or room.name == name
    for kind, gates in (("door", [d for d in plan.doors if not d.found]), ("exit", plan.exits)):
        assert len(gates) == len(design.of(kind))
        middles = [
            shifted((gate.area if kind == "exit" else shapely.LineString(gate.line)).centroid, back)
            for gate in gates
        ]
        for hole in design.of(kind):
            misses = shapely.distance(middles, design.placed(hole.line.centroid))
            assert misses.min() < 0.25
            assert gates[misses.argmin()].width == pytest.approx(hole.width, abs=tolerance)


def written(kind, design, folder):
    """Imports it, and gives what `assert_as_designed` must allow for."""
    form, *details = kind.split("-")
    path = folder / f"plan.{form}"
    if form == "dxf":
        units = {
            "mm": (4, 0.001),
            "cm": (5, 0.01),
            "ft": (2, 0.3048),
            "false": (1, 0.01),
            "none": (0, 1.0),
        }
        write_dxf(design, path, units[details[0]], details[1], hatched="hatched" in details)
        imported(path)
        return {}
    if form == "ifc":
        schema, prefix = details[0].upper(), "MILLI" if "mm" in details else None
        write_ifc(design, path, schema, prefix, without=details, base=412.5 * ("high" in details))
        imported(path)
        return {"names": "spaces" not in details}
    if form == "pdf":
        shift = write_sheet(design, path, int(details[0]), walls=details[1])
        imported(path)
        return {"shift": shift}
    metres = 0.0254 * 100 / (dpi := int(details[0]))
    shift = write_sheet(design, path, dpi=dpi)
    imported(path, metres_per_pixel=metres)
    return {"shift": shift, "names": False, "tolerance": max(0.05, 2 * metres)}


KINDS = [
    *("dxf-mm-aia", "ifc-ifc4-mm", "pdf-100-filled", "png-100"),
    *(
        "dxf-cm-german-hatched",
        "dxf-ft-spanish",
        "dxf-false-aia",
        "dxf-none-numbered",
        "dxf-mm-one",
    ),
    *("ifc-ifc2x3-high", "ifc-ifc4-slabs", "ifc-ifc4-mm-spaces"),
    *("pdf-50-heavy", "pdf-200-thin", "png-200", "png-64", "jpg-127"),
]


@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        pytest.param(kind, 100 * again + number, marks=[slow] * (again > 0 or number > 3))
        for again in range(2)
        for number, kind in enumerate(KINDS)
    ],
)
def test_rooms_doors_and_exits_come_back(tmp_path, kind, seed):
    design = Design(seed)
    assert_as_designed(design, tmp_path / "out.yaml", **written(kind, design, tmp_path))


def test_an_exit_beside_a_jamb_that_lost_its_corner_keeps_its_width(tmp_path):
    design = Design(5087)
    written("dxf-cm-german-hatched", design, tmp_path)
    assert_as_designed(design, tmp_path / "out.yaml")


@slow
@pytest.mark.parametrize("kind", KINDS[:4])
def test_the_time_is_the_originals(tmp_path, kind):
    design, crowd = Design(7), {"all": {"rooms": "*", "count": 120}}
    written(kind, design, tmp_path)
    ours = read_document(tmp_path / "out.yaml", {"people": crowd})
    means = [
        times(finish(s, replicas=100)).mean() for s in (ours, design.scenario() | {"people": crowd})
    ]
    assert means[0] == pytest.approx(means[1], rel=0.05)


@pytest.mark.parametrize("without", [(), pytest.param(("spaces",), marks=slow)])
def test_a_model_of_two_storeys_empties_by_its_stair(tmp_path, without):
    design = Design(3)
    write_ifc(design, tmp_path / "plan.ifc", storeys=2, without=without)
    survey = imported(tmp_path / "plan.ifc").survey
    assert [(s.name, s.z, len(s.exits)) for s in survey.storeys] == [
        ("Ground", 0, 2),
        ("Upper", HEIGHT, 0),
    ]
    (stair,) = survey.stairs
    assert stair.width == pytest.approx(STAIR_WIDTH, abs=0.02)
    assert set(stair.path[:, 2].round(3)) == {0, HEIGHT / 2, HEIGHT}
    assert "outer doors at z = 3.2 m, which are shut" in " ".join(survey.notes.left_out)
    assert not survey.notes.unconnected
    assert np.isfinite(times(finish(read_document(tmp_path / "out.yaml"), replicas=2))).all()
