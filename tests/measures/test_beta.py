import numpy as np
import pytest
from scipy import special

from gpusim.measures.beta import incomplete_beta, student_t


def test_the_incomplete_beta_is_scipys():
    random = np.random.default_rng(1)
    for a, b, x in zip(*10 ** random.uniform(-0.3, 5, (2, 500)), random.random(500), strict=True):
        for at in (x, a / (a + b)):
            assert incomplete_beta(a, b, at) == pytest.approx(special.betainc(a, b, at), abs=1e-8)


@pytest.mark.parametrize("freedom", [1, 2, 4, 19, 500, 999_999])
def test_students_t_is_scipys(freedom):
    assert student_t(freedom, 0.025) == pytest.approx(special.stdtrit(freedom, 0.975), rel=1e-8)
