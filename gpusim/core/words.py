"""Counts and lists, as messages and reports write them."""

from collections.abc import Iterable


def plural(count: int, word: str) -> str:
    return f"{count:,} {word if count == 1 else 'people' if word == 'person' else word + 's'}"


def some(names: Iterable[str], most: int = 8) -> str:
    """The first few, and how many more there are."""
    names = list(dict.fromkeys(names))
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
