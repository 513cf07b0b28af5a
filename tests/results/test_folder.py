"""What a run writes, and that other programs open it."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import gpusim
from tests.helpers import SHARED, needs_shared, rect, room

MEASURED = {"lines": {"middle": [[5, 0], [5, 6]]}, "areas": {"west": rect(0, 0, 5, 6)}}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    (folder / "start.csv").write_text("x,y\n1,1\n2,3\n1,5\n")
    people = {"=1+1": {"count": 20, "area": rect(0, 0, 4, 6)}, "listed": {"positions": "start.csv"}}
    scenario = room(people, measure=MEASURED, run={"replicas": 3, "seed": 5}, output={"fps": 10})
    return gpusim.run(gpusim.Scenario(scenario, folder), folder / "out")


def test_the_files_have_their_promised_shape(result):
    summary = json.loads((result.folder / "summary.json").read_text())
    assert (summary["format"], summary["seed"], summary["complete"]) == (2, 5, True)
    assert {"setup_s", "stepping_s", "loop_s", "kernels_s"} < set(summary["timing"])
    assert [replica["lines"]["middle"]["crossings"] for replica in summary["replicas"]] == [23] * 3
    people = pd.read_csv(result.folder / "people.csv")
    assert ",".join(people) == (
        "replica,id,group,x0,y0,status,exit,time,floor0,type,party,delay,walking,queueing,riding"
    )
    assert people.groupby("replica").time.max().tolist() == [
        replica["evacuation_time"] for replica in summary["replicas"]
    ]
    assert summary["timing"]["agent_steps"] == round(people.time.sum() / 0.05)
    tracks = pd.read_parquet(result.folder / "trajectories")
    assert ",".join(tracks) == "replica,frame,id,x,y,vx,vy,state,z,floor" and set(
        tracks.replica
    ) == {0}
    np.testing.assert_allclose(tracks.groupby("id").frame.max() / 10, people.time[:23], atol=0.101)


def test_the_stored_scenario_gives_the_same_result_anywhere(result, tmp_path):
    moved = shutil.copytree(result.folder, tmp_path / "moved")
    pd.testing.assert_frame_equal(
        gpusim.run(gpusim.load(moved / "scenario.yaml")).people, result.people
    )


def test_stepping_by_hand_gives_the_recorded_frames(result):
    simulation = gpusim.Simulation(gpusim.load(result.folder / "scenario.yaml"))
    simulation.step(40)
    np.testing.assert_allclose(
        simulation.positions, result.trajectories().query("frame == 20")[["x", "y"]]
    )


def test_a_name_like_a_formula_stays_text(result):
    with (result.folder / "people.csv").open() as file:
        assert next(csv.DictReader(file))["group"] == "'=1+1"
    assert result.people.group[0] == "=1+1"


@pytest.mark.parametrize(
    "kind",
    [
        "curves",
        "groups",
        "flows",
        "spread",
        "states",
        "area_density",
        "area_speed",
        "plan",
        "tracks",
        "density",
        "jams",
    ],
)
def test_plots_draw_on_the_axes_given(result, kind):
    ax = Figure().subplots()
    assert result.plot(kind, ax=ax) is ax and ax.get_xlabel() and (ax.lines or ax.patches)


def test_csv_export_holds_every_row(result, tmp_path):
    result.export(tmp_path / "tracks.csv", to="csv")
    np.testing.assert_allclose(
        pd.read_csv(tmp_path / "tracks.csv").x, result.trajectories().x, atol=1e-4
    )


def test_a_jam_is_found_at_the_door_that_causes_it():
    plan = {"walkable": [rect(0, 0, 10, 10), rect(10, 7, 12, 7.8)]}
    result = gpusim.run(
        gpusim.Scenario(room(100, plan=plan, exits={"door": {"area": rect(11.5, 7, 12, 7.8)}}))
    )
    (worst,) = result.pile_ups().itertuples()
    then = result.trajectories().query(f"frame == {round(worst.time * 5)}")
    assert np.hypot(worst.x - 10, worst.y - 7.4) < 3
    assert worst.people == pytest.approx(
        (np.hypot(then.x - worst.x, then.y - worst.y) <= 2).sum(), abs=3
    )


@needs_shared
def test_pedpy_opens_both_exports_and_measures_the_same(tmp_path):
    pedpy = pytest.importorskip("pedpy")
    square = [(-0.4, 0.5), (0.4, 0.5), (0.4, 1.3), (-0.4, 1.3)]
    changes = {"run.replicas": 1, "output.fps": 25, "measure.areas.front.polygon": square}
    result = gpusim.run(gpusim.load(SHARED / "scenarios/juelich_bottleneck.yaml", changes))
    result.export(tmp_path / "run.sqlite", to="jupedsim")
    result.export(tmp_path / "run.txt", to="txt")
    floor = pedpy.load_walkable_area_from_jupedsim_sqlite(trajectory_file=tmp_path / "run.sqlite")
    for tracks in (
        pedpy.load_trajectory_from_jupedsim_sqlite(trajectory_file=tmp_path / "run.sqlite"),
        pedpy.load_trajectory(trajectory_file=tmp_path / "run.txt"),
        result.to_pedpy()[0],
    ):
        assert pedpy.is_trajectory_valid(traj_data=tracks, walkable_area=floor)
        _, crossings = pedpy.compute_n_t(
            traj_data=tracks, measurement_line=pedpy.MeasurementLine([(-0.4, 0), (0.4, 0)])
        )
        passed = np.sort(crossings.frame) / tracks.frame_rate
        density = pedpy.compute_classic_density(
            traj_data=tracks, measurement_area=pedpy.MeasurementArea(square)
        ).density.mean()
        theirs, ours = (
            [60 / (passed[67] - passed[7]), density],
            [result.replicas["lines.gap.flow"][0], result.areas().density.mean()],
        )
        print(theirs, ours)
        assert theirs == pytest.approx(ours, rel=0.02)


def test_pedpy_gets_one_polygon_for_two_rooms():
    pedpy = pytest.importorskip("pedpy")
    tracks, floor = gpusim.run(
        gpusim.Scenario({"plan": {"map": "P..E#P..E"}, "model": "varas"})
    ).to_pedpy()
    assert pedpy.is_trajectory_valid(traj_data=tracks, walkable_area=floor)


def test_results_of_format_1_open_whole(tmp_path):
    stored = shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "stored")
    run, study = gpusim.read(stored / "run"), gpusim.read(stored / "study")
    assert run.people.status.value_counts().to_dict() == {"evacuated": 6, "drowned": 2}
    assert (len(run.casualties), len(run.crossings), run.trajectories().id.nunique()) == (2, 6, 4)
    assert run.evacuation_time == pytest.approx(
        run.people.query("status == 'evacuated'").groupby("replica").time.max().mean()
    )
    assert (
        study.runs.evacuation_time.tolist()
        == pd.read_csv(stored / "study/runs.csv").evacuation_time.tolist()
    )
    assert "Replay" in run.report().read_text() and "model.freeze" in study.report().read_text()
    assert gpusim.run(gpusim.load(stored / "run/scenario.yaml")).replicas.drowned.tolist() == [1, 1]


def test_what_release_0_1_left_unfinished_opens_but_is_not_resumed(tmp_path):
    stored = shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "stored")
    run = gpusim.read(stored / "interrupted")
    assert not run.complete and len(run.people) == 30 and len(run.trajectories())
    assert "Replay" in run.report().read_text()
    before = (stored / "interrupted/summary.json").read_bytes()
    why = r"written by gpusim 0\.1\.0.* two kinds of physics"
    with pytest.raises(gpusim.InputError, match=why):
        gpusim.run(gpusim.load(stored / "interrupted/scenario.yaml"), run.folder, resume=True)
    assert (stored / "interrupted/summary.json").read_bytes() == before

    next((stored / "study/batches").iterdir()).unlink()
    assert len(gpusim.read(stored / "study").runs) == 5
    with pytest.raises(gpusim.InputError, match=why):
        gpusim.sweep(gpusim.load(stored / "study/scenario.yaml"), stored / "study", workers=1)


def test_format_1_gains_the_columns_of_format_2():
    run = gpusim.read(Path(__file__).with_name("format_1") / "run")
    tracks, dead = run.trajectories(), run.casualties
    assert set(run.people.floor0) == set(tracks.floor) == set(dead.floor) == {"ground"}
    assert (
        tracks.z.min() < tracks.z.max()
        and dead.z.between(tracks.z.min() - 0.1, tracks.z.max()).all()
    )
    assert run.summary["replicas"][0]["floors"]["ground"]["people"] == 4


def test_results_of_format_2_open_whole(tmp_path):
    stored = shutil.copytree(Path(__file__).with_name("format_2"), tmp_path / "stored")
    run, study = gpusim.read(stored / "run"), gpusim.read(stored / "study")
    tracks, figures = run.trajectories(), run.summary["replicas"][0]
    assert run.people.floor0.value_counts().to_dict() == {"high": 8, "low": 2}
    assert set(tracks.floor) == {"low", "flight", "high"}
    on_flight = tracks[tracks.floor == "flight"]
    assert on_flight.z.to_numpy() == pytest.approx(on_flight.x.clip(0, 6) * 3.5 / 6, abs=1e-3)
    assert figures["stairs"]["flight"]["people"] == figures["doors"]["top"]["people"] == 4
    assert figures["floors"]["high"]["cleared"] == pytest.approx(
        tracks[tracks.floor == "high"].frame.max() / 2, abs=0.51
    )
    assert len(run.casualties) == 2 and run.areas().people.max() == 4 and len(run.crossings) == 8
    assert "whole building" in run.report().read_text() and study.report().exists()
    assert study.runs["stairs.flight.people"].tolist() == [4] * 4
    assert gpusim.run(gpusim.load(stored / "run/scenario.yaml")).replicas.evacuated.tolist() == [
        4,
        4,
    ]


def test_a_building_is_exported_a_floor_at_a_time(tmp_path):
    run = gpusim.read(Path(__file__).with_name("format_2") / "run")
    tracks = run.trajectories()
    with pytest.raises(gpusim.InputError, match=r"knows one floor.*--floor low"):
        run.export(tmp_path / "all.txt", to="txt")
    run.export(tmp_path / "all.csv", to="csv")
    assert pd.read_csv(tmp_path / "all.csv").floor.tolist() == tracks.floor.tolist()
    for floor in ("high", "flight"):
        run.export(path := tmp_path / f"{floor}.txt", to="txt", floor=floor)
        assert len(path.read_text().splitlines()) == 2 + (tracks.floor == floor).sum()
        walked, area = run.to_pedpy(floor=floor)
        assert walked.data.point.map(area.polygon.contains).all()


def test_a_fire_lifts_and_a_search_of_format_2_open_whole(tmp_path):
    stored = shutil.copytree(Path(__file__).with_name("format_2"), tmp_path / "stored")
    run, search = gpusim.read(stored / "fire"), gpusim.read(stored / "search")
    assert (sorted(set(run.people["type"])), len(run.trips)) == (["adult", "wheelchair"], 2)
    assert (run.people["dose"] > 0).all()
    assert run.margins()["margin"].min() == pytest.approx(
        run.summary["fire"]["lowest"]["margin"], abs=0.1
    )
    assert "riding" in set(run.trajectories()["state"]) and run.stages.empty
    assert run.time_to_safety == run.evacuation_time and "Run it again" in run.report().read_text()
    assert search.confirmed["time_to_safety"] == search.confirmed["evacuation_time"]
    assert (search.best, len(search.candidates)) == ({"variables.n": 1}, 2)
    assert run.report().exists() and search.report().exists()
