"""Finds the values that make a figure least, through Optuna's tree-structured Parzen estimator."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

from gpusim.core.errors import InputError, suggest
from gpusim.core.expressions import UnknownNameError
from gpusim.scenario.search import SearchSettings
from gpusim.studies.candidates import FRESH, Answer, Candidate, Candidates

_AT_ONCE = 4  # candidates, however many workers there are, so that the answer is the same
_FINALISTS, _MORE = 5, 4  # who get that many times the replicas
_MOST_ASKS = 20  # for each trial, where most break a constraint or come again
_UNSAFE = 1e30  # worse than any score
# Optuna's defaults differ between its versions, and with them would the candidates.
_SAMPLER: dict[str, Any] = {"multivariate": False, "constant_liar": False, "n_ei_candidates": 24}
_EDGE = 0.02  # of a range, within which a value lies on its bound


def _listed(values: Any) -> Any:
    """All values of one key, or None if they are not whole."""
    if isinstance(values, dict):
        return values["choice"]
    return range(values[0], values[1] + 1) if all(isinstance(end, int) for end in values) else None


class Optimum:
    def __init__(
        self, candidates: Candidates, search: SearchSettings, replicas: int, seed: int
    ) -> None:
        self._candidates, self._search, self._replicas, self._seed = (
            candidates,
            search,
            replicas,
            seed,
        )
        self.trials = search.trials or 16 + 16 * len(search.keys)

    def score(self, candidate: Candidate, replicas: range) -> float:
        """Infinite for one that is invalid, breaks a constraint or has no such figure."""
        if candidate.error or self._candidates.broken_constraint(candidate, replicas):
            return math.inf
        scope, column = candidate.scope(replicas), self._search.minimise or ""
        try:
            return float(scope.values[column] if column in scope.values else scope.evaluate(column))
        except UnknownNameError:
            hint = suggest(column, scope.values)
            raise InputError(
                f"there is no column '{column}'. {hint}", "search", "minimise"
            ) from None

    def rank(self, candidate: Candidate, replicas: range) -> tuple[float, ...]:
        """The least is the best: casualties count before all else, and then people who remain."""
        if candidate.error or self._candidates.broken_constraint(candidate, replicas):
            return (math.inf,)
        return *candidate.safety(replicas).rank, self.score(candidate, replicas)

    def _told(self, candidate: Candidate, replicas: range) -> float:
        """The rank as one number. The sampler heeds only their order."""
        if (rank := self.rank(candidate, replicas))[0] == math.inf:
            return math.inf
        fallen, is_unfinished, score = rank
        return (
            _UNSAFE * (2 + fallen) if fallen else _UNSAFE if is_unfinished else min(score, _UNSAFE)
        )

    def _ask(self, trial: Any) -> Candidate:
        values = {}
        for key, domain in self._search.keys.items():
            if isinstance(domain, dict):
                values[key] = domain["choice"][
                    trial.suggest_categorical(key, range(len(domain["choice"])))
                ]
            elif _listed(domain):
                values[key] = trial.suggest_int(key, *domain)
            else:
                digits = 2 - math.floor(math.log10(domain[1] - domain[0]))
                values[key] = min(
                    max(round(trial.suggest_float(key, *domain), digits), domain[0]), domain[1]
                )
        return self._candidates.get(values)

    def _explore(self) -> Iterator[Candidate]:
        import optuna

        optuna.logging.set_verbosity(optuna.logging.ERROR)
        sampler = optuna.samplers.TPESampler(
            seed=self._seed % 2**32, n_startup_trials=self.trials // 3, **_SAMPLER
        )
        study, shared, known = (
            optuna.create_study(sampler=sampler),
            range(self._replicas),
            set[Candidate](),
        )
        asks = iter(range(_MOST_ASKS * self.trials))
        while len(known) < self.trials:
            new: dict[Candidate, list[Any]] = {}  # with each trial that proposed it
            for _ in asks:
                candidate = self._ask(trial := study.ask())
                if candidate.error or candidate in known:
                    study.tell(trial, self._told(candidate, shared))
                else:
                    new.setdefault(candidate, []).append(trial)
                if len(new) == min(_AT_ONCE, self.trials - len(known)):
                    break
            if not new:
                return
            self._candidates.run(list(new), shared)
            for candidate, trials in new.items():
                for trial in trials:
                    study.tell(trial, self._told(candidate, shared))
            known |= set(new)
            yield from new

    def find(self) -> Answer:
        keys, shared = self._search.keys, range(self._replicas)
        lists = [_listed(domain) for domain in keys.values()]
        if all(lists) and math.prod(map(len, lists)) <= self.trials:  # so few that all are tried
            every = (dict(zip(keys, values, strict=True)) for values in itertools.product(*lists))
            self._candidates.run(tried := list(map(self._candidates.get, every)), shared)
        else:
            tried = list(self._explore())
        for replicas, kept in ((shared, _FINALISTS), (range(_MORE * self._replicas), 1)):
            self._candidates.run(tried, replicas)
            ranks = {candidate: self.rank(candidate, replicas) for candidate in tried}
            valid = (candidate for candidate, rank in ranks.items() if rank[0] < math.inf)
            tried = sorted(valid, key=ranks.__getitem__)[:kept]
        if not tried or ranks[tried[0]][-1] == math.inf:
            note = "No candidate is valid, keeps the constraints and has that figure."
            if tried and ranks[tried[0]][0]:
                note = (
                    "People fall in even the best candidates, so none is safe or has that figure."
                )
            return Answer(None, range(0), [note])
        best, fresh = tried[0], range(FRESH, FRESH + _MORE * self._replicas)
        self._candidates.run([best], fresh)
        notes = [
            f"{key} lies on a bound, so a better value may lie beyond."
            for key, domain in keys.items()
            if isinstance(domain, list)
            and min(abs(best.values[key] - end) for end in domain)
            <= _EDGE * (domain[1] - domain[0])
        ]
        if broken := self._candidates.broken_constraint(best, fresh):
            notes.append(
                f"On fresh seeds it is not so that {broken}. Use more replicas, or a margin."
            )
        if ranks[best][0]:
            notes.append(
                "People fall in even the best candidates. This one has the "
                "fewest casualties, and is not safe."
            )
        elif best.safety(fresh).fallen:
            notes.append(
                "On fresh seeds people fall, so this is not safe. Use more replicas, or a margin."
            )
        elif best.safety(fresh).unfinished:
            notes.append("People remain when time runs out, so this is not known to be safe.")
        value = self.score(best, fresh)
        return Answer(best, fresh, notes, {"value": value if math.isfinite(value) else None})
