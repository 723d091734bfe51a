"""Run a study on any `concurrent.futures` executor."""

import math
import multiprocessing
import os
import sys
import uuid
from collections.abc import Generator, Iterator
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from importlib.machinery import ModuleSpec
from queue import Empty, SimpleQueue

from ..base.errors import InputError
from ..base.memory import memory_budget
from ..base.progress import Progress, silent
from ..base.threads import ACCELERATE_THREADS, usable_cores
from ..estimators import method_of
from . import worker
from .study import Case, Study, StudySource, Trial, TrialResult

MAX_WORKERS = 61 if os.name == "nt" else 1024  # Windows allows no more in one pool
_POLL_SECONDS = 0.05
_BYTES_PER_WORKER = 1 << 30


def default_workers() -> int:
    """Return one worker for each core that this process may use, as far as memory allows.

    Examples
    --------
    >>> 1 <= default_workers() <= MAX_WORKERS
    True
    """
    return max(1, min(usable_cores(), memory_budget() // _BYTES_PER_WORKER, MAX_WORKERS))


@contextmanager
def process_pool(workers: int | None = None) -> Iterator[Executor]:
    """Start worker processes, which drop their work and end when the block is left.

    Parameters
    ----------
    workers : int, optional
        The number of processes. The default is `default_workers()`.

    Yields
    ------
    Executor
        The pool, for `run`.
    """
    context = multiprocessing.get_context("spawn")  # a fork of a threaded program can deadlock
    stop = context.Event()
    pool = ProcessPoolExecutor(workers or default_workers(), context, worker.prepare, (stop,))
    # The workers inherit this as they start. `worker.prepare` would be too late to set it.
    before, os.environ[ACCELERATE_THREADS] = os.environ.get(ACCELERATE_THREADS), "1"
    try:
        with _main_hidden():
            yield pool
    finally:
        if before is None:
            os.environ.pop(ACCELERATE_THREADS, None)
        else:
            os.environ[ACCELERATE_THREADS] = before
        stop.set()
        pool.shutdown(cancel_futures=True)


@contextmanager
def _main_hidden() -> Iterator[None]:
    """Keep new processes from running the user's script again, as it may open a window.

    multiprocessing imports the main module in each, unless its specification is named "__main__".
    """
    main = sys.modules["__main__"]
    before, main.__spec__ = getattr(main, "__spec__", None), ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = before


def pool_for(study: Study, workers: int | None = None) -> AbstractContextManager[Executor]:
    """Return a `process_pool`, or one thread if a method exists only in this process.

    Parameters
    ----------
    study : Study
        The plan.
    workers : int, optional
        The number of processes, as for `process_pool`.
    """
    portable = all(method_of(trial.case.settings).portable for trial in study.trials)
    return process_pool(workers) if portable else ThreadPoolExecutor(1)


def run(
    study: Study, executor: Executor | None = None, progress: Progress = silent
) -> Generator[TrialResult, None, None]:
    """Run a study, and yield each trial's result as soon as it is done.

    Raising from `progress`, or closing the generator, cancels the work that is still to do.

    Parameters
    ----------
    study : Study
        The plan.
    executor : Executor, optional
        Does the fits, and is left open. The default is `pool_for` the study.
    progress : callable, optional
        Called about 20 times a second with the fraction done and a description.

    Yields
    ------
    TrialResult
        One for each trial, in the order in which they finish.

    Raises
    ------
    InputError
        If a worker process dies, as it may when memory runs out.

    Examples
    --------
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> from sfviewer.core.studies.sweep import sweep_study
    >>> sfviewer.save("take.npz", example_measurement)
    >>> study = sweep_study("take.npz", "lambda0", [1e-3, 100], methods=["krr-s"])
    >>> with ThreadPoolExecutor(1) as thread:
    ...     results = list(run(study, thread))
    >>> min(results, key=lambda result: result.nmse_db).case.settings.lambda0
    0.001
    """
    with nullcontext(executor) if executor else pool_for(study) as pool:
        schedule = _Schedule(study, pool)
        try:
            schedule.start(progress)
            while schedule.pending:
                progress(
                    schedule.done / schedule.total, f"{schedule.done} of {schedule.total} fits"
                )
                if result := schedule.next_result():
                    yield result
        except BrokenExecutor as error:
            raise InputError(
                "A worker process ended abruptly. If memory ran out, use fewer workers."
            ) from error
        finally:
            for future in schedule.pending:
                future.cancel()


class _Schedule:
    """Submits every trial at once, except those that wait for their source's best β."""

    def __init__(self, study: Study, executor: Executor) -> None:
        self._study, self._executor = study, executor
        self._run_id = uuid.uuid4().hex
        self._finished: SimpleQueue[Future[TrialResult]] = SimpleQueue()
        self._waiting: dict[StudySource, list[Trial]] = {}
        self._searched: dict[StudySource, list[TrialResult]] = {}
        for trial in filter(self._needs_beta, study.trials):
            self._waiting.setdefault(trial.case.source, []).append(trial)
        self.pending: dict[Future[TrialResult], bool] = {}  # True for a step of a search
        self.done = 0
        self.total = len(study.trials) + len(self._waiting) * len(study.beta_search)

    def start(self, progress: Progress) -> None:
        """Submit the trials that are ready, and a search for each source that needs a β."""
        for trial in self._study.trials:
            progress(0, "Starting")
            source, settings = trial.case.source, trial.case.settings
            if not self._needs_beta(trial):
                self._submit(trial, trial.case)
            elif source not in self._searched:
                self._searched[source] = []
                for beta in self._study.beta_search:
                    candidate = Case(source, replace(settings, method="krr-sd", beta=beta))
                    self._submit(trial, candidate, searching=True)

    def next_result(self) -> TrialResult | None:
        """Wait briefly for a trial's result. A timeout or a step of a search gives None."""
        try:
            future = self._finished.get(timeout=_POLL_SECONDS)
        except Empty:
            return None
        searching = self.pending.pop(future)
        result = future.result()
        self.done += 1
        if not searching:
            return result
        source = result.trial.case.source
        self._searched[source].append(result)
        if len(self._searched[source]) == len(self._study.beta_search):
            beta = min(self._searched[source], key=_rank).case.settings.beta
            for trial in self._waiting[source]:
                self._submit(trial, Case(source, replace(trial.case.settings, beta=beta)))
        return None

    def _needs_beta(self, trial: Trial) -> bool:
        return bool(self._study.beta_search) and method_of(trial.case.settings).uses_beta

    def _submit(self, trial: Trial, case: Case, searching: bool = False) -> None:
        study = self._study
        future = self._executor.submit(
            worker.evaluate, trial, case, study.timed, study.x_is_measured_rt60, self._run_id
        )
        self.pending[future] = searching
        future.add_done_callback(self._finished.put)


def _rank(result: TrialResult) -> tuple[float, object]:
    """Order results by NMSE. Ties go to the smaller β, so the order of arrival decides nothing."""
    return math.inf if math.isnan(result.nmse_db) else result.nmse_db, result.case.settings.beta
