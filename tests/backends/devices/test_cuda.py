"""The cuda device's own code, against the stand-in for CuPy."""

import gc
import inspect
import re
import sys
from functools import cache

import numpy as np
import pytest

import gpusim
from gpusim.backends import choice
from gpusim.models.registry import parse_model
from gpusim.studies.executors import open_executor
from tests.backends.cases import AUTOMATA, CASES, CONTINUOUS, assert_identical, state_after
from tests.backends.devices import stand_in_cupy as stand_in
from tests.helpers import room, start


@pytest.fixture
def gpu(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", stand_in)
    monkeypatch.setattr(choice, "_device", cache(choice._device.__wrapped__))


def _some_slow(names, *quick):
    return [name if name in quick else pytest.param(name, marks=pytest.mark.slow) for name in names]


@pytest.mark.parametrize("name", _some_slow(AUTOMATA, "varas", "contagion"))
def test_automata_match_numpy(gpu, name):
    assert_identical(state_after(name, "cuda"), state_after(name, "numpy"))


@pytest.mark.parametrize("name", _some_slow(CONTINUOUS, "walking", "panic", "hospital"))
def test_walking_matches_numpy(gpu, name):
    ours, reference = (state_after(name, backend, seconds=0.3) for backend in ("cuda", "numpy"))
    np.testing.assert_allclose(ours.points(), reference.points(), atol=2e-3)


def test_auto_takes_the_gpu_for_a_whole_run(gpu):
    result = gpusim.run(gpusim.Scenario(room(40, run={"replicas": 3})))
    assert result.summary["backend"] == "cuda"
    assert result.evacuation_time == pytest.approx(
        gpusim.run(
            gpusim.Scenario(room(40, run={"replicas": 3, "backend": "cpu"}))
        ).evacuation_time,
        rel=0.1,
    )


@pytest.mark.parametrize("name", ["walking", "contagion"])
def test_a_block_of_steps_only_launches(gpu, name):
    engine = start(CASES[name], "cuda").engine
    gc.collect()
    stand_in.calls.clear()
    engine.advance(0, 30)
    assert set(stand_in.calls) == {"launch"}


def test_each_gpu_gets_one_worker(gpu, monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "3,5")
    executor = open_executor("auto", parse_model({}), None, None)
    assert [executor.environment(n)["CUDA_VISIBLE_DEVICES"] for n in range(executor.slots)] == [
        "3",
        "5",
    ]


def test_the_stand_in_has_cupys_signatures_and_constants():
    cupy = pytest.importorskip("cupy")
    pairs = [
        (kind, getattr(cupy.cuda.texture, name))
        for name, kind in vars(stand_in.cuda.texture).items()
    ]
    pairs += [
        (stand_in.RawModule, cupy.RawModule),
        (stand_in.RawModule.compile, cupy.RawModule.compile),
        (stand_in.RawModule.get_function, cupy.RawModule.get_function),
        (stand_in.RawKernel.__call__, cupy.RawKernel.__call__),
        (stand_in.CUDAarray.copy_from, cupy.cuda.texture.CUDAarray.copy_from),
        (stand_in.ndarray.get, cupy.ndarray.get),
        (stand_in.ndarray.set, cupy.ndarray.set),
    ]
    for ours, real in pairs:
        declared = real.__doc__.split("\n")[0].partition("(")[2]
        assert list(inspect.signature(ours).parameters) == re.findall(
            r"(\w+)(?:=[^,]*)?(?:,|\)$)", declared
        )
    assert list(inspect.signature(stand_in.array).parameters) == list(
        inspect.signature(cupy.array).parameters
    )
    for name, value in vars(stand_in.runtime).items():
        assert getattr(cupy.cuda.runtime, name) == value or callable(value)
