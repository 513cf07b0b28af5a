"""A stand-in for CuPy that runs kernels on the host, and rejects what CuPy rejects.

Its arrays are no NumPy arrays, so code that mixes host and device fails here as on a GPU. Kernels
are built with one lane, as for a GPU, and take their arguments by position and size.
"""

import ctypes
import re
import time
import weakref
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from gpusim.backends.devices import compiler
from gpusim.backends.devices.source import inline
from gpusim.core.files import shipped

calls = []  # of each allocation, transfer and launch
moved = []  # the bytes of each transfer between host and device
_capturing = []  # the launches of the graph that is being captured, if any


faults = []  # once it holds one, every call fails with it, as after a real fault


def _called(kind, size=0):
    if faults:
        raise RuntimeError(faults[0])
    if _capturing and kind != "launch":
        raise RuntimeError(f"cudaErrorStreamCaptureUnsupported: {kind}")
    calls.append(kind)
    moved.append(size)


_CUDA = Path(__file__).with_name("stand_in_cuda.h").read_text()


class ndarray:
    def __init__(self, values):
        self._values, self.data = values, SimpleNamespace(ptr=values.ctypes.data)

    def __array__(self, *_, **__):
        raise TypeError("Implicit conversion to a NumPy array is not allowed.")

    def __getitem__(self, part):
        return ndarray(self._values[part])

    def get(self, stream=None, order="C", out=None, blocking=True):
        _called("get", self._values.nbytes)
        return self._values.copy()

    def set(self, arr, stream=None):
        if not isinstance(arr, np.ndarray):
            raise TypeError("Only numpy.ndarray can be set to cupy.ndarray")
        if arr.dtype != self._values.dtype:
            raise TypeError(f"{arr.dtype} array cannot be set to {self._values.dtype} array")
        if arr.shape != self._values.shape:
            raise ValueError("Shape mismatch")
        _called("set", arr.nbytes)
        self._values[...] = arr


def array(obj, dtype=None, copy=True, order="K", subok=False, ndmin=0, *, blocking=False):
    _called("allocate")
    values = np.array(obj, dtype, order=order)
    device = ndarray(values)
    weakref.finalize(device, values.view(np.uint8).fill, 0xFF)  # freed memory holds rubbish
    return device


class ChannelFormatDescriptor:
    def __init__(self, x, y, z, w, f):
        self.channels = sum(bits > 0 for bits in (x, y, z, w))
        self.dtype = {(32, 0): np.int32, (32, 2): np.float32}[x, f]


class CUDAarray:
    def __init__(self, desc, width, height=0, depth=0, flags=0):
        if width == 0:
            raise ValueError("To create a CUDA array, width must be nonzero.")
        if desc.channels == 3 or width > 131072 or height > 65536:
            raise RuntimeError("cudaErrorInvalidValue")
        _called("allocate")
        self.texels = np.zeros((height, width * desc.channels), desc.dtype)
        self.handle = np.array([self.texels.ctypes.data, width, height, 4 * desc.channels])

    def copy_from(self, in_arr, stream=None):
        on_device = isinstance(in_arr, ndarray)
        in_arr = in_arr._values if on_device else in_arr
        if in_arr.shape != self.texels.shape:
            raise ValueError("shape mismatch")
        if in_arr.dtype != self.texels.dtype:
            raise ValueError("dtype mismatch")
        assert in_arr.flags.c_contiguous and np.isfinite(in_arr).all()
        _called("copy") if on_device and stream else _called("set", in_arr.nbytes * (not on_device))
        self.texels[...] = in_arr


class ResourceDescriptor:
    def __init__(
        self,
        restype,
        cuArr=None,
        arr=None,
        chDesc=None,
        sizeInBytes=0,
        width=0,
        height=0,
        pitchInBytes=0,
    ):
        assert restype == runtime.cudaResourceTypeArray and isinstance(cuArr, CUDAarray)
        self.array = cuArr


class TextureDescriptor:
    def __init__(
        self,
        addressModes=None,
        filterMode=0,
        readMode=0,
        sRGB=None,
        borderColors=None,
        normalizedCoords=None,
        maxAnisotropy=None,
    ):
        assert addressModes == (runtime.cudaAddressModeClamp,) * 2
        assert not (filterMode or readMode or normalizedCoords)


