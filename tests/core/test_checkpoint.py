from dataclasses import dataclass

import numpy as np

from gpusim.core.checkpoint import arrays_in, refill


@dataclass
class Inner:
    counts: np.ndarray


@dataclass
class Outer:
    inner: Inner
    time: float | None = None
    later: np.ndarray | None = None


def test_every_field_comes_back_through_a_file(tmp_path):
    np.savez(tmp_path / "saved.npz", **arrays_in(Outer(Inner(np.arange(3)), time=2.5), "a."))
    restored = Outer(Inner(np.zeros(3)), later=np.ones(1))
    refill(restored, dict(np.load(tmp_path / "saved.npz")), "a.")
    assert (restored.inner.counts.tolist(), restored.time, restored.later) == ([0, 1, 2], 2.5, None)
