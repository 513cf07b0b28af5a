"""A sample of the audit of pairs. tools/audit.py runs any number."""

import dataclasses

import pytest

from gpusim.measures import outcome
from gpusim.plan import build
from gpusim.plan.plan import Exit
from tests.audit.audit import PAIRS, faults_of
from tests.audit.features import FEATURES


@pytest.mark.parametrize("number", range(5, len(PAIRS), 71))
def test_a_few_pairs(number):
    assert faults_of(number)[0] == []


@pytest.mark.slow
@pytest.mark.parametrize("number", range(0, len(PAIRS), 7))
def test_a_seventh_of_all_pairs(number):
    assert faults_of(number)[0] == []


def test_every_feature_is_in_a_pair_with_nearly_every_other():
    assert all(sum(name in pair for pair in PAIRS) > 0.8 * len(FEATURES) for name in FEATURES)


def _ignore_the_fallen(last_out, fallen, remaining):
    return last_out


def _without(maker, **keys):
    """Makes the same thing, as if the scenario did not have those keys."""
    return lambda *values, **given: dataclasses.replace(maker(*values, **given), **keys)


# What is replaced and by what, the pair that shows it, and the audit's words.
PLANTED = {
    "a refuge never fills": (Exit, "capacity", None, ("delay", "small_refuge"), "its capacity"),
    "the fallen count as safe": (
        outcome,
        "time_to_safety",
        _ignore_the_fallen,
        ("delay", "deadly_fire"),
        "the time to safety is",
    ),
    "an exit never shuts": (
        build,
        "_exit",
        _without(build._exit, closes_at=None),
        ("exit_list", "exit_closes"),
        "used while shut",
    ),
    "an exit has no limit": (
        build,
        "_exit",
        _without(build._exit, max_flow=None),
        ("exit_list", "limited_exit"),
        "passes more than",
    ),
    "a door has no one way": (
        build,
        "door_of",
        _without(build.door_of, one_way=False),
        ("exit_closes", "one_way"),
        "the wrong way",
    ),
    "a stair never closes": (
        build,
        "_stairway",
        _without(build._stairway, closes_at=None),
        ("delay", "stair_closes"),
        "when it is closed",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PLANTED)
def test_it_notices_a_fault_that_is_put_back(name, monkeypatch):
    owner, attribute, faulty, pair, words = PLANTED[name]
    monkeypatch.setattr(owner, attribute, faulty)
    numbers = range(PAIRS.index(pair), 6 * len(PAIRS), len(PAIRS))
    assert any(words in fault for number in numbers for fault in faults_of(number)[0])
