"""Expressions, and searches whose answers are known."""

import json
import math
import signal
import subprocess
import time
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import gpusim
from gpusim.core.errors import InputError
from gpusim.core.expressions import Scope
from gpusim.scenario.document import Document
from gpusim.studies.candidates import Candidate
from gpusim.studies.threshold import Threshold
from tests.helpers import GPUSIM, one_dask_worker, prepared, rect, room, write_scenario

slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("= -width / 2", -0.6),
        ("=2 ** 3 + max(1, width) * (4 - 1)", 11.6),
        ("= 1 if side == 'a' and 1 < width <= 1.1 + 0.1 else 2", 1),
        ("= floor(sqrt(10)) * cos(60) + variables.width", 2.7),
    ],
)
def test_arithmetic(text, value):
    assert Scope({"width": 1.2, "side": "a"}).evaluate(text) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("= __import__('os').getcwd()", "no arithmetic"),
        ("= width.__class__", "no variable"),
        ("= [1][0]", "no arithmetic"),
        ("= 2 ^ 3", "no arithmetic"),
        ("= 9 ** 9 ** 9", "has no value"),
        ("= 'a' * 99", "is no number"),
        ("= 1 / (width - width)", "has no value"),
        ("= widht", "Did you mean 'width'"),
        ("= 1e308 * 10", "finite"),
    ],
)
def test_what_is_no_arithmetic_is_refused_at_its_key(text, words):
    with pytest.raises(InputError, match=rf"run\.max_time: .*{words}"):
        Document(room(run={"max_time": text}, variables={"width": 1.2}))


def test_any_number_may_be_computed_and_names_stay_names():
    group = {"count": "= n / 3", "speed": "= v", "delay": "= n", "exit": "=door"}
    scenario = room(
        {"=n": group, "more": {"positions": [["= v", 1]], "delay": {"uniform": [0, "= n"]}}},
        name="=1+1",
        variables={"n": 20, "v": "= n / 10", "spare": 1},
        exits={"=door": {"area": rect(9.6, "= v", 10, "= v + 1")}},
        model={"strength": "= 3 * v"},
        fire={"zones": {"all": {"co": "= n"}}},
    )
    run = prepared(scenario)
    assert (run.document.name, run.roster.names, run.roster.people) == ("=1+1", ["=n", "more"], 8)
    assert (run.roster.groups[0].bounds("speed"), run.plan.exits[0].width) == (
        (2, 2),
        pytest.approx(1),
    )
    assert "variables: no number uses spare." in run.warnings


def behind_a_turnstile(search=None, **keys):
    """The first is there within a second or so, and then one passes every two."""
    return {
        "variables": {"guests": 5},
        "plan": {"walkable": rect(0, 0, 3, 3)},
        "exits": {"gate": {"area": rect(0, 0, 3, 0.3), "max_flow": 0.5, "opens_at": 3}},
        "people": {"all": {"count": "= guests"}},
        "run": {"time_limit": 22, "dt": 0.04},
        "search": search or {"largest": {"variables.guests": [1, 200]}},
    } | keys


def searched(scenario, *output, workers=1, **options):
    return gpusim.search(gpusim.Scenario(scenario), *output, workers=workers, **options)


@slow
def test_the_capacity_behind_a_limited_flow(tmp_path, cli):
    code, out, err = cli(
        "search", write_scenario(tmp_path, behind_a_turnstile()), "-o", "s", "--workers", 1
    )
    found = json.loads((tmp_path / "s/search.json").read_text())
    assert (code, found["best"]) == (0, {"variables.guests": 10})  # at 3, 5, ... 21 s
    assert found["confirmed"]["time_limit"]["met"] == found["confirmed"]["replicas"] == 200
    assert "guests = 10" in out
    assert "people do not fit" in err  # recorded, and passed over
    assert gpusim.read("s").report().exists()
    assert (
        "run.seed was not set and is now 2"
        in cli("search", "scenario.yaml", "-o", "s", "--seed", 2, "--workers", 1)[2]
    )


@slow
@pytest.mark.parametrize(
    ("search", "best", "words"),
    [
        ({"largest": {"variables.guests": [1, 4]}}, 4, "lies on a bound"),
        ({"largest": {"variables.guests": [14, 18]}}, None, "No value within the bounds"),
        ({"smallest": {"exits.gate.max_flow": [0.1, 1.0]}, "step": 0.02}, 0.22, ""),
    ],
)
def test_bounds_and_the_smallest(search, best, words):
    found = searched(behind_a_turnstile(search))
    assert (found.best and next(iter(found.best.values()))) == best
    assert words in " ".join(found.summary["warnings"])


