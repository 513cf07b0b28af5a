"""Builds kernels for the CPU with the system's C++ compiler, through a cache that checks itself."""

import contextlib
import ctypes
import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from gpusim.backends.devices.source import Source, inline
from gpusim.core.files import shipped, write_whole
from gpusim.stepping.engine import UnavailableError

_FLAGS = (
    *("-std=c++17", "-O2", "-fvisibility-inlines-hidden", "-fno-exceptions", "-fno-rtti"),
    *("-fno-math-errno", "-fno-strict-aliasing", "-ffp-contract=fast", "-w"),
)
_POSIX_FLAGS = ("-fPIC", "-pthread")  # clang for Windows refuses them
_INSTALL = (
    'Run `pip install ".[compiler]"` in gpusim\'s source folder, or name g++ or clang++ in CXX'
)


def _digest(*parts: str | bytes) -> str:
    joined = b"\0".join(part.encode() if isinstance(part, str) else part for part in parts)
    return hashlib.sha256(joined).hexdigest()[:24]


def _run(command: list[str]) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(command, input="", capture_output=True, errors="replace", check=False)
    except OSError as error:
        raise UnavailableError(
            f"{command[0]} does not start ({error.strerror}). {_INSTALL}"
        ) from None


def _words(text: str) -> list[str]:
    """As a shell would split them. On Windows, a backslash belongs to a path."""
    return shlex.split(text.replace("\\", "\\\\") if sys.platform == "win32" else text)


def _compiler(named: str) -> list[str]:
    if named:
        return _words(named)
    if found := next(filter(None, map(shutil.which, ("c++", "g++", "clang++"))), None):
        return [found]
    if find_spec("ziglang"):  # its `c++` would first build a library that the kernels do not use
        return [sys.executable, "-m", "ziglang", "cc"]
    raise UnavailableError(f"there is no C++ compiler. {_INSTALL}")


@cache
def _toolchain(compiler: str, extra_flags: str) -> tuple[list[str], str]:
    """The command, and its macros, which spell out the compiler's version and this processor."""
    found = _compiler(compiler)
    for target in (["-march=native"], ["-mcpu=native"], []):
        command = [
            *found,
            *_FLAGS,
            *_POSIX_FLAGS * (sys.platform != "win32"),
            *target,
            *_words(extra_flags),
        ]
        probe = _run([*command, "-x", "c++", "-E", "-dM", "-"])
        if probe.returncode == 0:
            return command, "".join(sorted(probe.stdout.splitlines()))
    raise UnavailableError(f"{found[0]} does not compile C++17. {_INSTALL}")


def cache_folder() -> Path:
    if chosen := os.environ.get("GPUSIM_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "gpusim"  # noqa: PTH111


def _cached(key: str) -> ctypes.CDLL | None:
    """A file's name ends in the hash of its content, since loading a damaged one would crash."""
    with contextlib.suppress(OSError):
        for path in cache_folder().glob(f"{key}-*.so"):
            if path.stem == f"{key}-{_digest(path.read_bytes())}":
                return ctypes.CDLL(str(path))
    return None


def host_text(source: Source) -> str:
    exports = "".join(f"EXPORT_KERNEL({name})\n" for name in source.kernels)
    return source.text + inline(shipped("kernels") / "cpu" / "launcher.h", set()) + exports


def build(text: str) -> ctypes.CDLL:
    command, macros = _toolchain(os.environ.get("CXX", ""), os.environ.get("GPUSIM_CXXFLAGS", ""))
    key = _digest(text, *command, macros, platform.machine(), *platform.libc_ver())
    if library := _cached(key):
        return library
    try:
        with tempfile.TemporaryDirectory(prefix="gpusim-", ignore_cleanup_errors=True) as folder:
            code, binary = Path(folder, "kernels.cpp"), Path(folder, f"{key}.so")
            code.write_text(text, encoding="utf-8")
            compiled = _run([*command, "-shared", str(code), "-o", str(binary)])
            if compiled.returncode:
                errors = [line for line in compiled.stderr.splitlines() if "error" in line]
                raise UnavailableError(
                    f"{command[0]} fails: {(errors or [compiled.stderr])[0][:300]}"
                )
            with contextlib.suppress(OSError):  # without a cache, each process compiles for itself
                content = binary.read_bytes()
                cache_folder().mkdir(parents=True, exist_ok=True)
                write_whole(cache_folder() / f"{key}-{_digest(content)}.so", content)
            return _cached(key) or ctypes.CDLL(str(binary))
    except OSError as error:
        raise UnavailableError(f"the kernels cannot be built or loaded ({error})") from None
