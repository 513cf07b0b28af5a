"""Writes output as FDS does."""

import struct

import numpy as np


def record(data):
    return struct.pack("<i", len(data)) + data + struct.pack("<i", len(data))


class Output:
    """Each mesh is its nodes along x, y and z."""

    def __init__(self, folder, *meshes, solids=()):
        self.path, self._meshes, self.files = folder / "case.smv", meshes, []
        lines = []
        for number, mesh in enumerate(meshes):
            lines += [f"GRID   mesh_{number}", " ".join(str(len(axis) - 1) for axis in mesh) + " 0"]
            for name, axis in zip("XYZ", mesh, strict=True):
                lines += [f"TRN{name}", "0", *(f"{n} {value:.5f}" for n, value in enumerate(axis))]
            lines += ["OBST", str(len(solids)), *["0 0 0 0 0 0 1"] * len(solids)]
            lines += [" ".join(map(str, solid)) + " -1 -1" for solid in solids]
        self.path.write_text("\n".join(lines) + "\n")

    def add(self, quantity, unit, times, value, k=(1, 1), on_cells=False):
        """`value(t, x, y, z)` on each mesh, from level k[0] to k[1]."""
        for number, mesh in enumerate(self._meshes, 1):
            axes = [np.r_[-99, (a[1:] + a[:-1]) / 2] if on_cells else a for a in mesh]
            z, y, x = np.meshgrid(axes[2][k[0] : k[1] + 1], axes[1], axes[0], indexing="ij")
            self.files.append(self.path.with_name(f"case_{len(self.files) + 1}.sf"))
            with self.files[-1].open("wb") as file:
                file.writelines(record(t.encode().ljust(30)[:30]) for t in (quantity, "q", unit))
                file.write(record(struct.pack("<6i", 0, x.shape[2] - 1, 0, x.shape[1] - 1, *k)))
                for time in times:
                    values = np.broadcast_to(value(time, x, y, z), x.shape).astype("<f4")
                    file.write(record(struct.pack("<f", time)) + record(values.tobytes()))
            with self.path.open("a") as file:
                kind = "SLCC" if on_cells else "SLCF"
                file.write(f"{kind} {number} &\n {self.files[-1].name}\n {quantity}\n q\n {unit}\n")
        return self
