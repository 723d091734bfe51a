"""Automatic λ0, β and η: the values whose estimate has the least predicted error over the region.

λ0 and β are found by coordinate descent on fixed grids, with one real fit for each step. η is the
better of the strongest and the mean direction of the error model's waves.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base.arrays import Real, Vector, as_vector
from ..base.errors import InputError
from ..base.progress import Progress, portion, silent
from ..data.metrics import Band
from ..data.settings import LAMBDA0_RANGE, Settings
from ..estimators import method_of
from ..estimators.engine import Engine
from ..estimators.estimate import Estimate
from ..estimators.learned import Posterior, posterior
from .uncertainty import uncertainty

TUNABLE = ("lambda0", "beta", "direction")
_LOWEST, _HIGHEST = np.log10(LAMBDA0_RANGE)
_GRIDS = {
    "lambda0": tuple(
        float(f"{10**power:.1g}") for power in np.arange(_LOWEST, _HIGHEST + 0.1, 0.5)
    ),
    "beta": (0.0, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 20.0),
}
_WORTH_A_STEP = 0.01
"""The least gain in decibels for a step. Smaller gains only lead to the slow solves of a tiny λ."""
_TYPICAL_FITS = 10
_LOBE = 12.0
"""The concentration of the lobe that smooths the waves' shares before their peak is found."""


@dataclass(frozen=True)
class CriterionCurve:
    """The predicted NMSE along one setting, while the other settings stay fixed.

    Parameters
    ----------
    values : ndarray, shape (n,)
        The values of the setting, in rising order.
    nmse_db : ndarray, shape (n,)
        The predicted NMSE at each value, in decibels.

    Examples
    --------
    >>> engine = Engine(example_measurement)
    >>> curve = criterion_curve(engine, Settings("krr-s"), "lambda0", [1, 0.01])
    >>> float(curve.values[curve.nmse_db.argmin()])
    0.01
    """

    values: Real
    nmse_db: Real


@dataclass(frozen=True)
class Tuning:
    """The result of `tune`.

    Parameters
    ----------
    settings : Settings
        The best settings that were found.
    estimate : Estimate
        The fit with those settings.
    predicted_nmse_db : float
        Its predicted NMSE over the region and the band.
    curves : dict of str to CriterionCurve
        The values that were tried, for each of "lambda0" and "beta" that was tuned.
    warnings : tuple of str, optional
        Reasons to doubt the predicted error.

    Examples
    --------
    >>> tuning = tune(Engine(example_measurement), Settings("krr-s"))
    >>> list(tuning.curves), tuning.estimate.settings == tuning.settings
    (['lambda0'], True)
    """

    settings: Settings
    estimate: Estimate
    predicted_nmse_db: float
    curves: dict[str, CriterionCurve]
    warnings: tuple[str, ...] = ()


def tunable(settings: Settings) -> tuple[str, ...]:
    """Return the names in `TUNABLE` that the method of some settings uses.

    Parameters
    ----------
    settings : Settings

    Examples
    --------
    >>> tunable(Settings("rff-m")), tunable(Settings("nearest"))
    (('lambda0',), ())
    """
    return tuple(name for name in TUNABLE if name in method_of(settings).used_settings)


def tune(
    engine: Engine,
    settings: Settings,
    names: Collection[str] = TUNABLE,
    progress: Progress = silent,
    band: Band | None = None,
) -> Tuning:
    """Find the values of some settings that minimise the predicted error.

    A direction is found as one vector for all bins, and λ0 and β each as one value on a grid.
    Front ends call `core.fit.auto_tune`, which also settles the band and an unknown direction.

    Parameters
    ----------
    engine : Engine
        Holds the measurement.
    settings : Settings
        The method, and the settings that stay fixed. The old values of `names` have no influence.
    names : collection of str, optional
        The names in `TUNABLE` to tune. Those that the method does not use are skipped.
    progress : callable, optional
        Called with the fraction done and the step's name.
    band : (float, float), optional
        The band of the error in hertz. The default is every bin.

    Returns
    -------
    Tuning

    Raises
    ------
    InputError
        If a name cannot be tuned, the settings cannot be fitted, or nothing was played in `band`.

    Examples
    --------
    >>> engine, poor = Engine(example_measurement), Settings("krr-sd", lambda0=1, beta=0)
    >>> tuned = tune(engine, poor, ["lambda0", "beta"]).estimate
    >>> engine.score(tuned).nmse_db() < engine.score(engine.fit(poor)).nmse_db()
    True
    """
    engine.require(settings.method)
    if unknown := set(names) - set(TUNABLE):
        raise InputError(f"'{min(unknown)}' cannot be tuned. Choose from {', '.join(TUNABLE)}.")
    direction = settings.direction or engine.measurement.source_direction
    wanted = set(names) & set(tunable(settings))
    learned = posterior(engine.workspace, method_of(settings).data, portion(progress, 0, 0.6))
    start: dict[str, Any] = {"lambda0": _first_lambda0(learned), "beta": 1.5}
    best = replace(settings, direction=direction, **{n: start[n] for n in wanted & set(start)})
    criterion = _Criterion(engine, band, portion(progress, 0.6, 0.95, "Trying settings"))
    if "direction" in wanted:
        best = min((replace(best, direction=eta) for eta in _directions(learned)), key=criterion)
    axes = [name for name in _GRIDS if name in wanted]
    previous = None
    while best != previous:
        previous = best
        for name in axes:
            best = _descend(criterion, best, name)
    curves = {name: criterion.curve(best, name, _GRIDS[name]) for name in axes}
    predicted = criterion(best)
    estimate, warnings = criterion.fits[best]
    if estimate.converged and estimate.warnings:  # the draft missed its tolerance
        estimate = engine.fit(best, portion(progress, 0.95, 1))
    return Tuning(best, estimate, predicted, curves, warnings)


