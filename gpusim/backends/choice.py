"""Finds a backend that works here, and starts its engine."""

import contextlib
import os
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, Literal

from gpusim.backends.devices.cpu import CpuDevice
from gpusim.backends.devices.cuda import CudaDevice
from gpusim.backends.devices.source import Source
from gpusim.backends.kernel_cells import KernelCells, cells_source
from gpusim.backends.kernel_eikonal import KernelEikonal, eikonal_source
from gpusim.backends.kernel_walking import KernelWalking, walking_source
from gpusim.backends.numpy_cells import NumpyCells
from gpusim.backends.numpy_walking import NumpyWalking
from gpusim.core import limits
from gpusim.core.errors import InputError, log, suggest
from gpusim.crowd.state import Crowd
from gpusim.fields.eikonal import Solver, solve_in_numpy
from gpusim.stepping.cells import Automaton
from gpusim.stepping.engine import Engine, FaultyError, UnavailableError
from gpusim.stepping.model import ContinuousModel, Model

BackendName = Literal["auto", "cuda", "cpu", "numpy"]
BACKENDS = ("cuda", "cpu", "numpy")


def source_for(model: Model) -> Source:
    return (cells_source if isinstance(model, Automaton) else walking_source)(model)


@cache
def _device(name: str) -> CudaDevice | CpuDevice:
    return CudaDevice() if name == "cuda" else CpuDevice()


@cache
def _notice(words: str) -> None:
    log.warning("%s", words)


@dataclass(frozen=True)
class Backend:
    name: str
    device: CudaDevice | CpuDevice | None

    def free_memory(self) -> int:
        on_host = limits.free_memory()
        return (
            min(on_host, self.device.free_memory())
            if isinstance(self.device, CudaDevice)
            else on_host
        )

    def device_bytes(self) -> int:
        """In CuPy's pool, which leaves out textures."""
        return self.device.used_memory() if isinstance(self.device, CudaDevice) else 0

    def engine(self, model: Model, tables: Any, crowd: Crowd) -> Engine:
        """`tables` is of the kind that the model works in."""
        if isinstance(model, Automaton):
            if self.device:
                return KernelCells(self.device, model, tables, crowd)
            return NumpyCells(model, tables, crowd)
        assert isinstance(model, ContinuousModel)
        if self.device:
            return KernelWalking(self.device, model, tables, crowd)
        return NumpyWalking(model, tables, crowd)


def open_backend(name: str, model: Model) -> Backend:
    """Raises UnavailableError unless the model's kernels compile for it."""
    if name == "numpy":
        return Backend(name, None)
    device = _device(name)
    device.lanes(source_for(model))
    return Backend(name, device)


def visible_gpus() -> list[str]:
    """As CUDA_VISIBLE_DEVICES names them. Counting them opens none."""
    try:
        device = _device("cuda")
    except UnavailableError:
        return []
    assert isinstance(device, CudaDevice)
    visible = os.environ.get("CUDA_VISIBLE_DEVICES")
    return visible.split(",") if visible else list(map(str, range(device.count)))


def eikonal_solver(name: str) -> Solver:
    """That of the backend, or the next best. Whoever starts an engine says why one is missing."""
    for candidate in BACKENDS[BACKENDS.index(name) if name in BACKENDS else 0 : -1]:
        with contextlib.suppress(UnavailableError):
            (device := _device(candidate)).lanes(eikonal_source())
            return partial(KernelEikonal, device)
    return solve_in_numpy


def choose_backend(name: str, model: Model) -> Backend:
    if name not in (names := ("auto", *BACKENDS)):
        raise InputError(f"there is no backend '{name}'. {suggest(name, names)}")
    reason = ""
    for candidate in BACKENDS[:-1] if name == "auto" else (name,):
        try:
            return open_backend(candidate, model)
        except UnavailableError as error:
            reason = str(error)
            if name == "auto" and isinstance(error, FaultyError):
                _notice(f"The {candidate} backend fails, so it is not used: {reason}.")
    if name != "auto":
        raise InputError(f"the {name} backend cannot run here: {reason}. Or use --backend auto.")
    _notice(f"Using the slower numpy backend: {reason}.")
    return open_backend("numpy", model)
