"""Services, against the closed forms of queueing theory and against the frames."""

import math

import numpy as np
import pytest

import gpusim
from tests.helpers import finish, prepared, ran, rect, warned


def desks(servers=1, time=5, line=5, **group):
    """A hall of 14 by 10 m, entered from the west and left to the east."""
    points = [[10, 5 + 1.0 * side] for side in (0, 1, -1, 2, -2)[:servers]]
    return {
        "plan": {"walkable": rect(0, 0, 14, 10)},
        "exits": {"out": {"area": rect(13.8, 4, 14, 6)}},
        "services": {"desk": {"points": points, "queue": [[9, 5], [9 - line, 5]], "time": time}},
        "people": {"guests": {"area": rect(0, 4, 1.5, 6), "itinerary": {"serve": "desk"}} | group},
        "run": {"max_time": 400},
    }


def erlang_wait(rate, service, servers):
    load = rate * service
    busy = load**servers / math.factorial(servers) / (1 - load / servers)
    chance = busy / (busy + sum(load**k / math.factorial(k) for k in range(servers)))
    return chance * service / (servers - load)


def test_the_formula_gives_the_textbook_case():
    assert erlang_wait(0.125, 20, 3) == pytest.approx(28.09, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("servers", "count"), [(1, 400), (3, 800)])
def test_the_mean_wait_is_erlangs(servers, count):
    rate = 0.7 * servers / 21
    scenario = desks(servers, {"exponential": 20}, count=count, rate=rate, spacing="random")
    scenario["run"]["max_time"] = 20_000
    figures = [replica["services"]["desk"] for replica in finish(scenario, replicas=12).figures()]
    wait, service, walk = (
        np.mean([one[name] for one in figures])
        for name in ("mean_wait", "mean_service", "mean_walk")
    )
    print(wait, erlang_wait(rate, service, servers), service, walk)
    assert service - walk == pytest.approx(20, rel=0.03) and 0.3 < walk < 2
    assert wait == pytest.approx(erlang_wait(rate, service, servers), rel=0.15)


def test_littles_law_holds_for_those_who_are_seen_to_stand_in_line():
    """So long a service that walking up and stepping forward take next to none of the time."""
    result = ran(desks(1, 40, count=6, rate=0.2), output__fps=1)
    tracks, figures = result.trajectories(), result.summary["replicas"][0]["services"]["desk"]
    in_line = (tracks["x"] < 9.4) & (np.hypot(tracks["vx"], tracks["vy"]) < 0.9) & (tracks["x"] > 4)
    assert in_line.sum() == pytest.approx(6 * figures["mean_wait"], rel=0.03)
    span = result.stages.query("kind == 'serve'").agg({"start": "min", "end": "max"}).diff()["end"]
    assert figures["mean_queue"] == pytest.approx(in_line.sum() / span, rel=0.03)
    assert (figures["served"], figures["longest_queue"]) == (6, 5)
    assert figures["utilisation"] > 0.99


def test_people_stand_in_line_and_are_called_in_order(backend):
    result = ran(desks(1, 6, count=6, rate=1), run__backend=backend)
    frame = result.trajectories().query("frame == 65")
    waiting = frame[frame["x"] < 9.5].sort_values("x")
    assert len(waiting) >= 4 and (abs(waiting["y"] - 5) < 0.35).all()
    joined, served = (result.stages.query("kind == @kind") for kind in ("queue", "serve"))
    order = served.sort_values("start")["id"].tolist()
    assert joined.sort_values("start")["id"].tolist() == order[-len(joined) :]
    turns = served.sort_values("start")[["start", "end"]].to_numpy()
    assert (turns[1:, 0] >= turns[:-1, 1] - 1e-3).all() and (np.diff(turns) >= 6).all()


@pytest.mark.parametrize("depth", [10, 2.2])
def test_an_overflow_keeps_the_servers_busy_and_lets_others_by(depth):
    """The narrow hall has no place for one, so people press."""
    scenario = desks(2, 3, line=1.5, count=60, rate=3)
    scenario["plan"] = {"walkable": rect(0, 5.4 - depth / 2, 14, 5.4 + depth / 2)}
    scenario["people"]["others"] = {
        "area": rect(0, 4, 1.5, 6),
        "count": 5,
        "rate": 0.5,
        "start": 25,
    }
    (figures,) = finish(scenario).figures()
    desk = figures["services"]["desk"]
    assert figures["evacuated"] == 65 and desk["utilisation"] > 0.9
    # The last is served after 30 turns, and came after 20 s.
    assert desk["mean_wait"] == pytest.approx((30 * desk["mean_service"] - 20) / 2, rel=0.25)
    assert depth < 10 or figures["journeys"]["others_to_out"]["mean_time"] < 16


def test_a_line_may_bend_round_a_barrier():
    scenario = desks(1, 2, count=25, rate=1)
    scenario["plan"]["obstacles"] = [rect(5, 5.45, 9.5, 5.55), rect(4, 4.45, 9.5, 4.55)]
    scenario["services"]["desk"]["queue"] = [[9, 5], [4.5, 5], [4.5, 6], [9, 6]]
    (figures,) = finish(scenario).figures()
    assert figures["evacuated"] == 25 and figures["services"]["desk"]["utilisation"] > 0.9


def test_people_share_themselves_among_services_by_how_quick_they_are():
    scenario = desks(1, 12, count=40, rate=0.5, itinerary={"serve": ["desk", "other"]})
    scenario["services"]["other"] = {"points": [[10, 8]], "queue": [[9, 8], [4, 8]], "time": 3}
    services = finish(scenario).figures()[0]["services"]
    last = [one["served"] * one["mean_service"] for one in services.values()]
    assert services["other"]["served"] > 28 and abs(last[0] - last[1]) < 20


def test_demand_that_it_cannot_keep_up_with_is_a_warning():
    assert "cannot keep up" in str(prepared(desks(2, 20, count=200, rate=0.2)).warnings)
    assert not prepared(desks(5, 20, count=200, rate=0.2)).warnings


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"people.guests.itinerary": {"serve": "dsek"}}, "no service 'dsek'.*desk"),
        ({"services.desk.points": [[20, 5]]}, "desk.points.*off the floor"),
        ({"services.desk.servers": 2}, "more than its 1 points"),
        ({"plan.obstacles": rect(6, 4, 6.2, 6)}, "queue.*crosses a wall"),
        ({"plan.obstacles": rect(9.4, 0, 9.5, 10)}, "no way"),
        ({"model": "varas"}, "services.*automaton"),
    ],
)
def test_what_cannot_work_is_refused(changes, words):
    with pytest.raises(gpusim.InputError, match=words):
        prepared(gpusim.Scenario(desks(count=3)).with_changes(changes))


@pytest.mark.slow
def test_a_search_finds_the_fewest_servers(tmp_path):
    """Two take 0.4 people a second, and three 0.6."""
    search = {"smallest": {"services.desk.servers": [1, 5]}}
    search["such_that"] = "services.desk.mean_wait.mean < 2"
    scenario = gpusim.Scenario(desks(5, 4, count=20, rate=0.5) | {"search": search})
    found = gpusim.search(scenario, tmp_path, workers=1)
    assert found.best == {"services.desk.servers": 3}
    assert "mean_wait" in found.report().read_text(encoding="utf-8")


def test_the_report_has_the_queue():
    result = ran(desks(1, 4, count=5, rate=0.004), output__fps=0.2, run__max_time=1100)
    page = result.report().read_text(encoding="utf-8")
    assert all(words in page for words in ("Wait at desk", "Servers in use", "quarter of an hour"))
    assert not warned(result, "desk")
