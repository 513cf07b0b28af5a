import numpy as np
import pytest

from gpusim.core.random import draw


@pytest.mark.parametrize(
    ("word", "expected"), [(0, (0x6B200159, 0x99BA4EFE)), (0xFFFFFFFF, (0x1CB996FC, 0xBB002BE7))]
)
def test_threefry_gives_the_known_answers_of_random123(word, expected):
    words = np.array([word], np.uint32)
    assert (
        tuple(part.item() for part in draw(np.full(2, word, np.uint32), 0, words, words))
        == expected
    )
