"""The command on other ways of drawing, with options, and with files that it must refuse."""

import csv
import json
import zipfile

import ezdxf
import numpy as np
import pypdfium2
import pytest
import shapely
from PIL import Image

from gpusim.core import limits
from gpusim.core.errors import InputError
from gpusim.scenario.document import read_document
from tests.helpers import CONFIGS, finish, in_subprocess, prepared, times
from tests.importing.designs import Design, write_dxf, write_sheet
from tests.importing.models import Writer, write_ifc
from tests.importing.test_round_trips import assert_as_designed, imported

slow = pytest.mark.slow


def widths(openings):
    return sorted(round(opening.width, 2) for opening in openings)


def test_the_tutorial_takes_two_commands(tmp_path):
    done = in_subprocess("import", CONFIGS / "plans/library.dxf", cwd=tmp_path)
    assert "6 rooms of 516 m², 6 doors" in done.stdout
    assert "Evacuated: 52 of 52" in in_subprocess("run", "library.yaml", cwd=tmp_path).stdout
    found = json.loads(in_subprocess("check", "library.yaml", "--json", cwd=tmp_path).stdout)
    assert sorted(round(exit["width"], 2) for exit in found["exits"].values()) == [1.2, 1.8]
    assert found["rooms"]["Reading room"]["area"] == pytest.approx(18 * 12 - 2 * 0.4**2, abs=0.05)


def two_rooms(path, walls):
    """10 by 6 m, parted at x = 6. A door of 0.9 m joins the two, and one of 1.1 m leads out."""
    document = ezdxf.new(units=6)
    space = document.modelspace()
    lines = shapely.union(shapely.box(0, 0, 10, 6).exterior, shapely.LineString([(6, 0), (6, 6)]))
    if "gaps" in walls:
        lines = lines.difference(shapely.box(5, 2, 7, 2.9)).difference(shapely.box(9, 4, 11, 5.1))
    lines = shapely.line_merge(lines)
    if "double" in walls:
        lines = lines.buffer(0.1, cap_style="flat", join_style="mitre").boundary
    for line in shapely.get_parts(lines):
        keys = {"layer": "Wall", "const_width": 0.2 * ("broad" in walls)}
        space.add_lwpolyline(line.coords, dxfattribs=keys)
    for x, y, leaf in ((6, 2, 0.9), (10, 4, 1.1)):
        space.add_arc((x, y), leaf, 0, 90, dxfattribs={"layer": "Door"})
        space.add_line((x, y), (x + leaf, y), {"layer": "Door"})
    document.saveas(path)
    return path


@pytest.mark.parametrize("walls", ["single", "single gaps", "double", "double gaps", "broad gaps"])
def test_other_ways_to_draw_walls(tmp_path, walls):
    (storey,) = imported(two_rooms(tmp_path / "plan.dxf", walls)).survey.storeys
    assert (len(storey.rooms), widths(storey.doors), widths(storey.exits)) == (2, [0.9], [1.1])


def test_two_plans_on_a_sheet_are_offered_as_windows(tmp_path):
    write_dxf(design := Design(1), tmp_path / "plan.dxf", copies=2)
    with pytest.raises(InputError, match="2 separate plans") as refusal:
        imported(tmp_path / "plan.dxf")
    offers = [text.strip(" ,.").split() for text in str(refusal.value).split("--window")[1:]]
    imported(tmp_path / "plan.dxf", window=min(tuple(map(float, offer)) for offer in offers))
    assert_as_designed(design, tmp_path / "out.yaml")


def test_the_user_corrects_layers_and_exits(tmp_path):
    write_dxf(design := Design(2), path := tmp_path / "plan.dxf")
    hole = design.of("exit")[0]
    point = tuple(1000 * design.points(hole.line.centroid)[0])
    (storey,) = imported(path, exits=[point], layers={"a-furn": "walls"}).survey.storeys
    assert widths(storey.exits) == [hole.width]
    assert not storey.walkable.contains(design.placed(design.furniture[0].centroid))
    with pytest.raises(InputError, match="no door or gap at --exit 1,2"):
        imported(path, exits=[(1, 2)])
    with pytest.raises(InputError, match="no visible layer is called so"):
        imported(path, layers={"mauer": "walls"})


def test_a_turned_page_among_others(tmp_path):
    write_sheet(design := Design(5), tmp_path / "sheet.pdf")
    pages = pypdfium2.PdfDocument.new()
    pages.new_page(200, 200)
    pages.import_pages(pypdfium2.PdfDocument(tmp_path / "sheet.pdf"))
    pages[1].set_rotation(90)
    pages.save(path := tmp_path / "plan.pdf")
    with pytest.raises(InputError, match=r"2 pages\. Choose one with --page"):
        imported(path)
    (storey,) = imported(path, page=2).survey.storeys
    assert {room.name for room in storey.rooms} == set(design.rooms)
    assert widths(storey.exits) == pytest.approx(widths(design.of("exit")), abs=0.02)


