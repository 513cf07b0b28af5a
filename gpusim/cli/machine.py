"""The commands that examine this installation: verify, bench and doctor."""

import platform
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from gpusim.cli import options
from gpusim.core.version import __version__

_MODEL = "A model's type, or a preset of the social force."


def _print_machine() -> None:
    from gpusim.core.limits import core_count

    print(
        f"gpusim {__version__}, Python {platform.python_version()}, "
        f"{platform.system()} {platform.machine()}, {core_count()} cores"
    )


def verify(
    model: Annotated[str, Option(help=_MODEL)] = "walking",
    backend: options.Backend = None,
    quick: Annotated[
        bool, Option("--quick", help="Fewer replicas, and a shorter corridor.")
    ] = False,
    case: Annotated[list[str] | None, Option(help="Only cases with this in their name.")] = None,
    output: options.Output = None,
    changes: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Sets a key of the model.")
    ] = None,
) -> None:
    """Run the standard cases and the measured crowds, and say which pass."""
    from gpusim.models.registry import model_named
    from gpusim.verification.page import write_verify_page
    from gpusim.verification.suite import run_suite, tallies

    keys = {key.removeprefix("model."): value for key, value in options.keys_set(changes).items()}
    rows = []
    for row in run_suite(model_named(model) | keys, backend or "auto", case or [], quick=quick):
        print(f"{row.word:5} {row.name:28} {row.figure}", flush=True)
        rows.append(row)
    for kind, passed, remark in tallies(rows):
        print(f"{kind}: {passed}" + (f"; {remark}" if remark else ""))
    page = write_verify_page(output or Path("results", "verify"), model, rows, quick=quick)
    print(f"Report: {page}")
    if any(row.word == "FAIL" and not row.is_known_miss for row in rows):
        raise Exit(options.FAILED)


def bench(
    model: Annotated[list[str] | None, Option(help=f"{_MODEL} Default: each.")] = None,
    backend: Annotated[list[str] | None, Option(help="Default: each that works here.")] = None,
    people: Annotated[list[int] | None, Option(min=1, help="Default: 1,000 to 100,000.")] = None,
    seconds: Annotated[float, Option(min=0.01, help="Of stepping, for each figure.")] = 0.3,
) -> None:
    """Measure agent-steps per second and memory per person."""
    from gpusim.verification.throughput import table

    _print_machine()
    for line in table(model, backend, people, seconds):
        print(line, flush=True)


def doctor() -> None:
    """Say which backends work here, and whether they agree."""
    from gpusim.verification.agreement import diagnose

    _print_machine()
    healthy = True
    for line, fine in diagnose():
        print(line, flush=True)
        healthy &= fine
    if not healthy:
        raise Exit(options.FAILED)
