"""Where jobs run: in this process, in local ones, or on a Dask cluster."""

from abc import ABC, abstractmethod
from collections import Counter
from concurrent.futures import Future
from typing import Any
from urllib.parse import urlsplit

from gpusim.backends.choice import choose_backend, visible_gpus
from gpusim.core.errors import InputError, RunError, import_extra, log
from gpusim.core.limits import core_count
from gpusim.core.version import __version__
from gpusim.running.workers import start_worker, worker_environment
from gpusim.stepping.model import Model
from gpusim.studies.job import Job, describe_worker, run_job

_CONNECT_SECONDS = 15
_WORKER_SECONDS = 120  # to wait for a cluster's first worker
# Small points keep a GPU waiting for the host, so several processes share each.
_MOST_ON_ONE_GPU, _SMALL_POINT = 4, 100_000  # processes; people


class Executor(ABC):
    backend: str
    threads = 1  # for each job
    sharing = 1  # jobs on one machine at a time

    @property
    @abstractmethod
    def slots(self) -> int:
        """How many jobs it takes at a time."""

    @abstractmethod
    def submit(self, job: Job) -> Future[dict[str, Any]]: ...

    def check(self) -> None:  # noqa: B027
        """Raises RunError if no job can finish any more."""

    def close(self) -> None:  # noqa: B027
        """Drops what is still running."""


class InProcess(Executor):
    slots = 1

    def __init__(self, backend: str) -> None:
        self.backend, self.threads = backend, core_count()

    def submit(self, job: Job) -> Future[dict[str, Any]]:
        future: Future[dict[str, Any]] = Future()
        future.set_result(run_job(job))
        return future


class LocalProcesses(Executor):
    """A pool of one per worker, so that each keeps to one GPU and a crash costs one job."""

    def __init__(self, backend: str, workers: int, gpus: list[str]) -> None:
        self.backend, self.sharing, self._gpus = backend, workers, gpus
        self.threads = max(1, core_count() // workers)
        self._pools: dict[int, Any] = {}
        self._last: dict[int, Future[dict[str, Any]]] = {}

    @property
    def slots(self) -> int:
        return self.sharing

    def environment(self, worker: int) -> dict[str, str]:
        return worker_environment(self._gpus[worker % len(self._gpus)] if self._gpus else None)

    def submit(self, job: Job) -> Future[dict[str, Any]]:
        worker = next(n for n in range(self.slots) if n not in self._last or self._last[n].done())
        if worker not in self._last or self._last[worker].exception():
            self._pools[worker] = start_worker(self.environment(worker))
        self._last[worker] = self._pools[worker].submit(run_job, job)
        return self._last[worker]

    def close(self) -> None:
        for pool in self._pools.values():
            pool.shutdown(kill_workers=True)


def jobs_on_one_machine(threads: dict[str, int]) -> int:
    """At the most, from the threads of each worker by its address. They share its memory."""
    on_machine = Counter[str | None]()
    for address, count in threads.items():
        on_machine[urlsplit(address).hostname] += count
    return max(on_machine.values(), default=1)


class Cluster(Executor):
    def __init__(self, address: str, backend: str, model: Model) -> None:
        distributed = import_extra("distributed", "dask")
        self._address, self._has_workers = address, True
        try:
            self._client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address} ({error}). Start `dask scheduler`, and "
                "give the address that it prints."
            ) from None
        try:
            self.backend = self._agree(backend, model)
        except BaseException:
            self.close()
            raise
        self._pool = self._client.get_executor(pure=False)

    def _agree(self, backend: str, model: Model) -> str:
        """One version and one backend for all, or the figures would depend on the worker."""
        try:
            if not self._client.nthreads():
                log.warning(
                    "Waiting up to %d s for a worker. Start `dask worker %s`.",
                    _WORKER_SECONDS,
                    self._address,
                )
            self._client.wait_for_workers(1, timeout=_WORKER_SECONDS)
            found = set(self._client.run(describe_worker, backend, model.model_dump()).values())
        except TimeoutError:
            raise RunError(f"no worker has joined. Start `dask worker {self._address}`.") from None
        except (ImportError, TypeError) as error:
            raise RunError(f"a worker cannot run gpusim ({error}). Install it on each.") from None
        if others := {version for version, _ in found} - {__version__}:
            raise RunError(f"a worker has gpusim {others.pop()}. Install {__version__} on each.")
        if len(found) > 1:
            raise InputError("the workers would use different backends. Name one with --backend.")
        self.sharing = jobs_on_one_machine(self._client.nthreads())
        return str(found.pop()[1])

    @property
    def slots(self) -> int:
        self.check()
        threads = sum(self._client.nthreads().values())
        if self._has_workers and not threads:
            log.warning(
                "All workers have left. Start `dask worker %s`, or press Ctrl-C.", self._address
            )
        self._has_workers = threads > 0
        return 2 * max(1, threads)

    def submit(self, job: Job) -> Future[dict[str, Any]]:
        return self._pool.submit(run_job, job)

    def check(self) -> None:
        if self._client.status != "running":
            raise RunError(
                f"the scheduler at {self._address} is gone. The same command resumes the study."
            )

    def close(self) -> None:
        self._client.close()


def _backend_of_a_worker(backend: str, model: Model) -> str:
    import loky

    with loky.ProcessPoolExecutor(1) as pool:
        return str(pool.submit(describe_worker, backend, model.model_dump()).result()[1])


def open_executor(
    backend: str, model: Model, workers: int | None, scheduler: str | None, people: int
) -> Executor:
    """`people` are those of the largest point."""
    if scheduler:
        if workers:
            raise InputError("a cluster has its own workers. Give --workers or --scheduler.")
        return Cluster(scheduler, backend, model)
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}. Ask for 1 or more.")
    gpus = visible_gpus() if backend in ("auto", "cuda") else []
    sharing = min(core_count() // max(len(gpus), 1), _MOST_ON_ONE_GPU)
    for_gpus = len(gpus) * (max(sharing, 1) if people <= _SMALL_POINT else 1)
    if gpus and (workers or for_gpus) > 1:
        # Trying a GPU here would hold some of its memory for the whole study.
        name = _backend_of_a_worker(backend, model)
    else:
        name = choose_backend(backend, model).name
    gpus = gpus if name == "cuda" else []
    workers = workers or (for_gpus if gpus else core_count())
    return InProcess(name) if workers == 1 else LocalProcesses(name, workers, gpus)
