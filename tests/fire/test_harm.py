"""Doses, speeds, routes and margins in a fire of zones."""

import pytest

import gpusim
from gpusim.core.errors import InputError
from tests.helpers import finish, prepared, rect, room, times

GASES = "o2", "co2", "co", "no", "no2", "hcn", "hcl", "hbr", "hf", "so2", "acrolein", "formaldehyde"
# FDS's own verification case FED_FIC: ppm of each gas, and the dose after 100 s.
FED = {
    0.5994: (97727.09, 34305.94, 3241.86),
    0.97403: (90218.48, 19188.64, 2455.82, 134.87, 0, 265.33),
    0.0082584: (209000, 0, 0, 0, 1.14, 0, 68.33, 68.33, 52.15, 7.19, 2.70, 13.49),
    0.51369: (
        103054.54,
        7462.76,
        1660.45,
        89.34,
        0.57,
        203.96,
        34.17,
        34.17,
        26.07,
        3.6,
        1.35,
        6.74,
    ),
}
CORRIDOR = {"plan": {"walkable": rect(0, 0, 31, 3)}, "exits": {"end": {"area": rect(30, 0, 31, 3)}}}


def test_doses_are_those_of_fds(backend):
    zones = {
        f"zone {n}": {"area": rect(2 * n, 0, 2 * n + 2, 6)}
        | {
            gas: ppm / (1e4 if gas in GASES[:2] else 1)
            for gas, ppm in zip(GASES, row, strict=False)
        }
        for n, row in enumerate(FED.values())
    }
    people = {"positions": [[2 * n + 1, 3] for n in range(4)], "delay": 500}
    outcome = finish(room(people, fire={"zones": zones}, run={"max_time": 100, "dt": 0.1}), backend)
    assert outcome.harm.people["dose"][0] == pytest.approx(list(FED), rel=1e-3)


def test_heat_incapacitates_in_iso_13571s_time_and_people_lie_where_they_fell():
    fire = {"zones": {"all": {"temperature": 200}}, "incapacitating_dose": {"uniform": [0.2, 0.4]}}
    scenario = room({"count": 40, "delay": 500}, fire=fire)
    result = gpusim.run(gpusim.Scenario(scenario))
    people, whole = result.people, 60 * 4.1e8 * 200**-3.61
    assert set(people["status"]) == {"incapacitated"}
    assert (people["time"] / whole).tolist() == pytest.approx(
        people["heat_dose"].tolist(), rel=1e-3
    )
    assert 0.2 < people["heat_dose"].min() < 0.25 < 0.35 < people["heat_dose"].max() < 0.41
    assert result.casualties["x"].tolist() == pytest.approx(people["x0"].tolist(), abs=0.05)
    assert [result.statistics["fire"][name]["chance"] for name in ("over_0_3", "over_1")] == [1, 0]


@pytest.mark.parametrize(("law", "speed"), [("frantzich_nilsson", 1.149), ("fridolf", 0.91)])
def test_smoke_slows(backend, law, speed):
    fire = {"zones": {"all": {"extinction": 1}}, "speed": law}
    outcome = finish(
        room({"positions": [[20, 1.5]], "speed": 1.25}, fire=fire, **CORRIDOR), backend
    )
    assert times(outcome)[0] == pytest.approx(10 / speed + 0.27, rel=0.01)
    assert outcome.harm.people["visibility"].item() == pytest.approx(3)


@pytest.mark.parametrize("hazard", [{"extinction": 1}, {"temperature": 90}])
def test_quickest_goes_round_smoke_and_heat_and_doses_fall(hazard):
    scenario = {
        "plan": {"walkable": rect(0, 0, 30, 10)},
        "exits": {"near": {"area": rect(0, 4, 0.2, 6)}, "far": {"area": rect(29.8, 4, 30, 6)}},
        "people": {"all": {"count": 40, "area": rect(6, 0, 12, 10)}},
        "fire": {"zones": {"smoke": {"area": rect(0, 0, 4, 10), "co": 3000} | hazard}},
    }
    short, quick = (finish(scenario | {"routing": way}) for way in ("shortest", "quickest"))
    assert (short.crowd.goal.mean(), quick.crowd.goal.mean()) == (0, 1)
    assert quick.harm.people["dose"].sum() < 0.05 * short.harm.people["dose"].sum()


def test_the_margin_is_the_time_of_the_limit_less_that_of_the_walker(tmp_path):
    fire = {"zones": {"all": {"temperature": [[10, 20], [30, 70]]}}, "start": 5}
    walker = {"positions": [[0.3, 1.5]], "speed": 1}
    result = gpusim.run(gpusim.Scenario(room(walker, fire=fire, **CORRIDOR)), tmp_path / "out")
    cells, lowest = result.margins(), result.summary["fire"]["lowest"]
    assert cells["aset"].tolist() == pytest.approx([15] * len(cells))
    walked = cells.dropna()
    assert walked["rset"].tolist() == pytest.approx((walked["x"] + 0.15).tolist(), abs=0.45)
    assert (lowest["margin"], lowest["x"]) == pytest.approx((-15, 29.7), abs=0.35)
    assert lowest["area_below_zero"] == pytest.approx(15 * 0.6, abs=0.8)
    assert "Lowest margin" in (tmp_path / "out/report.html").read_text()
    fire["limits"] = {"temperature": 80}
    assert (
        gpusim.run(gpusim.Scenario(room(walker, fire=fire, **CORRIDOR))).summary["fire"]["lowest"][
            "margin"
        ]
        is None
    )


@pytest.mark.parametrize(
    ("keys", "zone", "words"),
    [
        ({"model": "varas"}, {"co": 1}, "varas automaton has one speed"),
        ({}, {"o2": 0.18}, "looks like a fraction"),
        ({}, {"co2": 20000}, "co2 and o2 in per cent"),
        ({}, {"co": [[9, 1], [3, 2]]}, "times that do not rise"),
        ({}, {"visibility": 3}, "Did you mean 'extinction'"),
        ({}, {"co": 1, "area": rect(50, 0, 60, 6)}, r"fire\.zones\.z\.area: lies off the plan"),
    ],
)
def test_mistakes_are_named(keys, zone, words):
    with pytest.raises(InputError, match=words):
        prepared(room(3, fire={"zones": {"z": zone}}, **keys))
