"""The table of routes and the floor fields on a device: the part that both drivers share."""

from collections.abc import Sequence
from typing import Any

from gpusim.backends.devices.device import Atlas, Device
from gpusim.core.arrays import Array
from gpusim.fields.grid import Grid
from gpusim.fields.routes import RouteTable
from gpusim.stepping.engine import Engine


class RouteBuffers(Engine):
    def __init__(
        self,
        device: Device,
        routes: RouteTable,
        replicas: int,
        fixed: tuple[Grid, Sequence[Array] | Array],
        changing: tuple[Grid | None, Array | None],
    ) -> None:
        self._table = {name: device.upload(values) for name, values in vars(routes).items()}
        self._fixed = self._changing = Atlas(device, *fixed)
        self._sizes = {"goals": routes.accepts.shape[1], "detours": 0}
        grid, layers = changing
        if grid and layers is not None:
            self._changing = Atlas(device, grid, layers)
            self._sizes["detours"] = len(layers) // replicas

    def route_members(self) -> dict[str, Any]:
        return {
            "Routes": self._table | self._sizes,
            "Fields": {"fixed": self._fixed.members(), "changing": self._changing.members()},
        }

    def set_routes(self, routes: RouteTable) -> None:
        for name, values in vars(routes).items():
            self._table[name].write(values)

    def set_detours(self, layers: Array) -> None:
        self._changing.write(layers)
