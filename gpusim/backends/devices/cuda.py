"""The cuda device: kernels through CuPy's RawModule, and fields in texture objects."""

import atexit
import os
import shutil
import sys
import tempfile
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from gpusim.backends.devices.device import BLOCK, Launch
from gpusim.backends.devices.source import Source
from gpusim.core.arrays import Array
from gpusim.stepping.engine import UnavailableError

OPTIONS = ("--std=c++17",)


class CudaBuffer:
    def __init__(self, cupy: Any, values: Array) -> None:
        # An empty array has no address, and a kernel sees no strides.
        self._array = cupy.array(values if values.size else np.zeros(1, values.dtype), order="C")
        self._shape, self.dtype = values.shape, values.dtype
        self.address: int = self._array.data.ptr

    def read(self, part: slice = slice(None)) -> Array:
        return (
            self._array[part].get() if all(self._shape) else np.zeros(self._shape, self.dtype)[part]
        )

    def write(self, values: Array) -> None:
        if values.size:
            self._array.set(np.ascontiguousarray(values, self.dtype).reshape(self._shape))


class CudaTexture:
    def __init__(self, cupy: Any, texels: Array) -> None:
        runtime, texture = cupy.cuda.runtime, cupy.cuda.texture
        rows, columns, channels = texels.shape
        is_float = texels.dtype == np.float32
        kind = (
            runtime.cudaChannelFormatKindFloat if is_float else runtime.cudaChannelFormatKindSigned
        )
        bits = [32 if channel < channels else 0 for channel in range(4)]
        self._array = texture.CUDAarray(texture.ChannelFormatDescriptor(*bits, kind), columns, rows)
        self.write(texels)
        self._object = texture.TextureObject(
            texture.ResourceDescriptor(runtime.cudaResourceTypeArray, cuArr=self._array),
            texture.TextureDescriptor(
                addressModes=(runtime.cudaAddressModeClamp, runtime.cudaAddressModeClamp),
                filterMode=runtime.cudaFilterModePoint,
                readMode=runtime.cudaReadModeElementType,
                normalizedCoords=0,
            ),
        )
        self.address: int = self._object.ptr

    def write(self, texels: Array) -> None:
        self._array.copy_from(np.ascontiguousarray(texels).reshape(len(texels), -1))


class CudaProgram:
    def __init__(self, module: Any, launches: Sequence[Launch]) -> None:
        self._launches = [
            (
                module.get_function(launch.kernel),
                (-(-launch.threads // BLOCK),),
                tuple(argument.reshape(1) for argument in launch.arguments),  # passed by value
            )
            for launch in launches
        ]

    def run(self, schedule: Sequence[tuple[int, int]]) -> None:
        for index, step in schedule:
            kernel, grid, arguments = self._launches[index]
            kernel(grid, (BLOCK,), (*arguments, np.int32(step)))


def _ensure_cache() -> None:
    """CuPy fails on import if it cannot make its cache, as under a read-only home."""
    if "CUPY_CACHE_DIR" in os.environ or "cupy" in sys.modules or not find_spec("cupy"):
        return
    try:
        (Path.home() / ".cupy" / "kernel_cache").mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        os.environ["CUPY_CACHE_DIR"] = folder = tempfile.mkdtemp(prefix="gpusim-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)


class CudaDevice:
    def __init__(self) -> None:
        _ensure_cache()
        try:
            import cupy
        except ImportError:
            raise UnavailableError(
                "CuPy is not installed. With an NVIDIA GPU, run "
                '`pip install ".[cuda13]"` (or cuda12) in gpusim\'s source folder'
            ) from None
        self._cupy = cupy
        self._modules: dict[Source, Any] = {}
        try:
            self.count: int = cupy.cuda.runtime.getDeviceCount()
        except RuntimeError as error:
            raise UnavailableError(
                f"CuPy finds no NVIDIA GPU with a driver for its CUDA version ({error})"
            ) from None
        if not self.count:
            raise UnavailableError("CuPy finds no NVIDIA GPU")

    def free_memory(self) -> int:
        return int(self._cupy.cuda.runtime.memGetInfo()[0])

    def used_memory(self) -> int:
        return int(self._cupy.get_default_memory_pool().used_bytes())

    def upload(self, values: Array) -> CudaBuffer:
        return CudaBuffer(self._cupy, values)

    def texture(self, texels: Array) -> CudaTexture:
        return CudaTexture(self._cupy, texels)

    def lanes(self, source: Source) -> int:
        if source not in self._modules:
            module = self._cupy.RawModule(code=source.text, options=OPTIONS, backend="nvrtc")
            try:
                module.compile()
            except Exception as error:  # NVRTC, its loader and the driver share no base class
                raise UnavailableError(
                    f"CuPy cannot compile the kernels ({str(error).strip()[:400]}). "
                    "The extras cuda12 and cuda13 bring NVRTC and CUDA's headers"
                ) from None
            self._modules[source] = module
        return 1

    def program(self, source: Source, launches: Sequence[Launch], people: int) -> CudaProgram:
        self.lanes(source)
        return CudaProgram(self._modules[source], launches)
