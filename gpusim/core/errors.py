"""What can go wrong, as far as a user needs to tell it apart."""

import difflib
import importlib
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import ModuleType

Key = tuple[str | int, ...]

BACKSLASH_ADVICE = (
    "Within double quotes, \\ escapes the next letter: write a path with /, or in single quotes."
)

log = logging.getLogger("gpusim")


class InputError(ValueError):
    """Bad input. The message gives the place, the cause and a remedy."""

    def __init__(self, message: str, *key: str | int) -> None:
        super().__init__(message)
        self.key: Key = key  # where in the scenario, until that has been put into the message


class RunError(RuntimeError):
    """A run that could not go on, though its input was accepted."""


class DeviceError(RunError):
    """A GPU has failed. All that it held is lost, and this process cannot use it again."""


class DeviceMemoryError(DeviceError):
    """A GPU has too little memory for this run, but is fit for a smaller one."""


@contextmanager
def under(*key: str | int) -> Iterator[None]:
    """Errors raised inside concern this scenario key."""
    try:
        yield
    except InputError as error:
        error.key = key + error.key
        raise


def dotted(*key: str | int) -> str:
    """A scenario key as messages show it."""
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key).lstrip(".")


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or all of them."""
    choices = list(choices)
    close = difflib.get_close_matches(word.lower(), choices, n=1)
    if close:
        return f"Did you mean '{close[0]}'?"
    return f"Choose from: {', '.join(choices[:40])}." if choices else "There are none."


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"this needs the package {module}. Install it by running "
            f'`pip install ".[{extra}]"` in gpusim\'s source folder.'
        ) from None
