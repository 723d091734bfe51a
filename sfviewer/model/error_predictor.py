"""Automatic settings and the errors that need no reference RIRs, for one measurement."""

import time
from collections.abc import Collection, Hashable
from dataclasses import replace

from sfviewer.core.base.arrays import Vector
from sfviewer.core.base.progress import Progress, portion, silent
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.data.metrics import Band, Score
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators import method_of
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.estimators.estimate import Estimate
from sfviewer.core.fit import auto_criterion, auto_tune, fit, found_direction, tuning_band
from sfviewer.core.quality.held_out import held_out_error
from sfviewer.core.quality.tuning import CriterionCurve, Tuning
from sfviewer.core.quality.uncertainty import Uncertainty, against_measurement, uncertainty

from .engine_lock import EngineLock

_MOST_REMEMBERED, _MOST_LEARNED = 64, 6


class ErrorPredictor:
    """Tunes settings and predicts errors. Its methods are slow, so call them in a worker.

    It has an engine of its own, so that no slider waits for it. If the measurement is `real`, and
    not a simulated scene, every error that it predicts is the difference from a new measurement.
    """

    def __init__(self, measurement: Measurement, real: bool) -> None:
        self._measurement, self._real = measurement, real
        self._engine = EngineLock(Engine(measurement))
        self._held_out: dict[Hashable, Score] = {}
        self._models: dict[Hashable, Uncertainty] = {}

    def known(self, settings: Settings) -> Uncertainty | None:
        """Return an `Uncertainty` whose model judges estimates with `settings`, if one is ready.

        Safe on the GUI thread.
        """
        return self._models.get(_model_of(settings))

    def found(self, method: str) -> Vector | None:
        """Return the η that was found in the recording, if any. Safe on the GUI thread."""
        return found_direction(self._measurement, method)

    def tune(
        self, settings: Settings, names: Collection[str], progress: Progress = silent
    ) -> Tuning:
        """Return the best values of `names`. An unknown η that is needed is found first."""
        with self._engine(progress) as engine:
            found = auto_tune(engine, settings, names, progress)
        if not self._real:
            return found
        # Auto chooses as the commands do, but it reports the figure that the window shows.
        expected = self.uncertainty(found.estimate, portion(progress, 1, 1))
        level = expected.score.nmse_db(tuning_band(self._measurement))
        return replace(found, predicted_nmse_db=level)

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
            progress(0, "Waiting for another calculation")
            time.sleep(0.02)
        with self._engine(progress) as engine:
            return auto_criterion(engine, settings, name, value, progress)

    def uncertainty(self, estimate: Estimate, progress: Progress = silent) -> Uncertainty:
        """Return the error to expect of an estimate of this measurement."""
        with self._engine(progress) as engine:
            found = uncertainty(engine, estimate, progress)
        found = against_measurement(found) if self._real else found
        key, kept = _model_of(estimate.settings), list(self._models.items())
        # Each λ0 of KRR-ML has a model of its own, and only the latest of them are kept.
        stale = [each for each, _ in kept if isinstance(each, Settings)][:-_MOST_LEARNED]
        models = {each: model for each, model in kept if each not in stale}
        self._models = models | {key: models.get(key, found)}
        return found

    def held_out(self, estimate: Estimate, progress: Progress = silent) -> Score:
        """Return the cross-validation error of the estimate's settings. Recent ones are cached."""
        settings = estimate.settings
        key = settings, method_of(settings).fit  # a plug-in may be registered anew
        score = self._held_out.get(key)
        if score is None:
            # These fits share no work with other fits, so a new engine keeps nobody waiting.
            score = held_out_error(Engine(self._measurement), settings, progress)
            kept = list(self._held_out.items())[-_MOST_REMEMBERED:]
            self._held_out = dict([*kept, (key, score)])
        return score


def _model_of(settings: Settings) -> Hashable:
    """Return a key that is the same for all settings whose estimates one model judges."""
    method = method_of(settings)
    if method.kind != "learned":
        return method.data
    return Settings(method.name, settings.lambda0) if method.uses_lambda else method.name
