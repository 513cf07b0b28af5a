"""The table of routes on a device."""

from typing import Any

from gpusim.backends.device import Device
from gpusim.fields.routes import RouteTable


class RouteBuffers:
    def __init__(self, device: Device, routes: RouteTable, detours: int) -> None:
        """`detours` is the number of changing fields per replica."""
        self._buffers = {name: device.upload(values) for name, values in vars(routes).items()}
        self._sizes = {"goals": routes.accepts.shape[1], "detours": detours}

    def members(self) -> dict[str, Any]:
        return self._buffers | self._sizes

    def write(self, routes: RouteTable) -> None:
        for name, values in vars(routes).items():
            self._buffers[name].write(values)
