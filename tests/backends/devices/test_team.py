import pytest

from gpusim.backends.devices.team import Team


def seconds_for(team, cost, runs=20_000):
    total = 0
    for run in range(runs):
        total += (seconds := cost(team.size, run))
        team.note(10, seconds)
    return total


@pytest.mark.parametrize(
    "cost",
    [
        pytest.param(lambda size, run: 0.002 / size, id="idle"),
        pytest.param(lambda size, run: 0.001 * size, id="busy"),
        pytest.param(lambda size, run: 0.004 / size if size <= 4 else 0.01, id="half busy"),
        pytest.param(
            lambda size, run: 0.001 * (size if run // 5000 % 2 else 8 / size), id="varies"
        ),
    ],
)
def test_a_team_is_nearly_as_quick_as_the_best_size_at_each_moment(cost):
    best = sum(min(cost(size, run) for size in (1, 2, 4, 8)) for run in range(20_000))
    assert seconds_for(Team(8), cost) < 1.12 * best
