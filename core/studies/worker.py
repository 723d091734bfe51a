"""The work of one trial, in whichever process or thread an executor runs it."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from dataclasses import dataclass, replace
from typing import Any

from ..base.errors import InputError
from ..base.progress import Cancelled
from ..data.loudspeakers import unchosen_warnings
from ..data.metrics import default_band
from ..estimators.engine import Engine
from ..fit import fit
from ..io.measurement_file import load
from ..simulation.scene import Scene
from ..simulation.simulate import simulate
from .study import Case, Trial, TrialResult

_thread = threading.local()  # each thread needs an engine of its own


@dataclass(frozen=True)
class _Opened:
    key: object
    engine: Engine
    rt60: float | None = None
    warnings: tuple[str, ...] = ()


def prepare(stop: Any) -> None:
    """Set up one of our own worker processes. It gives up its trial once `stop` is set."""
    from threadpoolctl import threadpool_limits

    _thread.stop = stop
    sys.stdout = sys.stderr  # what a plug-in prints must not end up in a command's JSON
    threadpool_limits(1)  # the workers already fill the cores
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to handle
    threading.Thread(target=_leave_with_parent, daemon=True).start()


def _leave_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)


def _progress(fraction: float, step: str) -> None:
    stop = getattr(_thread, "stop", None)
    if stop is not None and stop.is_set():
        raise Cancelled


def _open(case: Case, run_id: str) -> _Opened:
    """Open a case's source. The last one stays open, so that its trials share an engine's cache.

    `run_id` stops a long-lived worker from using a file as it was in an earlier run.
    """
    source = case.source
    key = source if isinstance(source, Scene) else (source, case.loudspeaker, run_id)
    if getattr(_thread, "opened", None) is None or _thread.opened.key != key:
        _thread.opened = None
        if isinstance(source, Scene):
            made = simulate(source, _progress)
            _thread.opened = _Opened(key, Engine(made.measurement), made.rt60, made.warnings)
        else:
            held = load(source)
            engine = Engine(held.loudspeaker(case.loudspeaker or 0))
            _thread.opened = _Opened(key, engine, None, unchosen_warnings(held, case.loudspeaker))
    return _thread.opened


def evaluate(trial: Trial, case: Case, timed: bool, at_rt60: bool, run_id: str) -> TrialResult:
    """Fit and score `case`, which is the trial's case with any searched β filled in.

    If `timed`, the fit starts on a new engine and its processor time is measured. If `at_rt60`, the
    result's x is the simulated room's measured RT60. A refused case gives a result without a score.
    """
    _progress(0, "")
    opened = _open(case, run_id)
    engine = opened.engine
    band = default_band(engine.measurement.fs, engine.measurement.min_frequency)
    x = opened.rt60 if at_rt60 and opened.rt60 else trial.x
    try:
        started = time.process_time()
        fitter = Engine(engine.measurement) if timed else engine
        estimate = fit(fitter, case.settings, case.auto, _progress)
        seconds = time.process_time() - started if timed else None
        score = engine.score(estimate, _progress)
        if score is None:
            raise InputError("The measurement has no reference RIRs to score against.")
        nmse_db = score.nmse_db(band)
    except InputError as refusal:
        return TrialResult(
            trial, x, case, band, None, float("nan"), None, False, (refusal.message,)
        )
    case = replace(case, settings=estimate.settings, auto=())
    warnings = opened.warnings + estimate.warnings
    return TrialResult(trial, x, case, band, score, nmse_db, seconds, estimate.converged, warnings)
