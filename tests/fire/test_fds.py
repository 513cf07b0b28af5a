"""Reading FDS output: the samples, and files that are written here."""

import shutil

import numpy as np
import pytest

import gpusim
from gpusim.core.constants import Fume
from gpusim.core.errors import InputError
from gpusim.fire import air
from gpusim.fire.slices import SliceFile
from gpusim.fire.smv import read_smv
from tests.buildings import flight
from tests.fire.outputs import Output
from tests.helpers import DATA, finish, needs_shared, one_dask_worker, prepared, rect, room, start

LEVELS = np.array([0, 1.8, 3.6])
HALVES = [(np.linspace(x, x + 5, 21), np.linspace(0, 6, 13), LEVELS) for x in (0, 5)]
SMOKE = "SOOT EXTINCTION COEFFICIENT", "1/m"
SAMPLES = {"office": "model.smv", "hall": "visibility_adjustment.smv", "room": "ASET_animation.smv"}


def burning(path, people=1, **keys):
    return room(people, fire={"fds": str(path)} | keys)


def value_at(scenario, fume, time, x, y, floor="ground"):
    run = prepared(scenario)
    fire = run.space.fire.fire
    nodes = fire.grid.nearest(*run.plan.points_on(floor, np.array([[x, y]])).T)
    return float(fire.air(fire.window(fire.window_at(time)), time, nodes)(fume)[0])


@needs_shared
@pytest.mark.parametrize(
    ("name", "fume", "time", "place", "value"),
    [
        ("office", Fume.EXTINCTION, 180, (17.45, 9.05), 0.4090),
        ("office", Fume.TEMPERATURE, 180, (17.45, 9.05), 51.47),
        ("hall", Fume.EXTINCTION, 60, (2, 2), 3 / 1.1318),
        ("room", Fume.EXTINCTION, 60.04, (15, 5), 0.3487),
    ],
)
def test_the_samples_give_their_known_values(name, fume, time, place, value):
    scenario = burning(DATA / "fds" / name / SAMPLES[name])
    scenario["plan"] = {"walkable": rect(0, 0, 20 if name != "hall" else 10, 10)}
    scenario["exits"] = {"door": {"area": rect(0, 8, 0.3, 9)}}
    assert value_at(scenario, fume, time, *place) == pytest.approx(value, rel=5e-4)


@needs_shared
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["office", "hall"])
def test_slices_equal_those_of_fdsreader(tmp_path, name):
    fdsreader = pytest.importorskip("fdsreader")
    copy = shutil.copytree(DATA / "fds" / name, tmp_path / name, copy_function=shutil.copyfile)
    copy.chmod(0o755)
    theirs = {
        part.filename: (whole.times, part.data)
        for whole in fdsreader.Simulation(str(copy)).slices
        for part in whole.subslices
        if (copy / part.filename).exists()
    }
    ours = [SliceFile(own) for own in read_smv(copy / SAMPLES[name]) if own.path.exists()]
    assert {file.path.name for file in ours} == set(theirs)
    for file in ours:
        times, values = theirs[file.path.name]
        np.testing.assert_array_equal(file.times, times)
        np.testing.assert_array_equal(file.read(0, file.times), values.transpose(0, 2, 1))


@pytest.mark.parametrize("on_cells", [False, True])
def test_gases_come_back_exactly_from_two_meshes(tmp_path, on_cells):
    def fraction(t, x, y, z):
        return (1 + t + 4 * x + 64 * y) / 2**20

    output = Output(tmp_path, *HALVES)
    for gas in ("CARBON MONOXIDE", "HYDROGEN CYANIDE", "OXYGEN"):
        output.add(f"{gas} VOLUME FRACTION", "mol/mol", [-2, 0, 3, 7], fraction, on_cells=on_cells)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    scenario = burning(output.path, height=0.9 if on_cells else 1.8, start=1)
    for x, y in ((1.125, 2.25), (7.625, 4.75)) if on_cells else ((1, 2), (7.5, 4.5)):
        for fume, scale in ((Fume.CO, 1e6), (Fume.HCN, 1e6), (Fume.O2, 100)):
            found = value_at(scenario, fume, 4, x, y)
            assert found == pytest.approx(scale * fraction(5, x, y, 0), rel=2e-7)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("quantity", "unit", "value"),
    [
        ("SOOT DENSITY", "kg/m3", 2 / 8700),
        ("SOOT DENSITY", "mg/m3", 2e6 / 8700),
        ("SOOT VISIBILITY", "m", 1.5),
        ("SOOT OPTICAL DENSITY", "1/m", 2 / np.log(10)),
    ],
)
def test_other_measures_of_smoke_become_extinction(tmp_path, quantity, unit, value):
    output = Output(tmp_path, *HALVES).add(quantity, unit, [0, 9], lambda *_: value)
    output.add("EXTINCTION", "", [0, 9], lambda *_: 1)  # a flag for flames
    assert value_at(burning(output.path), Fume.EXTINCTION, 1, 3, 3) == pytest.approx(2)


