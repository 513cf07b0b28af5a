"""Architects' own files, against what is published of them or was read off them."""

import numpy as np
import pytest

from gpusim.importing.importer import import_file
from gpusim.importing.survey import Choices
from gpusim.scenario.document import read_document
from tests.helpers import DATA, finish, needs_shared, times

pytestmark = [pytest.mark.slow, needs_shared]


def surveyed(name, folder, **choices):
    survey = import_file(DATA / name, folder / "a.yaml", Choices(**choices), 10, force=True).survey
    assert np.isfinite(times(finish(read_document(folder / "a.yaml")))).all()
    return survey


@pytest.mark.parametrize(
    ("name", "floors", "leading_out"),
    [
        ("AC20-FZK-Haus.ifc", {0: 101, 2.7: 107}, 7),
        ("duplex.ifc", {0: 126, 3.1: 114}, 20),
        ("AC20-Institute-Var-2.ifczip", {-3: 452, 0: 456, 3: 442, 6: 442, 9: 476}, 80),
        ("FM_ARC_DigitalHub.ifczip", {-3.37: 558, -0.15: 1155, 3.75: 1125}, 60),
    ],
)
def test_models(tmp_path, name, floors, leading_out):
    storeys = surveyed(f"ifc/{name}", tmp_path).storeys
    found = {round(s.z, 2): sum(room.area.area for room in s.rooms) for s in storeys}
    assert {z: found[z] for z in floors} == pytest.approx(floors, rel=0.05)
    assert sum(not room.cause for storey in storeys for room in storey.rooms) == leading_out


def test_a_drawing_that_declares_the_wrong_units(tmp_path):
    survey = surveyed("architects/house.dxf", tmp_path)
    assert "the units are inches" in survey.notes.guessed[0]
    assert [round(exit.width, 2) for exit in survey.storeys[0].exits] == [0.91]


def test_a_picture_of_a_flat(tmp_path):
    (storey,) = surveyed("architects/flat.png", tmp_path, metres_per_pixel=0.025).storeys
    assert sorted(exit.width for exit in storey.exits) == pytest.approx([0.83, 1.46], abs=0.05)
