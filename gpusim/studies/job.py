"""One batch of one point, with all that a worker on another machine needs to run it."""

import contextlib
import math
import platform
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from gpusim.backends.choice import choose_backend
from gpusim.backends.devices import cpu
from gpusim.core.errors import DeviceError, DeviceMemoryError, InputError, RunError
from gpusim.core.version import __version__
from gpusim.models.registry import parse_model
from gpusim.prepare.run import prepare
from gpusim.results.folder import write_files
from gpusim.running.batch import Batch
from gpusim.scenario.document import Document

# A Dask worker's threads share the cache of plans, and prepared geometry is not thread-safe.
_preparing = threading.Lock()


@dataclass(frozen=True)
class Job:
    scenario: dict[str, Any]
    files: dict[str, bytes]
    replicas: range
    backend: str
    threads: int
    sharing: int  # how many jobs share the machine's memory


def _dask_worker() -> Any:
    """The one that this thread belongs to, if any."""
    if distributed := sys.modules.get("distributed"):
        with contextlib.suppress(ValueError):
            return distributed.get_worker()
    return None


def _worker_memory() -> float:
    """This job's share of the bytes that a Dask worker has left, before it is killed."""
    if (worker := _dask_worker()) and (limit := worker.memory_manager.memory_limit):
        return float(limit - psutil.Process().memory_info().rss) / int(worker.state.nthreads)
    return math.inf


def run_job(job: Job) -> dict[str, Any]:
    """The figures of its replicas, or under `error` why there are none."""
    started = time.perf_counter()
    token = cpu.THREADS.set(job.threads)
    try:
        with _preparing, tempfile.TemporaryDirectory(prefix="gpusim-") as folder:
            write_files(Path(folder), job.files)
            prepared = prepare(Document(job.scenario, Path(folder)))
            backend = choose_backend(job.backend, prepared.settings.model)
            size = prepared.batch_size(backend, job.sharing, _worker_memory())
        figures, agent_steps = [], 0
        for first in range(0, len(job.replicas), size):
            with _preparing:
                batch = Batch(prepared, backend, job.replicas[first : first + size])
            outcome = batch.run()
            figures += outcome.figures()
            agent_steps += outcome.agent_steps()
    except DeviceMemoryError as error:
        return {"error": str(error)}
    except DeviceError as error:
        remedy = f" Restart the Dask worker on {platform.node()}." if _dask_worker() else ""
        return {"error": f"{error}{remedy}", "device_failed": True}
    except (InputError, RunError) as error:
        return {"error": str(error), "is_invalid": isinstance(error, InputError)}
    except Exception as error:  # whatever it is, the other points go on
        return {"error": f"{type(error).__name__}: {error}"}
    finally:
        cpu.THREADS.reset(token)
    return {
        "figures": figures,
        "warnings": prepared.warnings,
        "agent_steps": agent_steps,
        "seconds": time.perf_counter() - started,
    }


def describe_worker(backend: str, model: dict[str, Any]) -> tuple[str, str]:
    """Its gpusim's version, and the backend that it would choose."""
    return __version__, choose_backend(backend, parse_model(model)).name
