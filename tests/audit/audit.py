"""The audit of pairs: generated scenarios, each held to what must be true of any.

Each number gives one scenario. The numbers go through every pair of features in turn, on a new site
each time round, and every fifth has several more features.
"""

import tempfile
from itertools import combinations
from pathlib import Path
from unittest import mock

import numpy as np

import gpusim
from gpusim.models.social_force_presets import WITHOUT_STREAMS
from gpusim.prepare import run as preparing
from gpusim.running.runner import Runner
from gpusim.scenario.public import document_of
from tests.audit.checks import CHECKS, Run
from tests.audit.features import FEATURES, finished
from tests.audit.sites import Site
from tests.helpers import start

_COMPARED = ["status", "exit", "time"]
_REFUSED_BY_NAME = "automaton"


def _go_together(names):
    return not {"flat", "storeys"} <= {FEATURES[name].needs for name in names}


PAIRS = list(filter(_go_together, combinations(FEATURES, 2)))


def features_of(number):
    random, names = np.random.default_rng([number, 0]), list(PAIRS[number % len(PAIRS)])
    for name in random.permutation(list(FEATURES))[: 6 if number % 5 == 4 else 0].tolist():
        if name not in (*names, "automaton") and _go_together([*names, name]):
            names.append(name)
    return names


def site_of(number, names, idle=None):
    """Each feature has its own random numbers, so that leaving one out changes no other."""
    needs = {FEATURES[name].needs for name in features_of(number)}
    random = np.random.default_rng([number, 1])
    site = Site(random, flat="flat" in needs or ("storeys" not in needs and random.random() < 0.25))
    for index, (name, feature) in enumerate(FEATURES.items()):
        if name in names:
            site.random = np.random.default_rng([number, 2, index])
            feature.add(site, idle=name == idle)
    finished(site)
    return site


def _run(site, folder, changes=None):
    Runner(document_of(gpusim.Scenario(site.keys).with_changes(changes or {})), folder).run()
    return gpusim.read(folder)


def _an_idle_feature_changes_nothing(number, names, folder):
    if not (idle := [name for name in names if FEATURES[name].has_idle_form]):
        return
    name = idle[number // len(PAIRS) % len(idle)]
    without = site_of(number, [other for other in names if other != name])
    with_idle = site_of(number, names, idle=name)
    # An unused lift or refuge is a last resort, and a refuge may change the grid of `quickest`.
    may_act = any(key in str(without.keys) for key in ("population", "closes_at", "quickest"))
    if name in ("lifts", "second_lift", "small_refuge") and (may_act or "lifts" in without.guests):
        return
    if name == "branches" and "wait" in str(without.guests):
        return  # a step's place in the itinerary names its random numbers
    if name == "exit_list" and "refuge" in with_idle.guests["exit"]:
        return  # a refuge that is listed is open to those who could take the stairs too
    if name.startswith("door") and ("routing" in without.keys or "flows" in without.keys["run"]):
        return  # it takes another solver, or is held in the middle of the wall and not at its face
    if name.startswith("door") and {"services", "vehicles"} & set(without.keys):
        return  # those who wait keep clear of it, and it lies elsewhere than the one that is found
    changes = {"output.fps": 0}
    if "refuge" in str(with_idle.keys) and not isinstance(with_idle.keys.get("model"), str):
        # A refuge can give some people a floor field of their own, which makes them another stream.
        changes |= {f"model.{key}": value for key, value in WITHOUT_STREAMS.items()}
        changes["model.patience"] = 0  # lots for the right of way go by the route's number
    try:
        first = _run(without, folder / "without", changes).people[_COMPARED]
        second = _run(with_idle, folder / "idle", changes).people[_COMPARED]
    except gpusim.InputError:
        return  # the other features needed it, or it is refused even when idle
    if not first.astype(str).equals(second.astype(str)):
        yield f"{name} changes the result, though it cannot act"


def _batches_and_resuming_change_nothing(site, whole, folder):
    with mock.patch.dict(preparing.BATCH_PEOPLE, cpu=1):
        alone = _run(site, folder / "alone", {"output.fps": 0})
    for name in ("people.csv", "casualties.csv", "stages.csv"):
        if (alone.folder / name).read_bytes() != (whole.folder / name).read_bytes():
            yield f"{name} depends on the batch"
    if alone.summary["replicas"] != whole.summary["replicas"]:
        yield "the figures depend on the batch"
    first, resumed = start(site.keys, "cpu", 2), start(site.keys, "cpu", 2)
    steps = int(site.random.uniform(0.1, 0.9) * whole.summary["replicas"][0]["steps"])
    first.advance(steps - steps % first.sort_every)
    resumed.restore({name: values.copy() for name, values in first.save().items()})
    if resumed.run().figures() != whole.summary["replicas"]:
        yield "a resumed run ends otherwise"


def faults_of(number):
    """The faults of that scenario, and whether it ran rather than being refused."""
    names = features_of(number)
    site = site_of(number, names)
    site.keys["run"]["backend"] = "cpu"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        try:
            result = _run(site, folder / "run")
        except gpusim.InputError as error:
            is_right = _REFUSED_BY_NAME in str(error) or (len(names) > 2 and "way" in str(error))
            return [] if is_right else [f"refused: {error}"], False
        if number % 10 == 0:
            result.report()
        run = Run(result.folder, site)
        faults = [fault for check in CHECKS for fault in check(run)]
        for feature in (FEATURES[name] for name in names):
            if feature.shows and not feature.shows(run) and not run.warns_of(feature.key):
                faults.append(f"{feature.key} neither acts nor is named in a warning")
        if number % 3 == 0:
            faults += _an_idle_feature_changes_nothing(number, names, folder)
        elif number % 3 == 1:
            faults += _batches_and_resuming_change_nothing(site, result, folder)
    return faults, True
