"""The one place where users' text files are decoded."""

import codecs
import re
from pathlib import Path

from gpusim.core import limits
from gpusim.core.errors import InputError, log

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, most: int = limits.FILE_BYTES) -> bytes:
    try:
        if not path.is_file():
            cause = "is a folder, not a file" if path.is_dir() else "does not exist"
            raise InputError(f"{path} {cause}. Check the path.")
        if (size := path.stat().st_size) > most:
            raise InputError(f"{path} has {size:,} bytes; the limit is {most:,}. Make it smaller.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if the first bytes show it."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not marked and b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return marked


def read_text(path: Path, most: int = limits.FILE_BYTES, *, numbers_only: bool = False) -> str:
    """The text with plain line ends.

    With `numbers_only` the caller keeps no words, so an unknown code page cannot mislead it.
    """
    data = read_bytes(path, most)
    encoding = wide_encoding(data) or "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if not numbers_only:
            line = data.count(b"\n", 0, error.start) + 1
            if encoding != "utf-8" or b"\0" in data:
                raise InputError(
                    f"{path}, line {line}: this is not text. Save it as UTF-8."
                ) from None
            word = re.search(rb"\w*[^\0-\x7f][\w\x80-\xff]*", data[max(error.start - 20, 0) :])
            log.warning(
                "%s, line %d: this is not UTF-8, so it is read as Windows-1252, which gives '%s'. "
                "If that is wrong, save it as UTF-8.",
                *(path, line, word[0].decode("cp1252", errors="replace") if word else ""),
            )
        text = data.decode("cp1252", errors="replace")
    text = re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
    return text.replace("\xa0", " ").replace("\u2212", "-") if numbers_only else text
