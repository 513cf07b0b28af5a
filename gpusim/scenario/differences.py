"""Names the first thing in which two resolved scenarios differ."""

from typing import Any


def first_difference(before: Any, now: Any, key: str = "") -> str | None:
    if isinstance(before, dict) and isinstance(now, dict):
        for name in {**before, **now}:
            if found := first_difference(
                before.get(name), now.get(name), f"{key}.{name}" if key else name
            ):
                return found
        return (
            None if list(before) == list(now) else f"the order of {key or 'the keys'} has changed"
        )
    if before == now:
        return None
    if isinstance(before, bytes) or isinstance(now, bytes):
        return f"the content of {key} has changed"
    shown = ["not set" if value is None else str(value)[:80] for value in (before, now)]
    return f"{key} was {shown[0]} and is now {shown[1]}"
