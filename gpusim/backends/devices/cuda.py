"""The cuda device: kernels through CuPy's RawModule, and fields in texture objects."""

import atexit
import ctypes
import os
import shutil
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from gpusim.backends.devices.cuda_faults import reporting_faults
from gpusim.backends.devices.cuda_program import CudaProgram
from gpusim.backends.devices.device import Launch
from gpusim.backends.devices.source import Source
from gpusim.core.arrays import Array
from gpusim.stepping.engine import FaultyError, UnavailableError

OPTIONS = ("--std=c++17",)
_OLDEST_FOR_CUDA_13 = 75  # compute capability
_NO_DEVICE = "cudaErrorNoDevice"


class CudaBuffer:
    def __init__(self, cupy: Any, values: Array) -> None:
        # An empty array has no address, and a kernel sees no strides.
        self.array = cupy.array(values if values.size else np.zeros(1, values.dtype), order="C")
        self._shape, self.dtype = values.shape, values.dtype
        self.address: int = self.array.data.ptr

    @reporting_faults()
    def read(self, part: slice = slice(None)) -> Array:
        return (
            self.array[part].get() if all(self._shape) else np.zeros(self._shape, self.dtype)[part]
        )

    @reporting_faults()
    def write(self, values: Array) -> None:
        if values.size:
            self.array.set(np.ascontiguousarray(values, self.dtype).reshape(self._shape))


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
        self._stream = cupy.cuda.Stream.null  # given a stream, a copy does not wait
        self._array.copy_from(np.ascontiguousarray(texels).reshape(rows, -1))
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

    @reporting_faults()
    def write(self, texels: Array) -> None:
        self._array.copy_from(np.ascontiguousarray(texels).reshape(len(texels), -1))

    @reporting_faults()
    def take(self, texels: CudaBuffer) -> None:
        self._array.copy_from(texels.array, self._stream)


def _ensure_cache() -> None:
    """CuPy fails on import if it cannot make its cache, as under a read-only home."""
    if "CUPY_CACHE_DIR" in os.environ or "cupy" in sys.modules or not find_spec("cupy"):
        return
    try:
        (Path.home() / ".cupy" / "kernel_cache").mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        os.environ["CUPY_CACHE_DIR"] = folder = tempfile.mkdtemp(prefix="gpusim-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)


def _has_driver() -> bool:
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return True


def _import_cupy() -> Any:
    """Only where there is a driver, since the import takes a fifth of a second."""
    if "cupy" not in sys.modules and not _has_driver():
        raise UnavailableError("there is no NVIDIA driver")
    _ensure_cache()
    try:
        import cupy
    except Exception as error:  # a broken installation fails in many ways
        if isinstance(error, ModuleNotFoundError) and error.name == "cupy":
            raise UnavailableError(
                "CuPy is not installed. With an NVIDIA GPU, run "
                '`pip install ".[cuda13]"` (or cuda12) in gpusim\'s source folder'
            ) from None
        raise FaultyError(
            f"CuPy is installed but fails to import ({' '.join(str(error).split())[:400]}). "
            "Install the one of the extras cuda12 and cuda13 that fits the driver"
        ) from None
    return cupy


class CudaDevice:
    def __init__(self) -> None:
        self._cupy = cupy = _import_cupy()
        self._modules: dict[Source, Any] = {}
        try:
            self.count: int = cupy.cuda.runtime.getDeviceCount()
        except RuntimeError as error:
            if _NO_DEVICE in str(error) or not _has_driver():
                raise UnavailableError(f"CuPy finds no NVIDIA GPU ({error})") from None
            raise FaultyError(
                f"CuPy cannot use the NVIDIA driver ({error}). Update the driver, or install the "
                "extra cuda12"
            ) from None
        if not self.count:
            raise UnavailableError("CuPy finds no NVIDIA GPU")

    @reporting_faults()
    def free_memory(self) -> int:
        """With what CuPy's pool keeps of earlier batches."""
        pooled = self._cupy.get_default_memory_pool().free_bytes()
        return int(self._cupy.cuda.runtime.memGetInfo()[0] + pooled)

    def used_memory(self) -> int:
        return int(self._cupy.get_default_memory_pool().used_bytes())

    def upload(self, values: Array) -> CudaBuffer:
        with reporting_faults(values.nbytes):
            return CudaBuffer(self._cupy, values)

    def texture(self, texels: Array) -> CudaTexture:
        with reporting_faults(texels.nbytes):
            self._cupy.get_default_memory_pool().free_all_blocks()  # a texture cannot come from it
            return CudaTexture(self._cupy, texels)

    def _remedy(self) -> str:
        with suppress(RuntimeError):
            if (card := int(self._cupy.cuda.Device().compute_capability)) < _OLDEST_FOR_CUDA_13:
                return f"NVRTC 13 does not take this card (sm_{card}), so install the extra cuda12"
        return "The extras cuda12 and cuda13 bring NVRTC and CUDA's headers"

    def lanes(self, source: Source) -> int:
        if source not in self._modules:
            module = self._cupy.RawModule(code=source.text, options=OPTIONS, backend="nvrtc")
            try:
                module.compile()
            except Exception as error:  # NVRTC, its loader and the driver share no base class
                raise FaultyError(
                    f"CuPy cannot compile the kernels ({str(error).strip()[:400]}). "
                    + self._remedy()
                ) from None
            self._modules[source] = module
        return 1

    @reporting_faults()
    def program(self, source: Source, launches: Sequence[Launch], people: int) -> CudaProgram:
        self.lanes(source)
        return CudaProgram(self._cupy, self._modules[source], launches)
