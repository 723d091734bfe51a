"""Threads that do work off the GUI thread, with progress and cancellation."""

import math
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from sfviewer.core.base.progress import Cancelled, Progress

T = TypeVar("T")
NEVER = math.inf
"""As `cancel_after`, it lets the running task finish however long a newer one waits."""


@dataclass(eq=False)
class _Task:
    work: Callable[[Progress], Any]
    done: Callable[[Any], object]
    failed: Callable[[Exception], object]
    cancelled: bool = False
    gives_way: bool = False
    submitted: float = field(default_factory=time.monotonic)


class Worker(QObject):
    """One thread that runs one task at a time. Make it with `Workers.worker`.

    Callbacks run on the GUI thread, and never for a cancelled task.

    Parameters
    ----------
    name : str
        What the status bar shows until the task reports a step.
    cancel_after : float
        The seconds that a newer task waits before the running one is cancelled. The time doubles
        with each task that is lost that way, so results keep arriving while a slider is dragged.
    quiet : bool
        Whether the status bar leaves it out, and so Esc does not cancel it.
    queued : bool
        Whether every waiting task is run in turn. Otherwise only the newest is kept.
    """

    busy_changed = Signal()
    cancelled = Signal()
    failed = Signal(object)
    _posted = Signal(object)

    def __init__(
        self, parent: QObject, name: str, cancel_after: float, quiet: bool, queued: bool = False
    ) -> None:
        super().__init__(parent)
        self.name, self.quiet, self._queued = name, quiet, queued
        self.status = (0.0, name)
        self._cancel_after = self._first_cancel_after = cancel_after
        self._running: _Task | None = None
        self._waiting: deque[_Task] = deque(maxlen=None if queued else 1)
        self._closed = False
        self._thread = ThreadPoolExecutor(1, thread_name_prefix=name)
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        """Whether a task is running."""
        return self._running is not None

    def submit(
        self,
        work: Callable[[Progress], T],
        done: Callable[[T], object] = lambda _: None,
        failed: Callable[[Exception], object] | None = None,
    ) -> None:
        """Run `work`, which must touch no widget. Without `failed`, an error gives a dialog."""
        if self._closed:
            return
        self._waiting.append(_Task(work, done, failed or self.failed.emit))
        if self._running is None:
            self._start_next()
            self.busy_changed.emit()
        elif self._cancel_after == 0:
            self._running.cancelled = True

    def post(self, callback: Callable[[], object]) -> None:
        """From inside a task, run `callback` on the GUI thread, to show a partial result."""
        task = self._running
        self._posted.emit(lambda: task is None or task.cancelled or callback())

    def give_way(self) -> None:
        """From a posted callback, let any newer task cancel the running one without waiting."""
        if self._running:
            self._running.gives_way = True

    def discard(self) -> None:
        """Drop all tasks without telling anyone."""
        self._waiting.clear()
        if self._running:
            self._running.cancelled = True

    def cancel(self) -> None:
        """Drop all tasks on the user's behalf, and emit `cancelled`."""
        if self.busy:
            self.discard()
            self.cancelled.emit()

    def close(self) -> None:
        """Drop all tasks and wait for the thread to end."""
        self._closed = True
        self.discard()
        self._thread.shutdown()
        self._running = None  # its end is never delivered

    def _start_next(self) -> None:
        self._running = self._waiting.popleft() if self._waiting else None
        if self._running:
            self.status = (0.0, self.name)
            self._thread.submit(self._run, self._running)

    def _run(self, task: _Task) -> None:
        def progress(fraction: float, step: str) -> None:
            now, waiting = time.monotonic(), self._waiting.copy()  # the GUI thread may change it
            if waiting and task.gives_way:
                task.cancelled = True
            if waiting and now - waiting[0].submitted >= self._cancel_after and not task.cancelled:
                task.cancelled = True
                self._cancel_after *= 2
            if task.cancelled:
                raise Cancelled
            self.status = (fraction, step)

        deliver = None
        try:
            deliver = partial(task.done, task.work(progress))
        except Cancelled:
            pass
        except Exception as error:
            deliver = partial(task.failed, error)
        finally:
            self._posted.emit(partial(self._finish, task, deliver))

    def _finish(self, task: _Task, deliver: Callable[[], object] | None) -> None:
        if not (task.cancelled and self._waiting):
            self._cancel_after = self._first_cancel_after
        self._start_next()
        try:
            # A write that ended before it noticed the cancellation has happened all the same.
            if deliver and (self._queued or not task.cancelled):
                deliver()
        finally:
            if not self.busy:
                self.busy_changed.emit()

    def _call(self, callback: Callable[[], object]) -> None:
        if not self._closed:
            callback()


class Workers(QObject):
    """All the workers of a window. The status bar shows and cancels those that are not quiet."""

    busy_changed = Signal()
    failed = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._workers: list[Worker] = []
        self._idle_workers: list[Worker] = []

    def worker(
        self, name: str, cancel_after: float = 0.0, quiet: bool = False, queued: bool = False
    ) -> Worker:
        """Return a new `Worker`, whose docstring explains the arguments."""
        worker = Worker(self, name, cancel_after, quiet, queued)
        worker.busy_changed.connect(self.busy_changed)
        worker.failed.connect(self.failed)
        self._workers.append(worker)
        return worker

    def idle_worker(self, name: str) -> Worker:
        """Return a worker for tasks that nobody waits for. It never makes the window `busy`."""
        worker = Worker(self, name, 0.0, quiet=True)
        worker.failed.connect(self.failed)
        self._idle_workers.append(worker)
        return worker

    @property
    def busy(self) -> bool:
        """Whether any worker but the idle ones is running a task."""
        return any(worker.busy for worker in self._workers)

    @property
    def watched(self) -> list[Worker]:
        """The busy workers that the status bar shows."""
        return [worker for worker in self._workers if worker.busy and not worker.quiet]

    def cancel(self) -> None:
        """Cancel every watched worker."""
        for worker in reversed(self.watched):
            worker.cancel()

    def close(self) -> None:
        """Drop all tasks and wait for the threads."""
        workers = self._workers + self._idle_workers
        for worker in workers:
            worker.discard()
        for worker in workers:
            worker.close()
