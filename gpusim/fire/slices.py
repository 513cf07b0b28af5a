"""Reads FDS's slice files: Fortran records, a frame at a time."""

import struct
from functools import cached_property

import numpy as np

from gpusim.core.arrays import Floats, Mask
from gpusim.core.errors import InputError
from gpusim.fire.smv import Listed

_HEADER = struct.Struct("<" + "i30si" * 3 + "8i")
_FRAME = struct.Struct("<ifii")  # the record of its time, and the start of that of its values
_MARK = 4  # bytes before and after each record


class SliceFile:
    def __init__(self, listed: Listed) -> None:
        self.path, self.mesh, self.on_cells = listed.path, listed.mesh, listed.kind == "SLCC"
        with self.path.open("rb") as file:
            header = file.read(_HEADER.size)
        fields = _HEADER.unpack(header.ljust(_HEADER.size, b"\0"))
        self.ranges = np.reshape(fields[10:16], (3, 2))  # first and last node, along each axis
        low, high = self.ranges.T
        is_sound = (fields[0], fields[9], fields[16]) == (30, 24, 24)
        if not (is_sound and ((low >= 0) & (low <= high) & (high <= self.mesh.cells)).all()):
            raise InputError(f"{self.path.name} is cut off within its header, or is no slice")
        self._stored = (high - low + 1).tolist()
        self._frame_bytes = _FRAME.size + 4 * int(np.prod(self._stored)) + _MARK
        # A slice on cells stores one value too many along each axis that it spans.
        self._skipped = ((high > low) & self.on_cells).astype(int).tolist()
        self._indices = [
            np.arange(*ends) for ends in zip(low + self._skipped, high + 1, strict=True)
        ]
        self.is_cut = False

    @property
    def is_vertical(self) -> bool:
        return min(self._stored[:2]) == 1

    @cached_property
    def axes(self) -> list[Floats]:
        """Where its values lie along x, y and z, in metres."""
        pairs = zip(self.mesh.nodes, self._indices, strict=True)
        if not self.on_cells:
            return [nodes[at] for nodes, at in pairs]
        return [
            (nodes[np.maximum(at, 1) - 1] + nodes[np.maximum(at, 1)]) / 2 for nodes, at in pairs
        ]

    @property
    def bounds(self) -> Floats:
        """[x or y, (low, high)], in metres."""
        return np.array([self.mesh.nodes[axis][self.ranges[axis]] for axis in (0, 1)])

    def solid(self, plane: int) -> Mask:
        """[y, x]: the values within or on an obstruction, which hold fresh air in part."""
        (xs, ys, zs), first = self._indices, int(self.on_cells)
        solid = np.zeros((len(ys), len(xs)), bool)
        for (i1, i2), (j1, j2), (k1, k2) in self.mesh.solids.tolist():
            if k1 + first <= zs[plane] <= k2:
                solid[np.ix_((ys >= j1 + first) & (ys <= j2), (xs >= i1 + first) & (xs <= i2))] = (
                    True
                )
        return solid

    @cached_property
    def _frames(self) -> tuple[Floats, list[int]]:
        """The times of the whole frames, and where their values begin."""
        times, starts, size = list[float](), list[int](), self.path.stat().st_size
        with self.path.open("rb", buffering=0) as file:
            for at in range(_HEADER.size, size, self._frame_bytes):
                file.seek(at)
                mark, time, _, length = _FRAME.unpack(file.read(_FRAME.size).ljust(_FRAME.size))
                is_sound = (mark, length) == (4, self._frame_bytes - _FRAME.size - _MARK)
                if not (is_sound and np.isfinite(time)) or at + self._frame_bytes > size:
                    self.is_cut = True
                    break
                while times and times[-1] >= time:  # FDS was restarted from an earlier time
                    del times[-1], starts[-1]
                times.append(time)
                starts.append(at + _FRAME.size)
        return np.array(times), starts

    @property
    def times(self) -> Floats:
        return self._frames[0]

    def read(self, plane: int, times: Floats) -> Floats:
        """[time, y, x] of one level plane. Beyond its ends, the nearest frame holds."""
        (stored_frames, starts), (columns, rows, _) = self._frames, self._stored
        position = np.interp(times, stored_frames, np.arange(len(stored_frames))).round(4)
        below, above = np.floor(position).astype(int), np.ceil(position).astype(int)
        needed = np.union1d(below, above)
        frames = np.empty((len(needed), rows, columns), "<f4")
        with self.path.open("rb", buffering=0) as file:
            for frame, number in zip(frames, needed.tolist(), strict=True):
                file.seek(starts[number] + (plane + self._skipped[2]) * frame.nbytes)
                if file.readinto(frame.data) != frame.nbytes:
                    raise InputError(f"{self.path} has shrunk since it was opened. Run again.")
        frames = frames[:, self._skipped[1] :, self._skipped[0] :]
        if not np.isfinite(frames).all():
            raise InputError(f"{self.path} holds values that are no numbers. Run FDS again.")
        if len(needed) == len(times) and (below == above).all():
            return frames
        first, second = (
            frames[np.searchsorted(needed, below)],
            frames[np.searchsorted(needed, above)],
        )
        return first + (position - below).astype(np.float32)[:, None, None] * (second - first)
