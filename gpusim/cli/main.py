"""The command line. Each command imports what it needs, so that --help is instant."""

import atexit
import contextlib
import ctypes
import gc
import io
import logging
import os
import sys

import typer

from gpusim.cli import checking, examples, importing, machine, results, running
from gpusim.cli.options import BAD_INPUT, FAILED, INTERRUPTED
from gpusim.core.errors import InputError, RunError, log
from gpusim.core.version import __version__

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("import")(importing.import_)
for command in (
    *(running.run, checking.check, running.sweep, running.search, checking.schema),
    *(results.report, results.compare, results.video, results.export),
    *(examples.examples, machine.verify, machine.bench, machine.doctor),
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"gpusim {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    """How long until everyone is out, how sure is that, and where does it jam?"""


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(f"warning: {record.getMessage()}", file=sys.stderr)


def _spare_the_overheads() -> None:
    """Settings for the whole process, so only the command may make them."""
    # Or a fifth of a short run goes on looking through what imports made, during it and at its end.
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
    # Nothing here multiplies large matrices, and idle BLAS threads spin on the kernels' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # it would search every package
    # Or glibc gives each temporary array back to the system, and a tenth goes on page faults.
    with contextlib.suppress(OSError, AttributeError, TypeError):
        for option, size in ((_M_MMAP_THRESHOLD, 2**24), (_M_TRIM_THRESHOLD, 2**26)):
            ctypes.CDLL(None).mallopt(option, size)


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # its encoding may lack "²", or a name's letters
        sys.stdout.reconfigure(errors="backslashreplace")
    _spare_the_overheads()
    log.addHandler(handler := _Warnings())
    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # its caches are no user's concern
    try:
        app(arguments, prog_name="gpusim")
    except InputError as error:
        _stop(str(error), BAD_INPUT)
    except RunError as error:
        _stop(str(error), FAILED)
    except OSError as error:
        _stop(
            f"{error.filename or 'a file'}: {error.strerror or error}. "
            "Check the folder and its free space.",
            FAILED,
        )
    except MemoryError:
        _stop("out of memory. Use fewer people, or raise plan.resolution.", FAILED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    finally:
        log.removeHandler(handler)


def _stop(message: str, code: int) -> None:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(code)
