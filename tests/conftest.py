import os

import pytest
from hypothesis import HealthCheck, settings

from gpusim.backends.choice import open_backend
from gpusim.cli.main import main
from gpusim.models.registry import parse_model
from gpusim.stepping.engine import UnavailableError

os.environ["MPLBACKEND"] = "agg"
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def _available(name):
    if name == "cuda":
        try:
            open_backend(name, parse_model({}))
        except UnavailableError:
            pytest.skip("needs a GPU")
    return name


# The quick tests hold NumPy to the kernels step by step, in backends/test_agreement.py.
@pytest.fixture(params=[pytest.param("numpy", marks=pytest.mark.slow), "cpu", "cuda"])
def backend(request):
    return _available(request.param)


@pytest.fixture(params=["cpu", "cuda"])
def kernels(request):
    return _available(request.param)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in this process, in an empty folder: exit code, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        return stop.value.code, *capsys.readouterr()

    return call
