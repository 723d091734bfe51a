"""The cores, thread pools, and limits on BLAS's threads. Importing this does not load numpy."""

import os
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from .progress import Cancelled, Progress

ACCELERATE_THREADS = "VECLIB_MAXIMUM_THREADS"
"""The variable that limits Accelerate, which is numpy's BLAS on macOS 14 and later.

It must be set before numpy is loaded. threadpoolctl, which limits other libraries, cannot do it.
"""

_lock = threading.Lock()
_limits: list[Any] = []  # the one limit that is in force, once for each thread that needs it


def usable_cores() -> int:
    """Return the number of cores on which this process may run.

    Examples
    --------
    >>> usable_cores() >= 1
    True
    """
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread meanwhile, for work that fills the cores with its own threads.

    The limit holds for the whole process, until the last of the threads that asked for it is done.

    Examples
    --------
    >>> with one_blas_thread():
    ...     float(np.ones(3) @ np.ones(3))
    3.0
    """
    from threadpoolctl import threadpool_limits

    with _lock:
        _limits.append(_limits[0] if _limits else threadpool_limits(1, "blas"))
    try:
        yield
    finally:
        with _lock:
            limit = _limits.pop()
            if not _limits:
                limit.restore_original_limits()


@contextmanager
def thread_pool(threads: int, name: str) -> Iterator[tuple[Executor, Progress]]:
    """Yield a pool whose work ends with the block, and a progress callback to give that work.

    Leaving the block drops the tasks that have not begun, makes the callback raise `Cancelled`, and
    waits for the threads. Until then, BLAS is limited to one thread.

    Parameters
    ----------
    threads : int
        The number of threads.
    name : str
        The start of their names.

    Examples
    --------
    >>> with thread_pool(2, "Summing") as (pool, check):
    ...     pool.submit(sum, [1, 2]).result()
    3
    """
    stopped = threading.Event()

    def check(fraction: float, step: str) -> None:
        if stopped.is_set():
            raise Cancelled

    with one_blas_thread():
        pool = ThreadPoolExecutor(threads, name)
        try:
            yield pool, check
        finally:
            stopped.set()
            pool.shutdown(cancel_futures=True)