def criterion_curve(
    engine: Engine,
    settings: Settings,
    name: str,
    values: Sequence[float] | None = None,
    progress: Progress = silent,
    band: Band | None = None,
) -> CriterionCurve:
    """Return the predicted NMSE along one setting. Each value costs one fit.

    Parameters
    ----------
    engine, settings, progress, band : see `tune`
    name : {"lambda0", "beta"}
        The setting to vary.
    values : sequence of float, optional
        The values to try. The default spans the range that `tune` searches.

    Returns
    -------
    CriterionCurve

    Examples
    --------
    >>> criterion_curve(Engine(example_measurement), Settings("krr-sd"), "beta").values
    array([ 0.,  1.,  2.,  4.,  8., 20.])
    """
    values = sorted(_GRIDS[name][::2] if values is None else values)
    settings = engine.resolved(settings)
    posterior(engine.workspace, method_of(settings).data, portion(progress, 0, 0.3))
    criterion = _Criterion(engine, band, portion(progress, 0.3, 1, "Trying settings"), len(values))
    for value in values:
        criterion(_with(settings, name, value))
    return criterion.curve(settings, name, values)


class _Criterion:
    """A function from settings to their predicted NMSE in decibels, which remembers its fits."""

    def __init__(
        self, engine: Engine, band: Band | None, progress: Progress, fits: int = _TYPICAL_FITS
    ) -> None:
        self._engine, self._band, self._progress, self._expected = engine, band, progress, fits
        self._known: dict[Settings, float] = {}
        self.fits: dict[Settings, tuple[Estimate, tuple[str, ...]]] = {}

    def __call__(self, settings: Settings) -> float:
        if settings not in self._known:
            # The number of fits is not known beforehand, so the bar slows as it fills.
            start, stop = np.tanh(1.5 * (len(self._known) + np.arange(2)) / self._expected)
            report = portion(self._progress, start, stop)
            estimate = self._engine.fit(settings, portion(report, 0, 0.8), draft=True)
            judged = uncertainty(self._engine, estimate, portion(report, 0.8, 1))
            self._known[settings] = judged.score.nmse_db(self._band)
            self.fits[settings] = estimate, judged.warnings
            if np.isnan(self._known[settings]):
                raise InputError("The loudspeaker played nothing in this band. Choose another.")
        return self._known[settings]

    def curve(self, settings: Settings, name: str, values: Sequence[float]) -> CriterionCurve:
        tried = [value for value in values if _with(settings, name, value) in self._known]
        return CriterionCurve(
            np.array(tried), np.array([self(_with(settings, name, v)) for v in tried])
        )


def _with(settings: Settings, name: str, value: Any) -> Settings:
    return replace(settings, **{name: value})


def _descend(criterion: Callable[[Settings], float], settings: Settings, name: str) -> Settings:
    """Walk along one setting's grid for as long as the criterion falls."""
    grid = _GRIDS[name]
    index = start = grid.index(getattr(settings, name))
    for step in (1, -1):
        while 0 <= index + step < len(grid):
            moved = _with(settings, name, grid[index + step])
            if criterion(moved) > criterion(settings) - _WORTH_A_STEP:
                break
            settings, index = moved, index + step
        if index != start:
            break
    return settings


def _first_lambda0(learned: Posterior) -> float:
    levels, excited = learned.levels, learned.excited
    ratio = levels.noise[excited].sum() / levels.signal[excited].sum()
    return min(_GRIDS["lambda0"], key=lambda value: abs(np.log(value / ratio)))


def _directions(learned: Posterior) -> list[Vector]:
    """Return the strongest direction of travel, and also the mean one unless the two agree."""
    directions, shares = learned.waves.directions, learned.levels.shares
    lobes = np.exp(_LOBE * (directions @ directions.T - 1)) * shares
    peak = lobes[lobes.sum(axis=1).argmax()] @ directions
    peak, mean = (vector / np.linalg.norm(vector) for vector in (peak, shares @ directions))
    return [as_vector(peak), as_vector(mean)] if peak @ mean < 0.99 else [as_vector(peak)]
