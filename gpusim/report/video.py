"""Encodes a run as MP4 or GIF."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from gpusim.core.errors import InputError, RunError, import_extra, suggest
from gpusim.core.files import whole_file
from gpusim.measures.frame import STATES
from gpusim.report.building_scene import BuildingScene
from gpusim.report.scenes import Perspective, Scene
from gpusim.results.fire_maps import on_level
from gpusim.results.frames import frame_count, read_frames
from gpusim.results.result import StoredRun

_VIEWS = {"plan": Scene, "perspective": Perspective}
_LENGTH = 30.0  # s, unless a speed is asked for
_PALETTE = "split[a][b];[a]palettegen=max_colors=48[p];[b][p]paletteuse=dither=none"
# Suffix -> width in pixels, frames per second, and ffmpeg's settings.
_FORMATS: dict[str, tuple[int, int, dict[str, Any]]] = {
    ".mp4": (
        1280,
        25,
        {"codec": "libx264", "quality": 7, "output_params": ["-movflags", "+faststart"]},
    ),
    ".gif": (
        720,
        10,
        {
            "codec": "gif",
            "pix_fmt_out": "pal8",
            "quality": None,
            "output_params": ["-vf", _PALETTE],
        },
    ),
}


def _images(
    run: StoredRun, scene: Scene | BuildingScene, replica: int, level: int | None, period: float
) -> Iterator[tuple[float, Image.Image]]:
    """One every `period` simulated seconds, blended between the recorded frames."""
    types, numbers = run.types(replica)
    radii = np.array([kind["radius"] for kind in types.values()])[numbers]
    frames = read_frames(run, replica)
    now, later, time = None, next(frames, None), 0.0
    while later:
        now, later = later, next(frames, None)
        begins, ends = (float(one.frame[0]) / run.summary["fps"] for one in (now, later or now))
        if later and ends <= time:
            continue
        start = np.column_stack([now.x, now.y, now.z])
        end = start.copy()
        if later:
            _, here, there = np.intersect1d(
                now.id, later.id, assume_unique=True, return_indices=True
            )
            end[here] = np.column_stack([later.x, later.y, later.z])[there]
        radius = np.where(
            now.state == STATES.index("with_bed"), run.summary.get("bed_radius") or 0, radii[now.id]
        )
        while time < (ends if later else begins + period):
            share = max(time - begins, 0) / (ends - begins) if later else 0
            places = start + share * (end - start)
            shown = slice(None) if level is None else run.layout.level_at(places[:, 2]) == level
            yield time, scene.draw(time, places[shown], radius[shown], now.state[shown])
            time = round(time + period, 9)  # or it falls a hair short of a recorded frame


def write_video(
    run: StoredRun,
    path: Path,
    view: str,
    speed: float | None,
    width: int | None,
    replica: int,
    floor: str | None,
    progress: Callable[[float], None],
) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path} is no kind of video. End its name in .mp4 or .gif.")
    if view not in _VIEWS:
        raise InputError(f"there is no view '{view}'. {suggest(view, _VIEWS)}")
    ffmpeg = import_extra("imageio_ffmpeg", "video")
    run.require_frames(replica)
    usual_width, fps, settings = _FORMATS[path.suffix.lower()]
    duration = frame_count(run, replica) / run.summary["fps"]
    level = None if floor is None and run.layout.storeys else run.layout.level_of(floor)
    maps = run.fire_maps if run.fire_maps and len(run.fire_maps.times) else None
    scene = (
        BuildingScene(run.layout, width or usual_width, maps)
        if level is None
        else _VIEWS[view](run.layout.levels[level], run.summary["flood"], width or usual_width)
    )
    if maps and level is not None and isinstance(scene, Scene):
        scene.show_smoke(maps, *on_level(run.layout, level, maps.spots, float(maps.spot_size)))
    with whole_file(path) as draft:
        encoder = ffmpeg.write_frames(
            str(draft.resolve()),
            scene.size,
            fps=fps,
            macro_block_size=2,
            ffmpeg_log_level="error",
            **settings,
        )
        try:
            encoder.send(None)
            for time, image in _images(
                run, scene, replica, level, (speed or max(1, duration / _LENGTH)) / fps
            ):
                encoder.send(image.tobytes())
                progress(time / duration)
        except BrokenPipeError:
            raise RunError(
                f"ffmpeg could not write {path}. Check the folder and its free space."
            ) from None
        finally:
            encoder.close()
