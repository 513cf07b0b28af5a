"""The warnings that the figures of some replicas give rise to, in a run or a study."""

from collections.abc import Iterator, Sequence

from gpusim.core.words import plural
from gpusim.measures.figures import Stored
from gpusim.measures.shortfalls import FULLEST_REFUGE
from gpusim.measures.statistics import DOSE_LIMITS
from gpusim.scenario.settings import RunSettings

_LONG_WAIT = 30.0  # s
_UNMET = {
    "gave_up": "{name}: up to {people} gave this up and went on, being cut off from it or, for a "
    "lift, already where it leads. If they were to stay, no margin counts their way until then.",
    "other_exit": "people.{name}.exit: up to {people} left by another exit, since theirs were "
    "closed or cut off.",
    "no_lift": "people.{name}.lifts: none of them took a lift, as none lay on their way or an exit "
    "was nearer.",
    "outside": "exits.{name} is full, and up to {people} with nowhere else to go wait outside it.",
    "overfull": "exits.{name} takes up to {people}, who do not fit on its area at "
    f"{FULLEST_REFUGE:g} people/m², a wheelchair counting as three. "
    "Give it a `capacity` that fits.",
    "too_late": "exits.{name}: up to {people} came in after its `stay` had ended, and count as "
    "safe whatever its air. Raise `stay`.",
    "no_vehicle": "vehicles.{name}: up to {people} found no place aboard before its last call, or "
    "no way to it, and left by an exit.",
}


def place_words(place: Stored) -> str:
    floor = f" on {place['floor']}" if "floor" in place else ""
    return f"({place['x']:.10g}, {place['y']:.10g}){floor}"


def _unmet(replicas: Sequence[Stored]) -> Iterator[str]:
    found = [replica["unmet"] for replica in replicas if "unmet" in replica]
    for kind, words in _UNMET.items():
        tables = [entry[kind] for entry in found if kind in entry]
        for name in dict.fromkeys(name for table in tables for name in table):
            counts = [table[name] for table in tables if name in table]
            where = f" That is in {len(counts)} of {plural(len(replicas), 'run')}."
            yield words.format(name=name, people=plural(max(counts), "person")) + (
                where if replicas[1:] else ""
            )
    if in_bed := max((entry.get("in_bed", 0) for entry in found), default=0):
        yield f"rescue: up to {plural(in_bed, 'patient')} had not been fetched by the end."


def _outlasting(replicas: Sequence[Stored]) -> Iterator[str]:
    if past := [seconds for r in replicas if (seconds := r.get("fire", {}).get("past_data"))]:
        yield (
            f"The fire's data ends up to {max(past):,.0f} s before the last person is out or "
            f"ends a stay, in {len(past)} of {plural(len(replicas), 'run')}. Its last frame holds "
            "from then on, so a growing fire does more harm than this says."
        )


def _staying(replicas: Sequence[Stored]) -> Iterator[str]:
    if any(replica.get("stayed") == replica["people"] for replica in replicas):
        yield "Everybody stays, so the times count nobody. Check the `stay` steps."
    doses = (replica.get("fire", {}).get("dose_of_staying", 0) for replica in replicas)
    if (worst := max(doses, default=0)) >= min(DOSE_LIMITS.values()):
        yield (
            f"Those who stay take a dose of up to {worst:.2f}. They count in no margin or chance "
            "unless they fall."
        )


def _too_dense(replicas: Sequence[Stored]) -> Iterator[str]:
    peaks = (replica.get("crowding", {}) for replica in replicas)
    if beyond := [
        p for p in peaks if "checked_up_to" in p and p["peak_density"] > p["checked_up_to"]
    ]:
        worst = max(beyond, key=lambda peak: peak["peak_density"])
        yield (
            f"The crowd reaches {worst['peak_density']:.2f} people/m² at "
            f"{place_words(worst['place'])}. This preset was checked against measurements only up "
            f"to {worst['checked_up_to']:g}. That is exceeded in {len(beyond)} of "
            f"{plural(len(replicas), 'run')}, so do not rely on the flow there."
        )


def _of_day(replicas: Sequence[Stored]) -> Iterator[str]:
    if (
        wait := max((r.get("entry", {}).get("longest_wait") or 0 for r in replicas), default=0)
    ) > _LONG_WAIT:
        yield (
            f"People wait up to {wait:,.0f} s outside or aboard before they can come in. "
            "Journey times count that, but the waits at services and gates do not."
        )
    if gone := sum(replica.get("time_from_alarm") == 0 for replica in replicas):
        yield (
            f"Everybody had left before the alarm, in {gone} of {plural(len(replicas), 'run')}, "
            "so the time from it says nothing of an evacuation."
        )


def doubts(replicas: Sequence[Stored]) -> list[str]:
    return [
        *_unmet(replicas),
        *_staying(replicas),
        *_outlasting(replicas),
        *_too_dense(replicas),
        *_of_day(replicas),
    ]


def _timed_out(late: Sequence[Stored], count: int, max_time: float) -> str:
    worst = max(late, key=lambda replica: (replica["stuck"] or {"people": 0})["people"])
    if stuck := worst["stuck"]:
        cause = (
            f" Stuck in replica {worst['replica']}: {plural(stuck['people'], 'person')}, "
            f"most of them near {place_words(stuck)}."
        )
    elif worst.get("unmet", {}).get("in_bed") == worst["remaining"]:
        cause = " No member of staff can get to those who are left."
    elif "outside" in worst.get("unmet", ()) or ("absent" in worst and "alarm" not in worst):
        cause = ""
    else:
        cause = " Nobody was stuck: raise run.max_time."
    return f"Time ran out at {max_time:g} s in {len(late)} of {plural(count, 'replica')}.{cause}"


def run_warnings(replicas: Sequence[Stored], statistics: Stored, run: RunSettings) -> list[str]:
    warnings, count = [], plural(len(replicas), "replica")
    if late := [replica for replica in replicas if replica["timed_out"]]:
        warnings.append(_timed_out(late, len(replicas), run.max_time))
    ended = (replica for replica in replicas if not replica["timed_out"])
    if walled := sum(r["remaining"] > r.get("unmet", {}).get("in_bed", 0) for r in ended):
        warnings.append(f"The injured walled others in, in {walled} of {count}.")
    warnings += doubts(replicas)
    low, high = statistics["evacuation_time"]["mean_ci"]
    if run.precision and (low is None or high - low > 2 * run.precision):
        warnings.append(f"The mean is not known to ±{run.precision:g} s after {count}.")
    return warnings
