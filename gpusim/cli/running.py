"""The commands that take a scenario: run, sweep and search."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from gpusim.cli import options
from gpusim.cli.progress import print_headlines, progress
from gpusim.core.errors import log

if TYPE_CHECKING:
    from gpusim.running.runner import Observer


def _observer(stack: ExitStack, *, watch: bool) -> "Observer":
    if watch:
        from gpusim.report.watch import Watcher

        return stack.enter_context(Watcher())
    show = stack.enter_context(progress())
    return lambda batch, share: show(share, f"{batch.time:.0f} s, {batch.under_way:,} on their way")


def _interrupted(folder: Path, remedy: str) -> Exit:
    print(f"Interrupted. What was done is in {folder}; {remedy}.", file=sys.stderr)
    return Exit(options.INTERRUPTED)


def run(
    file: options.ScenarioFile,
    output: options.Output = None,
    backend: options.Backend = None,
    seed: options.Seed = None,
    replicas: options.Replicas = None,
    changes: options.Changes = None,
    force: options.Force = False,
    resume: Annotated[bool, Option("--resume", help="Finish an interrupted run.")] = False,
    watch: Annotated[bool, Option("--watch", help="Show the crowd while it runs.")] = False,
) -> None:
    """Run a scenario, and write its results and report."""
    scenario = options.load_with(file, changes, backend=backend, seed=seed, replicas=replicas)
    from gpusim.report.verdict import headlines
    from gpusim.results.result import StoredRun
    from gpusim.running.runner import Runner

    folder = output or Path("results", file.stem)
    if scenario.settings.sweep:
        log.warning("This runs one point. `gpusim sweep` runs the file's whole study.")
    if scenario.settings.search:
        log.warning("This runs the values as they are given. `gpusim search` varies them.")
    with ExitStack() as stack:
        runner = Runner(scenario, folder, _observer(stack, watch=watch))
        try:
            runner.run(force=force, resume=resume)
        except KeyboardInterrupt:
            raise _interrupted(folder, "add --resume to go on") from None
    result = StoredRun(folder)
    for warning in result.summary["warnings"][len(runner.warnings) :]:
        log.warning(warning)
    print_headlines(headlines(result.summary))
    from gpusim.report.run_page import write_run_page

    print(f"Backend: {result.summary['backend']}\nReport: {write_run_page(result)}")
    if any(replica["timed_out"] for replica in result.summary["replicas"]):
        raise Exit(options.TIMED_OUT)


def sweep(
    file: options.ScenarioFile,
    output: options.Output = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    backend: options.Backend = None,
    seed: options.Seed = None,
    replicas: options.Replicas = None,
    changes: options.Changes = None,
    force: options.Force = False,
) -> None:
    """Run every point of a study. The same command again resumes it."""
    scenario = options.load_with(file, changes, backend=backend, seed=seed, replicas=replicas)
    from gpusim.studies.store import StoredStudy, point_rows
    from gpusim.studies.sweeper import run_study

    folder = output or Path("results", file.stem)
    try:
        with progress() as show:
            said = run_study(
                scenario,
                folder,
                workers,
                scheduler,
                force=force,
                progress=lambda done, wanted: show(done / wanted, f"{done:,} of {wanted:,} runs"),
            )
    except KeyboardInterrupt:
        raise _interrupted(folder, "the same command goes on") from None
    from gpusim.report.study_page import write_study_page
    from gpusim.report.verdict import study_headlines

    study = StoredStudy(folder)
    points = study.summary["points"]
    for warning in study.summary["warnings"][said:]:
        log.warning(warning)
    print_headlines(study_headlines(point_rows(points, study.batches), list(points[0]["labels"])))
    print(f"Backend: {study.summary['backend']}\nReport: {write_study_page(study)}")
    if not study.complete or study.summary["timed_out"]:
        raise Exit(options.TIMED_OUT if study.complete else options.FAILED)


def search(
    file: options.ScenarioFile,
    output: options.Output = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    backend: options.Backend = None,
    seed: options.Seed = None,
    replicas: options.Replicas = None,
    changes: options.Changes = None,
    force: options.Force = False,
) -> None:
    """Find the value that meets a target, or the best design. The same command resumes it."""
    scenario = options.load_with(file, changes, backend=backend, seed=seed, replicas=replicas)
    from gpusim.report.search_page import search_headlines, write_search_page
    from gpusim.results.folder import read_json
    from gpusim.studies.search import run_search

    folder = output or Path("results", file.stem)
    try:
        with progress() as show:
            run_search(scenario, folder, workers, scheduler, force=force, progress=show)
    except KeyboardInterrupt:
        raise _interrupted(folder, "the same command goes on") from None
    found = read_json(folder / "search.json")
    print_headlines(search_headlines(found))
    print(f"Backend: {found['backend']}\nReport: {write_search_page(folder, found)}")
    if not found["best"]:
        raise Exit(options.TIMED_OUT)
