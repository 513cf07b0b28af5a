"""The commands that take results: report, compare, video and export."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from gpusim.cli import options
from gpusim.cli.progress import progress
from gpusim.core.errors import InputError

if TYPE_CHECKING:
    from gpusim.results.result import StoredRun

OutputFile = Annotated[Path, Option("-o", "--output", metavar="FILE", help="The file to write.")]


def _run_in(folder: Path) -> "StoredRun":
    from gpusim.results.result import StoredRun

    if (folder / "study.json").exists() or (folder / "search.json").exists():
        raise InputError(
            f"{folder} holds a study or a search, not a run. Run one of its points with "
            "`gpusim run --set KEY=VALUE`."
        )
    return StoredRun(folder)


def report(folder: options.ResultsFolder, replica: options.Replica = 0) -> None:
    """Write report.html again, for a run, a study or a search."""
    from gpusim.api import Result, read

    stored = read(folder)
    print(f"Report: {stored.report(replica) if isinstance(stored, Result) else stored.report()}")


def compare(
    first: Annotated[Path, Argument(metavar="A", help="The folder of a run.")],
    second: Annotated[Path, Argument(metavar="B", help="That of another.")],
) -> None:
    """Set two runs side by side: what differs in the inputs, and in the time."""
    from gpusim.report.comparison import comparison

    print(*comparison(_run_in(first), _run_in(second)), sep="\n")


def video(
    folder: options.ResultsFolder,
    output: OutputFile,
    view: Annotated[str, Option(metavar="plan|perspective", help="From where to look.")] = "plan",
    speed: Annotated[
        float | None, Option(min=0.01, help="Times real time. Default: 30 s in all.")
    ] = None,
    width: Annotated[int | None, Option(min=160, max=3840, help="In pixels.")] = None,
    replica: options.Replica = 0,
    floor: Annotated[str | None, Option(help="Of a building. Default: all of it.")] = None,
    force: options.Force = False,
) -> None:
    """Make an MP4 or a GIF of a run."""
    from gpusim.report.video import write_video

    options.require_writable(output, force=force)
    with progress() as show:
        write_video(
            _run_in(folder),
            output,
            view,
            speed,
            width,
            replica,
            floor,
            lambda share: show(share, "Drawing"),
        )
    print(f"Video: {output}")


def export(
    folder: options.ResultsFolder,
    to: Annotated[str, Option(metavar="jupedsim|txt|csv", help="The format.")],
    output: OutputFile,
    replica: Annotated[int | None, Option(min=0, help="Default: the first; all for csv.")] = None,
    floor: Annotated[str | None, Option(help="One floor or stair of a building.")] = None,
    force: options.Force = False,
) -> None:
    """Write trajectories for other programs."""
    from gpusim.results import exports

    options.require_writable(output, force=force)
    exports.export(_run_in(folder), to, output, replica, floor)
    print(f"Trajectories: {output}")