def test_the_fresh_air_within_a_solid_is_not_breathed(tmp_path):
    output = Output(tmp_path, *HALVES, solids=[(8, 10, 0, 12, 0, 2)])
    output.add(
        *SMOKE, [0, 9], lambda t, x, y, z: 2.0 * ((x % 5 < 2) | (x % 5 > 2.5)), on_cells=True
    )
    assert value_at(burning(output.path, height=1), Fume.EXTINCTION, 1, 2.1, 3) == 2


def test_each_floor_takes_the_plane_at_its_heads_and_a_bare_one_is_named(tmp_path):
    mesh = np.linspace(100, 126, 27), np.linspace(195, 205, 11), np.linspace(10, 16, 13)
    output = Output(tmp_path, mesh).add(*SMOKE, [0, 900], lambda t, x, y, z: z - 10, k=(0, 12))
    scenario = flight(people=3, fire={"fds": str(output.path), "offset": [-110, -200, -10]})
    spots = {"low": (-5, 0), "high": (10, 0)}
    found = [value_at(scenario, Fume.EXTINCTION, 1, *at, floor) for floor, at in spots.items()]
    assert found == [2, 5.5]
    Output(tmp_path, mesh).add(*SMOKE, [0, 900], lambda *_: 1, k=(4, 4))
    assert "100% of high" in " ".join(prepared(scenario).warnings)
    with pytest.raises(InputError, match=r"They span x 100 to 126 .* Set fire\.offset"):
        prepared(flight(people=3, fire={"fds": str(output.path)}))


def test_what_is_cut_off_or_missing_is_said_beside_the_answer(tmp_path, cli):
    output = Output(tmp_path, *HALVES).add(*SMOKE, range(60), lambda t, *_: t / 10)
    output.add("TEMPERATURE", "C", range(60), lambda *_: 30)
    frame = 12 + 8 + 4 * 21 * 13
    output.files[0].write_bytes(output.files[0].read_bytes()[: 146 + 4 * frame + 100])
    output.files[3].unlink()
    scenario = burning(output.path, 20)
    assert value_at(scenario, Fume.EXTINCTION, 50, 1, 1) == pytest.approx(0.3)
    result = gpusim.run(gpusim.Scenario(scenario), tmp_path / "out")
    said = " ".join(result.summary["warnings"])
    for words in (
        "case_1.sf at 3 s",
        "missing: case_4.sf",
        "no data of temperature on 4",
        "no data of gases",
    ):
        assert words in said
    assert "outlasts the fire&#39;s data" in result.report().read_text()
    assert result.people["dose"].isna().all()
    output.path.write_text(output.path.read_text()[:300])
    with pytest.raises(InputError, match=r"case\.smv, line 26: the entry TRNY is cut off"):
        prepared(scenario)


def test_windows_of_frames_and_resuming_change_nothing(tmp_path, monkeypatch, backend):
    output = Output(tmp_path, *HALVES).add(*SMOKE, np.arange(0, 9, 0.3), lambda t, x, *_: t + x / 9)
    whole = finish(burning(output.path, 5), backend).crowd
    monkeypatch.setattr(air, "_MOST_FRAMES", 3)
    first, second = (start(burning(output.path, 5, height=1.81), backend) for _ in range(2))
    first.advance(25 * first.sort_every)
    second.restore(first.save())
    np.testing.assert_allclose(second.run().crowd.ended, whole.ended, atol=0.021)


@pytest.mark.slow
def test_a_study_sweeps_over_fires_on_dask(tmp_path):
    paths = []
    for name, heat in (("mild", 20), ("hot", 150)):
        (tmp_path / name).mkdir()
        output = Output(tmp_path / name, *HALVES)
        paths.append(str(output.add("TEMPERATURE", "C", [0, 99], lambda *_, t=heat: t).path))
    scenario = gpusim.Scenario(
        burning(paths[0], {"count": 5, "delay": 100}) | {"sweep": {"fire.fds": paths}}
    )
    with one_dask_worker() as cluster:
        study = gpusim.sweep(scenario, scheduler=cluster.scheduler_address)
    assert study.points["fire.over_0_3.chance"].tolist() == [0, 1]
    assert study.runs.equals(gpusim.sweep(scenario, workers=1).runs)


@needs_shared
def test_the_room_of_schroeder_and_others():
    scenario = burning(DATA / "fds/room" / SAMPLES["room"], 100, height=2) | {
        "plan": {"walkable": rect(0, 0, 30, 10)},
        "exits": {"door": {"area": rect(29.8, 8, 30, 9), "max_flow": 1.2}},
        "run": {"replicas": 10},
    }
    lowest = gpusim.run(gpusim.Scenario(scenario)).summary["fire"]["lowest"]
    assert lowest["margin"] < 0 < lowest["area_below_zero"] < 60
    assert lowest["x"] > 25  # at the door, as they found
