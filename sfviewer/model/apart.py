"""Solves beside the main one, which neither wait for its engine nor disturb its caches."""

import time

from sfviewer.core.measurement import Measurement
from sfviewer.core.progress import Progress, portion, silent
from sfviewer.core.settings import Settings

from .subject import Result, Subject


def solve_apart(
    subject: Subject, measurement: Measurement, settings: Settings, progress: Progress = silent
) -> Result:
    """Fit `measurement`, all or part of the subject's, from nothing: so its time is comparable."""
    from sfviewer.core.engine import Engine

    aimed = subject.aimed(settings, progress)
    engine, start = Engine(measurement), time.perf_counter()
    estimate = engine.fit(aimed, portion(progress, 0, 0.7))
    score = engine.score(estimate, portion(progress, 0.7, 1))
    nmse_db = None if score is None else float(score.nmse_db(subject.band))
    return Result(subject, settings, estimate, score, nmse_db, time.perf_counter() - start)
