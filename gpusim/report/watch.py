"""Shows the first replica of a batch while it runs: in a window, or else in the terminal."""

import time
from contextlib import ExitStack
from typing import Any, Self

import numpy as np
from PIL import Image
from rich.console import Console
from rich.live import Live
from rich.text import Text

from gpusim.prepare.layout import layout_of
from gpusim.report.building_scene import BuildingScene
from gpusim.report.scenes import Scene
from gpusim.results.recorder import states
from gpusim.running.batch import Batch
from gpusim.stepping.model import ContinuousModel

_FASTEST = 10  # times real time, or a small crowd would be gone in a blink
_PERIOD = 0.08  # s of wall time between two pictures
_WIDTH = 900  # pixels


def as_characters(image: Image.Image, columns: int, rows: int) -> Text:
    """Two pixels to a character."""
    image = image.copy()
    image.thumbnail((columns, 2 * rows))
    pixels, text = np.asarray(image), Text(no_wrap=True)
    for upper, lower in zip(pixels[::2], pixels[1::2], strict=False):
        for top, bottom in zip(upper, lower, strict=True):
            text.append("▀", f"#{top.tobytes().hex()} on #{bottom.tobytes().hex()}")
        text.append("\n")
    return text


class Watcher(ExitStack):
    def __enter__(self) -> Self:
        from matplotlib import pyplot

        self._scene: Scene | BuildingScene | None = None
        self._shown, self._simulated = 0.0, 0.0
        self._picture: Any = None
        self._figure, self._live = pyplot.figure("gpusim", figsize=(9, 6)), None
        self.callback(pyplot.close, self._figure)
        if self._figure.canvas.required_interactive_framework:
            pyplot.show(block=False)
        else:
            self._live = self.enter_context(Live(console=Console(stderr=True), auto_refresh=False))
        return self

    def __call__(self, batch: Batch, share: float) -> None:
        if batch.replicas[0] == 0:
            ahead = (batch.time - self._simulated) / _FASTEST - (time.monotonic() - self._shown)
            time.sleep(min(max(ahead, 0), 0.5))
        if time.monotonic() < self._shown + _PERIOD:
            return
        self._shown, self._simulated = time.monotonic(), batch.time
        settings, plan, crowd = batch.prepared.settings, batch.prepared.plan, batch.read(slice(1))
        flood = settings.flood.model_dump() if settings.flood else None
        if not self._scene:
            layout = layout_of(batch.prepared)
            self._scene = (
                BuildingScene(layout, _WIDTH) if layout.storeys else Scene(layout, flood, _WIDTH)
            )
        state = states(crowd, batch.time, has_moods=not isinstance(settings.model, ContinuousModel))
        there = state >= 0
        places = np.column_stack(plan.locate(crowd.x[there], crowd.y[there])[:3])
        self._show(
            self._scene.draw(batch.time, places, crowd.radius[there], state[there]),
            f"{batch.time:.0f} s, {share:.0%} done",
        )

    def _show(self, image: Image.Image, words: str) -> None:
        if self._live:
            console = self._live.console
            self._live.update(
                as_characters(image, console.width, console.height - 2) + words, refresh=True
            )
            return
        if self._picture is None:
            self._picture = self._figure.add_axes((0, 0, 1, 1)).imshow(image)
            self._picture.axes.set_axis_off()
        self._picture.set_data(image)
        self._figure.canvas.draw_idle()
        self._figure.canvas.flush_events()
