"""Progress on stderr: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LOG_SECONDS = 10


@contextmanager
def progress() -> Iterator[Callable[[float, str], None]]:
    """Yields a function that takes the share done and a few words."""
    if not sys.stderr.isatty():
        due = time.monotonic() + _LOG_SECONDS

        def write(share: float, words: str) -> None:
            nonlocal due
            if time.monotonic() > due:
                print(f"{share:.0%}: {words}", file=sys.stderr, flush=True)
                due = time.monotonic() + _LOG_SECONDS

        yield write
        return

    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    columns = *Progress.get_default_columns()[:3], TimeElapsedColumn()
    with Progress(
        *columns, console=Console(stderr=True), transient=True, refresh_per_second=4
    ) as bar:
        task = bar.add_task("Setting up", total=1)
        yield lambda share, words: bar.update(task, completed=share, description=words)


def print_headlines(rows: list[tuple[str, str, str]]) -> None:
    for label, value, remark in rows:
        print(f"{label}: {value}" + (f" ({remark})" if remark else ""))
