"""What a report says beside the time, and setting two runs side by side."""

import csv
import io
from urllib.parse import unquote

import numpy as np
import pytest
from scipy import stats

import gpusim
from gpusim.report.tables import tables_of
from gpusim.report.verdict import headlines
from gpusim.results.frames import crowding_of
from gpusim.results.result import StoredRun
from tests.helpers import CONFIGS, rect, room

TWO_ROOMS = {
    "plan": {"walkable": [rect(0, 0, 8, 6), rect(8, 2.5, 8.2, 3.5), rect(8.2, 0, 14, 6)]},
    "doors": {"=inner": {"line": [[8.1, 2.5], [8.1, 3.5]]}},
    "exits": {"street": {"area": rect(13.8, 1, 14, 5)}},
    "rooms": {"back": {"area": rect(0, 0, 8, 6)}, "front": {"area": rect(8.2, 0, 14, 6)}},
    "people": {"staff": {"count": 80, "rooms": "back", "speed": 1.3}},
    "run": {"replicas": 4},
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return StoredRun(gpusim.run(gpusim.Scenario(TWO_ROOMS), tmp_path_factory.mktemp("r")).folder)


def test_it_names_what_governs_and_flags_a_time_far_below_the_hand_calculation(run):
    said = {label: rest for label, *rest in headlines(run.summary)}
    assert (said["Most waiting"][0], said["Last room to clear"][0]) == ("=inner", "front")
    assert run.summary["by_hand"]["time"] == pytest.approx(79 / 0.921 + 6.3 / 1.2, abs=1.5)
    page = (run.folder / "report.html").read_text()
    assert "much quicker than the hand calculation" in page
    assert "Nobody has a delay" in page
    assert run.summary["fingerprint"] in page
    replica = run.summary["replicas"][0]
    assert replica["rooms"]["back"]["cleared"] == pytest.approx(
        replica["doors"]["=inner"]["last"], abs=0.7
    )


def test_assumptions_are_marked_as_given_or_default(run):
    rows = {row["key"]: (row["value"], row["given"]) for row in run.summary["assumptions"]}
    assert rows["people.staff.speed"] == ("1.3 m/s", True)
    assert rows["people.staff.delay"] == ("0 s", False)
    assert rows["run.flows"] == ("measured", False)


def test_tables_save_as_csv_with_names_as_text(run):
    text = unquote(tables_of(run)[0].link.partition(",")[2]).lstrip("\ufeff")
    rows = {row["Name"]: row for row in csv.DictReader(io.StringIO(text))}
    assert (rows["'=inner"]["Clear width"], float(rows["'=inner"]["People"])) == ("1.00 m", 80)


def test_levels_of_service_and_time_above_a_density():
    standing = [[0.25 + x / 2, 0.25 + y / 2] for x in range(8) for y in range(12)]  # 4 /m²
    standing += [[6.5 + x, 0.5 + y] for x in range(4) for y in range(6)]  # 1 /m²
    scenario = room(
        {"positions": standing, "delay": 99}, run={"max_time": 10}, output={"density_limit": 3}
    )
    result = gpusim.run(gpusim.Scenario(scenario))
    seen = crowding_of(StoredRun(result.folder), 0).levels[0]
    nodes = seen.grid.nearest(np.array([2.1, 8.1]), np.array([3.1, 3.1]))
    assert seen.level_of_service.flat[nodes].tolist() == [5, 3]
    assert seen.too_dense.flat[nodes] == pytest.approx([10, 0], abs=0.3)


@pytest.mark.slow
def test_the_hand_calculation_of_the_nine_storeys():
    result = gpusim.run(gpusim.load(CONFIGS / "verification/nine_storeys.yaml", {"output.fps": 0}))
    assert result.summary["by_hand"]["time"] == pytest.approx(1524, rel=0.03)


def test_compare_gives_the_inputs_that_differ_and_the_interval(run, cli):
    changes = {"people.staff.count": 50, "run.seed": 5}
    other = gpusim.run(gpusim.Scenario(TWO_ROOMS).with_changes(changes), "b")
    code, out, _ = cli("compare", run.folder, "b")
    rows = [line.split() for line in out.splitlines()]
    assert (code, ["people.staff.count", "80", "50"] in rows) == (0, True)
    times = (own.replicas["evacuation_time"] for own in (other, run))
    low, high = stats.ttest_ind(*times, equal_var=False).confidence_interval()
    assert f"{low:.1f} to {high:.1f} s, Welch's): B is quicker" in out
    assert run.summary["fingerprint"] != other.summary["fingerprint"]
    old = CONFIGS.parent / "tests/results/format_1"
    assert cli("compare", next(old.rglob("summary.json")).parent, "b")[0] == 0