@pytest.mark.parametrize(
    ("search", "words"),
    [
        ({"largest": {"variables.gusts": [1, 9]}}, "Did you mean 'guests'"),
        ({"largest": {"people.all.cont": [1, 9]}}, "no candidate can run.*Did you mean 'count'"),
        ({"largest": {"variables.guests": [9, 1]}}, r"\[low, high\]"),
        ({"minimise": "evacuation_time.p59", "vary": {"variables.guests": [1, 2]}}, "no column"),
        ({"largest": {"variables.guests": [1, 9]}, "such_that": "gest < 3"}, "such_that"),
    ],
)
def test_mistakes_are_named(search, words):
    with pytest.raises(InputError, match=words):
        searched(behind_a_turnstile(search))


class Drawn:
    """Stands in for the runs: times from a known law, whose scale is the value."""

    def __init__(self, law, seed):
        self._law, self._seed, self._tried = law, seed, {}

    def get(self, value):
        document = SimpleNamespace(settings=SimpleNamespace(time_limit=100))
        return self._tried.setdefault(value, Candidate({"value": value}, document))

    def run(self, candidates, replicas):
        shares = np.random.default_rng([self._seed, replicas.start]).random(len(replicas))
        for own in candidates:
            for number, seconds in zip(
                replicas, own.values["value"] * self._law.ppf(shares), strict=True
            ):
                own.figures[number] = {"time_to_safety": seconds}

    def broken_constraint(self, *_):
        return None


@pytest.mark.parametrize("law", [stats.norm(1, 0.05), stats.gumbel_r(1, 0.1), stats.lognorm(0.6)])
def test_the_confidence_holds_whatever_the_times_distribution(law):
    chances = []
    for seed in range(100):
        drawn = Drawn(law, seed)
        best = Threshold(drawn, [partial(drawn.get, n) for n in range(1, 150)], 0.95).find().best
        chances.append(law.cdf(100 / best.values["value"]) if best else math.nan)
    assert np.sum(np.less(chances, 0.95)) <= 5
    assert np.isnan(chances).sum() <= 2
    assert np.nanmedian(chances) < 0.996  # and it is not bought by hiding far from the limit


WALL = {
    "variables": {"y": 1},
    "plan": {"walkable": rect(0, 0, 4, 20)},
    "exits": {"door": {"area": rect(3.8, "= y - 0.6", 4, "= y + 0.6")}},
    "people": {"all": {"count": 20, "speed": 1.3}},
    "run": {"dt": 0.04},
    "search": {"minimise": "evacuation_time.mean", "vary": {"variables.y": [1.0, 19.0]}},
}


@slow
def test_the_best_door_is_in_the_middle_of_the_wall_or_as_near_as_allowed():
    assert searched(WALL).best["variables.y"] == pytest.approx(10, abs=1)
    found = searched(WALL | {"search": WALL["search"] | {"such_that": ["y <= 6"]}})
    assert 5.5 < found.best["variables.y"] <= 6


@slow
@pytest.mark.parametrize(
    "scenario", [WALL | {"search": WALL["search"] | {"trials": 12}}, behind_a_turnstile()]
)
def test_workers_dask_and_a_kill_change_nothing(tmp_path, scenario):
    alone = searched(scenario)
    command = [
        *GPUSIM,
        "search",
        write_scenario(tmp_path, scenario),
        "-o",
        tmp_path / "s",
        "--workers",
        "1",
    ]
    with subprocess.Popen(command) as running:
        while len(list(tmp_path.glob("s/batches/*.json"))) < 3 and running.poll() is None:
            time.sleep(0.01)
        running.send_signal(signal.SIGKILL)
    assert not gpusim.read(tmp_path / "s").complete
    others = [searched(scenario, tmp_path / "s", workers=2), searched(scenario, workers=2)]
    with one_dask_worker() as cluster:
        others.append(searched(scenario, workers=None, scheduler=cluster.scheduler_address))
    for other in others:
        assert (other.best, other.confirmed) == (alone.best, alone.confirmed)
        assert other.candidates.equals(alone.candidates)
