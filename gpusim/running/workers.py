"""Starts local processes that each work for this one, with a GPU of their own if need be."""

import os
import signal
import threading
import time
from typing import Any

import psutil

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def _follow(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""

    def watch() -> None:
        while os.getppid() == parent and psutil.pid_exists(parent):
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def worker_environment(gpu: str | None) -> dict[str, str]:
    return _ONE_THREAD | ({"CUDA_VISIBLE_DEVICES": gpu} if gpu else {})


def start_worker(environment: dict[str, str]) -> Any:
    """A pool of one process."""
    import loky

    return loky.ProcessPoolExecutor(
        1, initializer=_follow, initargs=(os.getpid(),), env=environment
    )
