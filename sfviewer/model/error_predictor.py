"""Automatic settings and the errors that need no reference RIRs, for one measurement."""

import time
from collections.abc import Collection

from sfviewer.core.base.arrays import Vector
from sfviewer.core.base.progress import Progress, silent
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.data.metrics import Band, Score
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators import METHODS
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.estimators.estimate import Estimate
from sfviewer.core.fit import auto_criterion, auto_tune, fit, found_direction
from sfviewer.core.quality.held_out import held_out_error
from sfviewer.core.quality.tuning import CriterionCurve, Tuning
from sfviewer.core.quality.uncertainty import Uncertainty, uncertainty

from .engine_lock import EngineLock

_MOST_REMEMBERED = 64


class ErrorPredictor:
    """Tunes settings and predicts errors. Its methods are slow, so call them in a worker.

    It has an engine of its own, so that no slider waits for it. `learned` keeps the first
    `Uncertainty` for "moving" and for "stationary" microphones, whose error model serves any other
    estimate from them. It is safe to read on the GUI thread.
    """

    def __init__(self, measurement: Measurement) -> None:
        self._measurement = measurement
        self._engine = EngineLock(Engine(measurement))
        self._held_out: dict[Settings, Score] = {}
        self.learned: dict[str, Uncertainty] = {}

    def found(self, method: str) -> Vector | None:
        """Return the η that was found in the recording, if any. Safe on the GUI thread."""
        return found_direction(self._measurement, method)

    def tune(
        self, settings: Settings, names: Collection[str], progress: Progress = silent
    ) -> Tuning:
        """Return the best values of `names`. An unknown η that is needed is found first."""
        with self._engine(progress) as engine:
            return auto_tune(engine, settings, names, progress)

    def fit(
        self, settings: Settings, auto: Collection[str], progress: Progress, band: Band | None
    ) -> Estimate:
        """Call `core.fit.fit` on this engine, so that predicting the error reuses the tuning."""
        with self._engine(progress) as engine:
            return fit(engine, settings, auto, progress, band)

    def criterion(
        self, settings: Settings, name: str, value: float, progress: Progress = silent
    ) -> CriterionCurve:
        """Return the predicted NMSE at one `value` of the setting `name`.

        An unknown η that is needed is found first. Other callers who wait for the engine go first.
        """
        while self._engine.wanted:
            progress(0, "Waiting")
            time.sleep(0.02)
        with self._engine(progress) as engine:
            return auto_criterion(engine, settings, name, value, progress)

    def uncertainty(self, estimate: Estimate, progress: Progress = silent) -> Uncertainty:
        """Return the error to expect of an estimate of this measurement."""
        with self._engine(progress) as engine:
            found = uncertainty(engine, estimate, progress)
        self.learned.setdefault(METHODS[estimate.settings.method].data, found)
        return found

    def held_out(self, estimate: Estimate, progress: Progress = silent) -> Score:
        """Return the cross-validation error of the estimate's settings. Recent ones are cached."""
        settings = estimate.settings
        score = self._held_out.get(settings)
        if score is None:
            # These fits share no work with other fits, so a new engine keeps nobody waiting.
            score = held_out_error(Engine(self._measurement), settings, progress)
            kept = list(self._held_out.items())[-_MOST_REMEMBERED:]
            self._held_out = dict([*kept, (settings, score)])
        return score
