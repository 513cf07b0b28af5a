"""Runs a scenario's `search` into a folder, and writes its answer."""

from collections.abc import Callable
from contextlib import closing
from functools import partial
from itertools import count, takewhile
from pathlib import Path
from typing import Any

from gpusim.backends.choice import visible_gpus
from gpusim.behaviour.stages.stay import StayStep
from gpusim.core import limits
from gpusim.core.errors import InputError, log, suggest
from gpusim.core.tables import write_rows
from gpusim.core.version import __version__
from gpusim.measures.doubts import doubts
from gpusim.prepare.run import prepare
from gpusim.results.folder import (
    FORMAT,
    claimed,
    drop_earlier,
    holds_results,
    read_json,
    require_same_version,
    write_files,
    write_json,
)
from gpusim.results.result import flatten
from gpusim.scenario.differences import first_difference
from gpusim.scenario.document import Document
from gpusim.scenario.inputs import Inputs
from gpusim.scenario.search import SearchSettings
from gpusim.scenario.sweep import label_of
from gpusim.scenario.yaml_reader import dump_yaml
from gpusim.studies.candidates import Answer, Candidate, Candidates
from gpusim.studies.design import definition_of
from gpusim.studies.executors import open_executor
from gpusim.studies.optimum import Optimum
from gpusim.studies.threshold import CONFIDENCE, PAST_LIMIT, Threshold, values_between

_CHANCE = 0.95
_FEWEST_REPLICAS = 10  # of each candidate for `minimise`, where the scenario asks for one
_USUAL_CANDIDATES = 11  # of a bisection

Progress = Callable[[float, str], None]  # the share done, roughly, and a few words


def _has_limit(scenario: Document, search: SearchSettings) -> bool:
    return bool(scenario.settings.time_limit or "run.time_limit" in search.keys)


def _checked(scenario: Document) -> SearchSettings:
    settings = scenario.settings
    with scenario.located():
        if not (search := settings.search):
            raise InputError(
                "the key 'search' is missing. Add one, such as "
                "`search: {largest: {people.guests.count: [50, 1000]}}`."
            )
        if settings.sweep:
            raise InputError("does not go with a sweep. Keep one of the two.", "search")
        if not (search.minimise or search.such_that or _has_limit(scenario, search)):
            raise InputError(
                "needs something to meet. Add run.time_limit, or a constraint under `such_that`.",
                "search",
            )
        if search.chance and not _has_limit(scenario, search):
            raise InputError("is that of meeting run.time_limit. Add that.", "search", "chance")
        for key in search.keys:
            name, known = key.removeprefix("variables."), scenario.variables.values
            if name != key and name not in known:
                raise InputError(f"there is no variable '{name}'. {suggest(name, known)}", "search")
    return search


def _threshold(scenario: Document, search: SearchSettings, candidates: Candidates) -> Answer:
    ((key, (low, high)),), settings = search.keys.items(), scenario.settings
    value = values_between(low, high, search.step)
    if value(limits.SEARCH_VALUES) is not None:
        raise InputError(f"has over {limits.SEARCH_VALUES:,} values. Give a `step`.", "search")
    values = list(takewhile(lambda found: found is not None, map(value, count())))

    # The limit does not hold for those who stay, so they may rightly be on their way after it.
    some_stay = any(
        isinstance(within, StayStep)
        for group in settings.people.values()
        for step in group.itinerary or ()
        for within in step.steps_within()
    )

    def candidate(amount: float | None) -> Candidate:
        try:
            limit = scenario.with_changes({key: amount}).settings.time_limit or 0
        except InputError:
            limit = 0
        if limit > settings.run.max_time:
            raise InputError("is shorter than the time limit. Raise it.", "run", "max_time")
        if not limit or some_stay:
            return candidates.get({key: amount})
        cut_short = min(PAST_LIMIT * limit, settings.run.max_time)
        return candidates.get({key: amount}, {"run.max_time": cut_short})

    ladder: list[Callable[[], Candidate]] = [partial(candidate, amount) for amount in values]
    chance = search.chance or _CHANCE if _has_limit(scenario, search) else None
    return Threshold(candidates, ladder[:: 1 if search.largest else -1], chance).find()


def _row(candidate: Candidate) -> dict[str, Any]:
    figures = candidate.statistics(range(candidate.asked)) if candidate.asked else {"replicas": 0}
    labels = {key: label_of(value) for key, value in candidate.values.items()}
    return labels | flatten(figures) | {"error": candidate.error}