@slow
def test_a_scan_in_a_pdf_needs_its_scale(tmp_path):
    shift = write_sheet(design := Design(6), tmp_path / "sheet.png", dpi=150)
    Image.open(tmp_path / "sheet.png").convert("L").save(tmp_path / "plan.pdf", resolution=150)
    with pytest.raises(InputError, match=r"is a scan\. Give its scale"):
        imported(tmp_path / "plan.pdf")
    imported(tmp_path / "plan.pdf", scale=100)
    assert_as_designed(design, tmp_path / "out.yaml", shift, names=False)


def test_a_ramp_joins_split_levels(tmp_path):
    writer = Writer(Design(0), "IFC4", None, 0)
    for name, area, z in (
        ("Low", shapely.box(0, 0, 12, 6), 0),
        ("High", shapely.box(12, 0, 18, 6), 0.5),
    ):
        writer.storey(name, z)
        writer.add("IfcSlab", "", (area, z - 0.2, z))
        writer.add("IfcSpace", name, (area, z, z + 2.6))
    writer.add("IfcDoor", "Out", (shapely.box(-0.04, 2, 0, 3), 0, 2.1))
    ramp = shapely.box(0, 0.5, np.hypot(6, 0.5), 2)
    writer.add("IfcRamp", "Ramp", (ramp, -0.01, 0), slope=0.5 / 6, start=6)
    writer.file.write(str(tmp_path / "plan.ifc"))
    survey = imported(tmp_path / "plan.ifc").survey
    (stair,) = survey.stairs
    assert (stair.kind, stair.width, *stair.path[[0, -1], 2]) == ("ramp", 1.5, 0, 0.5)
    assert not survey.notes.unconnected
    assert np.isfinite(times(finish(read_document(tmp_path / "out.yaml")))).all()


@pytest.mark.parametrize("suffix", ["dxf", "ifc", "ifczip", "pdf", "png"])
def test_files_that_are_cut_off_or_too_large_are_refused(tmp_path, monkeypatch, suffix):
    path, choices = (
        tmp_path / f"plan.{suffix}",
        {"metres_per_pixel": 0.025} if suffix == "png" else {},
    )
    if suffix == "ifczip":
        write_ifc(Design(0), tmp_path / "plan.ifc")
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(tmp_path / "plan.ifc", "plan.ifc")
    else:
        {"dxf": write_dxf, "ifc": write_ifc}.get(suffix, write_sheet)(Design(0), path)
    with monkeypatch.context() as smaller:
        smaller.setattr(limits, "DRAWING_BYTES", 1000 if suffix != "ifczip" else 30_000)
        smaller.setattr(limits, "IMAGE_PIXELS", 1000)
        with pytest.raises(InputError, match=rf"plan\.{suffix}.*(more than|larger|limit|at most)"):
            imported(path, **choices)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(InputError, match=rf"plan\.{suffix}.*(cut off|damaged|truncated)"):
        imported(path, **choices)
    assert not list(tmp_path.glob("out*"))


def test_a_dwg_is_told_how_to_convert_and_nothing_is_overwritten(tmp_path):
    (tmp_path / "plan.dwg").write_bytes(b"AC1032")
    done = in_subprocess("import", "plan.dwg", cwd=tmp_path)
    assert (done.returncode, "DXF" in done.stderr) == (2, True)
    (tmp_path / "plan.yaml").write_text("mine")
    done = in_subprocess("import", two_rooms(tmp_path / "plan.dxf", "double"), cwd=tmp_path)
    assert (done.returncode, "--force" in done.stderr) == (2, True)
    assert (tmp_path / "plan.yaml").read_text() == "mine"


@slow
def test_names_stay_text(tmp_path):
    design = Design(3)
    names = ["=1+1", "../../x", "<script>f()</script>", "a: {b} #c", "no", "$\\frac$", "@you"]
    design.rooms = dict(zip(names + list(design.rooms)[7:], design.rooms.values(), strict=True))
    write_ifc(design, tmp_path / "plan.ifc")
    imported(tmp_path / "plan.ifc")
    plan = prepared(read_document(tmp_path / "out.yaml")).plan
    assert {room.name for room in plan.rooms} == set(design.rooms)
    assert {path.name for path in tmp_path.iterdir()} == {"plan.ifc", "out.yaml", "out_files"}
    assert in_subprocess("run", "out.yaml", "-o", "r", cwd=tmp_path).returncode == 0
    assert "<script>f()" not in (tmp_path / "r/report.html").read_text()
    for table in (tmp_path / "r").glob("*.csv"):
        cells = [cell for row in csv.reader(table.read_text().splitlines()) for cell in row]
        assert not [cell for cell in cells if cell.startswith(("=", "@"))]
