"""Distributions, named delays and populations, against SciPy and the published tables."""

import numpy as np
import pytest
from scipy import stats

from gpusim.core.errors import InputError
from gpusim.core.random import replica_keys
from gpusim.crowd.delays import DELAYS
from gpusim.scenario.document import Document
from gpusim.scenario.inputs import Inputs
from tests.backends.cases import assert_identical
from tests.buildings import flight
from tests.helpers import finish, prepared, rect, room, start, times

KEYS = replica_keys(3, range(40))


def drawn(name, **group):
    return prepared(room({"count": 100} | group)).roster.drawn(name, KEYS).ravel()


def between(first, last):
    return stats.lognorm(np.log(last / first) / 4.6527, scale=np.sqrt(first * last))


def cut(law, low, high):
    return lambda x: (law.cdf(x) - law.cdf(low)) / (law.cdf(high) - law.cdf(low))


LAWS = [
    ({"lognormal": [3, 0.8]}, stats.lognorm(0.8, scale=np.exp(3)).cdf),
    ({"weibull": [60, 1.5], "plus": 10}, stats.weibull_min(1.5, 10, 60).cdf),
    ({"gamma": [2, 15], "min": 10, "max": 50}, cut(stats.gamma(2, scale=15), 10, 50)),
    ({"triangular": [10, 20, 60]}, stats.triang(0.2, 10, 50).cdf),
    ({"percentiles": [30, 90]}, between(30, 90).cdf),
    ({"normal": [30, 10], "plus": 5, "min": 25}, cut(stats.norm(35, 10), 25, 65)),
    ({"uniform": [0, 100], "plus": 5, "max": 45}, stats.uniform(5, 40).cdf),
    ("imo_day", cut(stats.lognorm(0.94, scale=np.exp(3.44)), 0, 300)),
    ("imo_night", cut(stats.lognorm(0.84, 400, np.exp(3.95)), 0, 700)),
    ("office", stats.weibull_min(1.195, scale=139.3).cdf),
    ("hotel", stats.weibull_min(1.79, scale=90.5).cdf),
    ("library", stats.weibull_min(1.798, scale=84.4).cdf),
    ("lecture_hall", stats.weibull_min(1.127, scale=28.9).cdf),
    ("theatre", stats.weibull_min(2.579, scale=61).cdf),
    ("home", stats.weibull_min(0.767, scale=102.5).cdf),
    ("awake_familiar_m1", between(30, 90).cdf),
    ("awake_familiar_m2", between(60, 180).cdf),
    ("awake_unfamiliar_m1", between(30, 150).cdf),
    ("awake_unfamiliar_m2", between(60, 240).cdf),
    ("managed_sleeping_m1", between(600, 1800).cdf),
    ("managed_sleeping_m2", between(900, 2400).cdf),
]


@pytest.mark.parametrize(("delay", "cdf"), LAWS, ids=[str(delay) for delay, _ in LAWS])
def test_delays_follow_their_distribution_and_survive_being_stored(delay, cdf):
    assert stats.kstest(drawn("delay", delay=delay), cdf).pvalue > 0.05
    stored = Document(room({"count": 1, "delay": delay})).resolved(Inputs())
    assert stored["people"]["crowd"]["delay"] == delay


def test_every_named_delay_is_tested():
    assert {delay for delay, _ in LAWS if isinstance(delay, str)} == set(DELAYS)


def test_imo_passengers_have_the_tables_shares_and_speeds():
    roster = prepared(room({"count": 100, "population": "imo_passengers"})).roster
    kinds, speed, down = (
        roster.kind_numbers(KEYS),
        *(roster.drawn(n, KEYS) for n in ("speed", "speed_down")),
    )
    means = [1.24, 0.95, 0.75, 0.57, 0.49, 1.48, 1.295, 1.12, 0.85, 0.73]
    downs = [0.75, 0.65, 0.6, 0.45, 0.39, 1.01, 0.855, 0.67, 0.51, 0.44]
    assert all(np.bincount(own).tolist() == [7, 7, 16, 10, 10] * 2 for own in kinds)
    for number, mean in enumerate(means):  # each range is its mean, give or take a quarter
        law = stats.uniform(0.75 * mean, 0.5 * mean)
        assert stats.kstest(speed[kinds == number], law.cdf).pvalue > 0.005
        assert down[kinds == number].mean() == pytest.approx(downs[number], rel=0.03)


def test_a_rare_type_turns_up_in_small_groups_as_often_as_it_should():
    roster = prepared(room({"count": 2, "population": {"adult": 95, "wheelchair": 5}})).roster
    assert roster.kind_numbers(replica_keys(1, range(4000))).mean() == pytest.approx(
        0.05, abs=0.006
    )


def test_one_more_person_leaves_the_others_where_they_were():
    hall = {"plan": {"walkable": rect(0, 0, 24, 14)}, "exits": {"e": {"area": rect(6, 0, 7, 0.2)}}}
    fewer, more = (start(room(count, **hall)).read().points()[0] for count in (379, 380))
    assert set(map(tuple, fewer)) < set(map(tuple, more))


def test_every_backend_gets_the_same_people(kernels):
    group = {"count": 40, "population": "imo_passengers", "delay": "office", "party": 3}
    assert_identical(start(room(group), kernels, 2).read(), start(room(group), "numpy", 2).read())


def test_imo_speeds_on_stairs_are_along_the_incline():
    rider = {"floor": "high", "positions": [[6.05, 0]], "population": "man_30_to_50"}
    scenario = flight(people=1, measure={"lines": {"a": [[5, -1], [5, 1]], "b": [[1, -1], [1, 1]]}})
    batch = start(scenario | {"people": {"man": rider}})
    speed = batch.prepared.roster.drawn(
        "speed_down", replica_keys(batch.prepared.settings.run.seed, [0])
    )[0, 0]
    first, last = batch.run().crowd.crossed[:2, 0, 0]
    assert 4 * np.hypot(6, 3.5) / 6 / (last - first) == pytest.approx(speed, rel=0.02)


@pytest.mark.parametrize(
    ("group", "words"),
    [
        ({"delay": "ofice"}, "one of: imo_day, imo_night, office"),
        ({"population": "imo"}, "imo_passengers, adult, wheelchair"),
        ({"speed": "office"}, "not a quantity"),
        ({"delay": {"lognormal": [4, 0.8], "plus": 400, "max": 300}}, "after `plus`"),
        ({"delay": {"triangular": [5, 1, 9]}}, "in order"),
        ({"speed": {"lognormal": [4, 1]}}, "outside 0.05 to 12"),
        ({"party": 0}, "outside 1 to 50"),
        ({"per_room": 2, "rate": 1}, "does not go with count"),
        ({"familiar": "dor"}, "Did you mean 'door'"),
        ({"lifts": True}, "there are none"),
    ],
)
def test_mistakes_are_named(group, words):
    with pytest.raises(InputError, match=words):
        prepared(room({"count": 5} | group))


def test_automata_take_named_delays_and_refuse_the_rest():
    assert times(finish(room({"count": 5, "delay": "awake_familiar_m1"}, model="varas"))) > 30
    for key, value in {"population": "adult", "party": 2, "familiar": "door"}.items():
        with pytest.raises(InputError, match=f"{key}: the varas automaton cannot"):
            prepared(room({"count": 5, key: value}, model="varas"))
