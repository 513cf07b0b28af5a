"""The driver of the kernels that read and change a few people, and look for room among all."""

import math
from typing import Any, NamedTuple

import numpy as np

from gpusim.backends.devices.device import Arguments, Buffer, Device, Program
from gpusim.backends.devices.source import Source
from gpusim.core.arrays import Array, Floats, Ints, Mask
from gpusim.core.constants import FEW_SIEVE
from gpusim.crowd.state import SORTED, Crowd

_NOBODY = np.iinfo(np.int32).max


class _Tray(NamedTuple):
    """Buffers of one size, and the kernels that use them."""

    program: Program
    buffers: dict[str, Buffer]


def _capacity(count: int) -> int:
    """Few sizes, since each has its own buffers."""
    return max(16, 1 << (count - 1).bit_length())


class Few:
    def __init__(
        self,
        device: Device,
        source: Source,
        people: Array,
        shape: tuple[int, int],
        columns: dict[str, Buffer],
    ) -> None:
        """`people` is the packed struct People. `columns` are [replica, slot or id], as `shape`."""
        self._device, self._source, self._people, self._shape = device, source, people, shape
        self._arguments = Arguments(device, source)
        self._names = [*SORTED, *(name for name in columns if name not in SORTED)]
        self._fixed = {
            "columns": tuple(columns[name].address for name in self._names),
            "count": len(self._names),
            "by_slot": len(SORTED),
        }
        self._viewed: tuple[Crowd | None, list[Array]] = None, []
        self._trays: dict[tuple[Any, ...], _Tray] = {}

    def _tray(
        self, struct: str, kernels: list[str], arrays: dict[str, Array], **members: Any
    ) -> _Tray:
        """With `arrays` written to its buffers."""
        key = struct, *(values.shape for values in arrays.values()), *members.values()
        if key not in self._trays:
            buffers = {name: self._device.upload(values) for name, values in arrays.items()}
            packed = self._arguments.pack(struct, self._fixed | buffers | members)
            structs, slots = {"People": self._people, struct: packed}, math.prod(self._shape)
            launches = [self._arguments.launch(kernel, slots, structs) for kernel in kernels]
            self._trays[key] = _Tray(self._device.program(self._source, launches, 0), buffers)
        for name, values in arrays.items():
            self._trays[key].buffers[name].write(values)
        return self._trays[key]

    def _views(self, crowd: Crowd) -> list[Array]:
        """The crowd's arrays that struct Few copies, flat and as words."""
        if self._viewed[0] is not crowd:
            arrays = crowd.changeable()
            self._viewed = crowd, [arrays[name].reshape(-1).view(np.int32) for name in self._names]
        return self._viewed[1]

    def _copying(self, people: int, who: Ints, views: list[Array]) -> _Tray:
        """With the words of `who` in `views`, if there are any."""
        most, (row, person) = _capacity(len(who)), np.divmod(who, people)
        numbers = np.full(most, _NOBODY, np.int32)
        numbers[: len(who)] = row * self._shape[1] + person
        words = np.zeros((most, len(self._names)), np.int32)
        for column, view in enumerate(views):
            words[: len(who), column] = view[who]
        word, bit = np.divmod(numbers[: len(who)], 32)
        sieve = np.zeros(FEW_SIEVE, np.uint32)
        np.bitwise_or.at(sieve, word % FEW_SIEVE, np.uint32(1) << bit.astype(np.uint32))
        arrays: dict[str, Array] = {"who": numbers, "sieve": sieve, "words": words}
        return self._tray("Few", ["fetch_few", "update_few"], arrays, most=most)

    def fetch(self, crowd: Crowd, who: Ints) -> None:
        tray = self._copying(crowd.x.shape[1], who, [])
        tray.program.run([(0, 0)])
        words = tray.buffers["words"].read()
        for column, view in enumerate(self._views(crowd)):
            view[who] = words[: len(who), column]

    def update(self, crowd: Crowd, who: Ints) -> None:
        self._copying(crowd.x.shape[1], who, self._views(crowd)).program.run([(1, 0)])

    def has_room(self, rows: Ints, places: Floats, radii: Floats) -> Mask:
        order, most = np.lexsort((places[:, 0], rows)), _capacity(len(rows))
        table = np.zeros((most, 3), np.float32)
        table[: len(rows)] = np.column_stack([places, radii])[order]
        arrays = {
            "places": table,
            "first": np.searchsorted(rows[order], np.arange(self._shape[0] + 1)).astype(np.int32),
            "taken": np.zeros(most, np.int32),
        }
        widest = math.ceil(2 * radii.max(initial=0)) / 2
        tray = self._tray("Places", ["find_taken"], arrays, widest=widest)
        tray.program.run([(0, 0)])
        free = np.empty(len(rows), bool)
        free[order] = tray.buffers["taken"].read()[: len(rows)] == 0
        return free

    @property
    def seconds(self) -> float:
        return sum(tray.program.seconds for tray in self._trays.values())
