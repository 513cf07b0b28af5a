"""A fire's textures on a device."""

from typing import Any

import numpy as np

from gpusim.backends.devices.device import Atlas, Device
from gpusim.core.constants import Fume
from gpusim.fire.air import Fire, Window


class FireTextures:
    def __init__(self, device: Device, fire: Fire, dt: float) -> None:
        self._values = device.texture(fire.blank_texels())
        self._times = device.upload(np.zeros(fire.window_frames, np.float32))
        layer_of, first_of = np.array([fire.fumes.get(fume, (-1, 0)) for fume in Fume], np.int32).T
        self.members: dict[str, Any] = {  # of struct Fire
            "places": Atlas(device, fire.grid, fire.places).members(),
            "values": self._values,
            "times": self._times,
            "layer_of": layer_of.copy(),
            "first_of": first_of.copy(),
            "frames": fire.window_frames,
            "values_per_frame": fire.values_per_frame,
            "dt": dt,
        }

    def write(self, window: Window) -> None:
        self._values.write(window.texels)
        self._times.write(window.times)
