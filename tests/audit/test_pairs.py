"""A sample of the audit of pairs. tools/audit.py runs any number."""

import pytest

from gpusim.plan.plan import Exit
from tests.audit.audit import PAIRS, faults_of
from tests.audit.features import FEATURES


@pytest.mark.parametrize("number", range(5, len(PAIRS), 47))
def test_a_few_pairs(number):
    assert faults_of(number)[0] == []


@pytest.mark.slow
@pytest.mark.parametrize("number", range(0, len(PAIRS), 4))
def test_a_quarter_of_all_pairs(number):
    assert faults_of(number)[0] == []


def test_every_feature_is_in_a_pair_with_nearly_every_other():
    assert all(sum(name in pair for pair in PAIRS) > 0.8 * len(FEATURES) for name in FEATURES)


def test_it_notices_a_refuge_that_never_fills(monkeypatch):
    monkeypatch.setattr(Exit, "capacity", None)
    faults, _ = faults_of(PAIRS.index(("delay", "small_refuge")))
    assert "refuge holds more than its capacity" in faults
