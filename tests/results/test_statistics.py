import numpy as np
import pytest
from scipy import stats

from gpusim.measures.passages import flows
from gpusim.measures.statistics import describe, paired_difference, share_interval


@pytest.mark.parametrize("distribution", [stats.norm(60, 5), stats.gumbel_r(60, 5)])
def test_intervals_cover_at_their_nominal_rate(distribution):
    truth = {
        "mean": distribution.mean(),
        "median": distribution.median(),
        "p95": distribution.ppf(0.95),
    }
    described = [vars(describe(sample)) for sample in distribution.rvs((2000, 100), random_state=1)]
    for name, value in truth.items():
        covered = np.mean(
            [low <= value <= high for low, high in (one[f"{name}_ci"] for one in described)]
        )
        print(name, covered)
        assert covered == pytest.approx(0.95, abs=0.015)


def test_the_interval_of_a_chance_covers_on_average():
    low, high = np.transpose([share_interval(hits, 50) for hits in range(51)])
    covered = [
        stats.binom(50, p).pmf(np.flatnonzero((low <= p) & (p <= high))).sum()
        for p in np.linspace(0.02, 0.98, 97)
    ]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.01)


def test_the_interval_of_a_time_stops_at_zero_and_that_of_a_margin_does_not():
    # Student's t for one degree of freedom is 12.706.
    assert describe([17, 21]).mean_ci == pytest.approx([0, 44.41], abs=0.01)
    assert describe([17, 21], -np.inf).mean_ci == pytest.approx([-6.41, 44.41], abs=0.01)


def test_an_unfinished_run_ranks_last_and_leaves_no_mean():
    figures = vars(describe([10, None, 30, 20, 40]))
    assert [figures[name] for name in ("mean", "median", "p95", "min", "max")] == [
        None,
        30,
        None,
        10,
        None,
    ]


def test_a_paired_difference_is_the_paired_t_interval():
    a, b = [10, 21, 33, 39], [9, 19, 30, 38]
    assert paired_difference(a, b)["mean_ci"] == pytest.approx(
        stats.ttest_rel(a, b).confidence_interval()
    )


def test_flow_runs_from_the_tenth_to_the_ninetieth_percentile():
    assert flows(np.r_[np.arange(1, 26.0) ** 2, np.nan][None]) == (23 - 3) / (23**2 - 3**2)
