"""Who is safe: the one measure that every ranking, verdict, limit and headline reads."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

FALLEN = ("injured", "drowned", "incapacitated")


def time_to_safety(last_out: float | None, fallen: int, remaining: int) -> float | None:
    """Seconds until the last person became safe. There is none if anybody fell or remains."""
    return None if fallen or remaining else last_out or 0.0


def time_from_alarm(time: float | None, alarm: float | None) -> float | None:
    """It is 0 if all had gone by then."""
    return None if time is None or alarm is None else round(max(time - alarm, 0.0), 4)


@dataclass(frozen=True)
class Safety:
    """Of a design, over its replicas."""

    time: float | None  # s, the mean; None unless everybody became safe in each
    fallen: float  # people, in the mean
    unfinished: int  # replicas in which somebody remains

    @classmethod
    def of(cls, columns: Mapping[str, Any]) -> Self:
        """From statistics under their dotted names."""
        return cls(columns["time_to_safety.mean"], columns["fallen.mean"], columns["unfinished"])

    @property
    def rank(self) -> tuple[float, bool]:
        """The lower is the better design, whatever else is asked of it."""
        return self.fallen, self.unfinished > 0