class TextureObject:
    def __init__(self, ResDesc, TexDesc):
        assert isinstance(TexDesc, TextureDescriptor)
        self._array, self.ptr = ResDesc.array, ResDesc.array.handle.ctypes.data
        weakref.finalize(self, self._array.handle.fill, 0)


class RawKernel:
    def __init__(self, library, name):
        self._run, self._size_at = library[f"run_{name}"], library[f"size_in_{name}"]

    def __call__(self, grid, block, args, **kwargs):
        if not all(isinstance(value, tuple) for value in (grid, block, args)):
            raise TypeError("grid, block and args must be tuples")
        for argument in args:
            if not isinstance(argument, np.generic | np.ndarray) or argument.size != 1:
                raise TypeError(f"Unsupported type {type(argument)}")
        assert [value.nbytes for value in args] + [0] == list(
            map(self._size_at, range(len(args) + 1))
        )
        assert all(value.dtype.names is None for value in args), "CuPy describes every member"
        launch = partial(self._start, [value.copy() for value in args], max(grid[0], 1) * block[0])
        if _capturing:
            assert Stream.current is _capturing[0], "a launch on another stream is not captured"
            return _capturing.append(launch)
        _called("launch")
        return launch()

    def _start(self, args, threads):
        addresses = (ctypes.c_void_p * len(args))(*(value.ctypes.data for value in args[:-1]))
        self._run(addresses, int(args[-1]), 0, threads)


class Graph:
    def __init__(self, launches):
        self._launches = launches

    def launch(self, stream=None):
        if _capturing:
            raise RuntimeError("cudaErrorStreamCaptureUnsupported: a graph")
        _called("launch")
        for launch in self._launches:
            launch()


class Stream:
    null = current = "the null stream"

    def __init__(self, null=False, non_blocking=False, ptds=False, priority=None):
        self._is_null = null

    def __enter__(self):
        Stream.current = self
        return self

    def __exit__(self, *_):
        Stream.current = Stream.null

    def begin_capture(self, mode=None):
        if self._is_null or _capturing:
            raise RuntimeError("cannot capture on the default (legacy) stream, or twice")
        _capturing.append(self)

    def end_capture(self):
        stream, *launches = _capturing
        assert stream is self
        _capturing.clear()
        return Graph(launches)


class Event:
    done = True

    def record(self, stream=None):
        assert not _capturing
        self.time = time.perf_counter()


def get_default_memory_pool():
    return SimpleNamespace(free_bytes=lambda: 1 << 30, free_all_blocks=lambda: None)


class RawModule:
    def __init__(
        self,
        *,
        code=None,
        path=None,
        options=(),
        backend="nvrtc",
        translate_cucomplex=False,
        enable_cooperative_groups=False,
        name_expressions=None,
        jitify=None,
    ):
        if not isinstance(code, str) or not isinstance(options, tuple):
            raise TypeError("code must be a str, and options a tuple")
        self._code = code

    def compile(self, log_stream=None):
        exports = "".join(
            f"EXPORT_KERNEL({name})\n"
            f'extern "C" int size_in_{name}(int k) {{ return size_at({name}, k); }}\n'
            for name in re.findall(r"^KERNEL (\w+)", self._code, re.MULTILINE)
        )
        launcher = inline(shipped("kernels") / "cpu/launcher.h", set())
        self._library = compiler.build(_CUDA + self._code + launcher + exports)

    def get_function(self, name):
        return RawKernel(self._library, name)


runtime = SimpleNamespace(
    getDeviceCount=lambda: 2,
    deviceSynchronize=lambda: _called("wait"),
    memGetInfo=lambda: (8 << 30, 8 << 30),
    cudaChannelFormatKindSigned=0,
    cudaChannelFormatKindFloat=2,
    cudaResourceTypeArray=0,
    cudaAddressModeClamp=1,
    cudaFilterModePoint=0,
    cudaReadModeElementType=0,
)
_TEXTURE = (
    ChannelFormatDescriptor,
    CUDAarray,
    ResourceDescriptor,
    TextureDescriptor,
    TextureObject,
)
cuda = SimpleNamespace(
    Stream=Stream,
    Event=Event,
    Device=lambda: SimpleNamespace(compute_capability="61"),
    get_elapsed_time=lambda start, end: 1000 * (end.time - start.time),
    runtime=runtime,
    texture=SimpleNamespace(**{kind.__name__: kind for kind in _TEXTURE}),
)