def _found(
    search: SearchSettings, answer: Answer, candidates: Candidates, *, has_limit: bool
) -> dict[str, Any]:
    best, tried = (
        answer.best,
        [other for other in candidates.tried.values() if other.asked or other.error],
    )
    runs = [best.figures[replica] for replica in answer.fresh] if best else []
    passed_over = [
        other for other in tried if other.error and not other.error.startswith("it is not so")
    ]
    warnings = [*answer.notes, *(best.warnings if best else ()), *doubts(runs)]
    if passed_over:
        warnings.append(
            f"Invalid, and passed over: {len(passed_over)} of {len(tried)} candidates. "
            f"At {passed_over[0]}: {passed_over[0].error}"
        )
    target = {"chance": search.chance or _CHANCE, "confidence": CONFIDENCE}
    return (
        {"best": best and best.values, "confirmed": best and best.statistics(answer.fresh)}
        | (target if has_limit and not search.minimise else {})
        | answer.figures
        | {"runs": candidates.runs, "warnings": warnings, "candidates": list(map(_row, tried))}
    )


def _require_same_search(folder: Path, definition: dict[str, Any]) -> None:
    difference = "it is no search" if holds_results(folder) else None
    if (folder / "search.json").exists():
        require_same_version(folder, stored := read_json(folder / "search.json"))
        difference = first_difference(stored["definition"], definition)
    if difference:
        raise InputError(
            f"{folder} holds other results: {difference}. Choose another folder, or replace them "
            "with --force."
        )


def _most_people(scenario: Document, search: SearchSettings) -> int:
    """At either end of the keys' ranges; the limit where that cannot be told."""
    if any(isinstance(bounds, dict) for bounds in search.keys.values()):
        return limits.PEOPLE
    ends = [{key: bounds[end] for key, bounds in search.keys.items()} for end in (0, 1)]
    try:
        return max(prepare(scenario.with_changes(end)).roster.people for end in ends)
    except InputError:
        return limits.PEOPLE


def run_search(
    scenario: Document,
    folder: Path,
    workers: int | None,
    scheduler: str | None,
    *,
    force: bool,
    progress: Progress | None = None,
) -> None:
    search, run, inputs = _checked(scenario), scenario.settings.run, Inputs()
    scenario.resolved(inputs)
    written = {"name": scenario.name} | inputs.relocated(scenario.data, scenario.folder)
    people = _most_people(scenario, search) if visible_gpus() else 0
    with (
        closing(
            open_executor(run.backend, scenario.settings.model, workers, scheduler, people)
        ) as executor,
        claimed(folder, force=force, resume=True),
    ):
        definition = definition_of(written, inputs, executor.backend)
        _require_same_search(folder, definition)
        description = {
            "format": FORMAT,
            "gpusim": __version__,
            "name": scenario.name,
            "backend": executor.backend,
            "seed": run.seed,
            "fingerprint": scenario.fingerprint,
            "search": search.model_dump(exclude_none=True),
            "definition": definition,
        }
        unfinished = {"complete": False, "best": None, "confirmed": None, "runs": 0}
        write_json(
            folder / "search.json", description | unfinished | {"warnings": [], "candidates": []}
        )
        write_files(folder, inputs.files | {"scenario.yaml": dump_yaml(written).encode()})

        def show(words: str) -> None:
            done = sum(bool(other.asked) for other in candidates.tried.values())
            if progress:
                progress(
                    0.8 * min(done / (optimum.trials if search.minimise else _USUAL_CANDIDATES), 1),
                    words,
                )

        candidates = Candidates(scenario, executor, folder, show)
        optimum = Optimum(
            candidates, search, run.replicas if run.replicas > 1 else _FEWEST_REPLICAS, run.seed
        )
        with scenario.located():
            answer = optimum.find() if search.minimise else _threshold(scenario, search, candidates)
            if not any(other.asked for other in candidates.tried.values()):
                first = next(iter(candidates.tried.values()))
                raise InputError(f"no candidate can run. At {first}: {first.error}", "search")
        found = _found(search, answer, candidates, has_limit=_has_limit(scenario, search))
        for warning in found["warnings"]:
            log.warning(warning)
        write_rows(folder / "candidates.csv", found["candidates"])
        write_json(folder / "search.json", description | {"complete": True} | found)
        drop_earlier(folder)
