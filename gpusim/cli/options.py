"""What several commands share: options, exit codes, and loading a scenario with its overrides."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from gpusim.core.errors import InputError

if TYPE_CHECKING:
    from gpusim.scenario.document import Document

FAILED, BAD_INPUT, TIMED_OUT, INTERRUPTED = 1, 2, 3, 130

ScenarioFile = Annotated[Path, Argument(metavar="FILE", help="A scenario in YAML.")]
ResultsFolder = Annotated[Path, Argument(metavar="DIR", help="A folder of results.")]
Output = Annotated[
    Path | None, Option("-o", "--output", metavar="DIR", help="Default: results/NAME.")
]
Backend = Annotated[str | None, Option(metavar="auto|cuda|cpu|numpy", help="What computes.")]
Workers = Annotated[int | None, Option(help="Default: one per core, or per GPU.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Seed = Annotated[int | None, Option(help="Replaces run.seed.")]
Replicas = Annotated[int | None, Option(help="Replaces run.replicas.")]
Replica = Annotated[int, Option(min=0, help="Which recorded replica to show.")]
Changes = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Sets a dotted key; may be repeated."),
]
Force = Annotated[bool, Option("--force", help="Replace what is there.")]


def keys_set(changes: list[str] | None) -> dict[str, Any]:
    from gpusim.scenario.yaml_reader import parse_yaml

    keys = {}
    for change in changes or ():
        key, equals, value = change.partition("=")
        if not equals:
            raise InputError(f"--set {change} has no value. Write it as --set run.max_time=900.")
        keys[key.strip()] = parse_yaml(value, f"--set {key}")[0]
    return keys


def load_with(file: Path, changes: list[str] | None, **run: Any) -> "Document":
    from gpusim.scenario.document import read_document

    keys = keys_set(changes)
    return read_document(
        file, keys | {f"run.{key}": value for key, value in run.items() if value is not None}
    )


def require_writable(path: Path, *, force: bool) -> None:
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(f"{path} is not a file in a folder that exists. Check the path.")
    if path.exists() and not force:
        raise InputError(f"{path} exists. Choose another name, or replace it with --force.")
