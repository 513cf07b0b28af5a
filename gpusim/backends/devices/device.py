"""What the kernel driver asks of a device, and the arguments that it builds for one."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from gpusim.backends.devices.source import SCALARS, Source
from gpusim.core import limits
from gpusim.core.arrays import Array
from gpusim.core.errors import RunError
from gpusim.fields.grid import Grid
from gpusim.stepping.feature import Raster

BLOCK = 128  # threads
_MOST_TEXELS = 2**31 - 1

# Launches in order: (which launch, steps after the first one).
Schedule = Sequence[tuple[int, int]]


class Buffer(Protocol):
    address: int
    dtype: np.dtype

    def read(self, part: slice = slice(None)) -> Array:
        """A copy of `part` of the first axis."""

    def write(self, values: Array) -> None: ...


class Texture(Protocol):
    address: int

    def write(self, texels: Array) -> None: ...

    def take(self, texels: Any) -> None:
        """From a Buffer of the same device, [row, column * channel], without the host."""


@dataclass(frozen=True)
class Launch:
    kernel: str
    threads: int
    arguments: tuple[Array, ...]  # a struct each; the step follows them
    weight: int  # about how many people's worth of work a thread has


class Program(Protocol):
    @property
    def seconds(self) -> float:
        """Spent inside its kernels so far."""

    def run(self, schedule: Schedule, first_step: int = 0) -> None: ...


class Device(Protocol):
    def upload(self, values: Array) -> Buffer: ...

    def texture(self, texels: Array) -> Texture:
        """From [row, column, channel] of float32 or int32."""

    def lanes(self, source: Source) -> int:
        """How many people a thread serves."""

    def program(self, source: Source, launches: Sequence[Launch], people: int) -> Program: ...


class Arguments:
    """Builds the structs of a source from Python values, uploading arrays and checking types."""

    def __init__(
        self, device: Device, source: Source, shared: Mapping[str, Buffer] | None = None
    ) -> None:
        """Any struct may name one of the `shared` buffers, without being given it."""
        self._device, self._source, self._shared = device, source, shared or {}
        self._alive: list[Any] = []  # a struct holds bare addresses

    def pack(self, struct: str, values: Mapping[str, Any] | None) -> Array:
        """What is None stays zero."""
        packed = self.blank(struct)
        if values is None:
            return packed
        for name, kind in self._source.members(struct).items():
            if (value := values[name] if name in values else self._shared[name]) is not None:
                packed[name] = self._member(f"{struct}.{name}", kind, value)
        return packed

    def blank(self, struct: str) -> Array:
        """For a feature that is off."""
        return np.zeros((), self._source.layout(struct))

    def _member(self, name: str, kind: str, value: Any) -> Any:
        if kind.endswith("*"):
            element = SCALARS.get(kind[:-1], np.float32)  # structs in arrays hold only floats
            if isinstance(value, tuple):
                value = np.array(value, element)
            if isinstance(value, np.ndarray):
                value = self._device.upload(value)
            if value.dtype != element:
                raise TypeError(f"{name} is {kind}, but the array holds {value.dtype}")
        elif isinstance(value, Raster):
            return self.pack(kind, Atlas(self._device, *value).members())
        elif kind != "Texture":
            return self.pack(kind, value) if isinstance(value, Mapping) else value
        self._alive.append(value)
        return value.address

    def launch(
        self, kernel: str, threads: int, structs: Mapping[str, Array], weight: int = 1
    ) -> Launch:
        """`structs` are found by the name of the kernel's parameter's type."""
        return Launch(
            kernel, threads, tuple(structs[kind] for kind in self._source.kernels[kernel]), weight
        )


class Atlas:
    """Layers of one grid in one texture, since CuPy offers no layered arrays."""

    def __init__(self, device: Device, grid: Grid, layers: Sequence[Array] | Array) -> None:
        self._grid = grid
        stacks = math.ceil(len(layers) / max(limits.TEXTURE_ROWS // grid.rows, 1))
        self._per_column = math.ceil(len(layers) / stacks)
        too_wide = stacks * grid.columns > limits.TEXTURE_COLUMNS or grid.rows > limits.TEXTURE_ROWS
        if too_wide or stacks * self._per_column * grid.size > _MOST_TEXELS:
            raise RunError(
                f"{len(layers)} fields of {grid.columns} × {grid.rows} nodes do not fit in a "
                "texture. Raise plan.resolution."
            )
        texels = self.arranged(layers)
        self._texture, self._shape = device.texture(texels), texels.shape

    def arranged(self, layers: Sequence[Array] | Array) -> Array:
        rows, columns = self._grid.shape
        if len(layers) == 1:
            return layers[0].reshape(rows, columns, -1)
        stacks, channels = (
            math.ceil(len(layers) / self._per_column),
            layers[0].size // self._grid.size,
        )
        texels = np.zeros((self._per_column, rows, stacks, columns, channels), layers[0].dtype)
        for number, layer in enumerate(layers):
            stack, level = divmod(number, self._per_column)
            texels[level, :, stack] = layer.reshape(rows, columns, channels)
        return texels.reshape(self._per_column * rows, stacks * columns, channels)

    def write(self, layers: Sequence[Array] | Array) -> None:
        self._texture.write(self.arranged(layers))

    def blank_texels(self) -> Array:
        return np.zeros((self._shape[0], self._shape[1] * self._shape[2]), np.float32)

    def take(self, texels: Buffer) -> None:
        self._texture.take(texels)

    def layers_in(self, texels: Array) -> Array:
        """Undoes `arranged`."""
        rows, columns = self._grid.shape
        stacked = texels.reshape(self._per_column, rows, -1, columns, self._shape[2])
        return stacked.transpose(2, 0, 1, 3, 4).reshape(-1, rows, columns, self._shape[2])

    def members(self) -> dict[str, Any]:
        return vars(self._grid) | {
            "texture": self._texture,
            "per_column": self._per_column,
            "per_metre": 1 / self._grid.spacing,
        }
