"""An engine that several threads take turns with."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from sfviewer.core.base.progress import Progress, silent
from sfviewer.core.estimators.engine import Engine


class EngineLock:
    """Lends an engine to one thread at a time: ``with lock(progress) as engine``."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._lock = threading.Lock()
        self._waiting: set[int] = set()

    @contextmanager
    def __call__(self, progress: Progress = silent) -> Iterator[Engine]:
        """Wait for the engine and hold it. `progress` is called meanwhile, and can cancel."""
        self._waiting.add(threading.get_ident())
        try:
            while not self._lock.acquire(timeout=0.02):
                progress(0, "Waiting for another calculation")
        finally:
            self._waiting.discard(threading.get_ident())
        try:
            yield self._engine
        finally:
            self._lock.release()

    @property
    def wanted(self) -> bool:
        """Whether a thread is waiting for the engine."""
        return bool(self._waiting)
