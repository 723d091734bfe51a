"""From a request to an estimate, for the window, the commands, Python and studies alike.

This module settles everything that a request may leave open:

- The default method is exact KRR, on the moving microphones if there are any. It is directional
  if the source's position is known, or if the request gives β or a direction.
- An unknown direction of travel η is found from the recording. The search uses exact KRR with
  the default settings and band, so its answer depends on the measurement alone, and it runs once.
- A setting that is "auto" gets the value with the least predicted error.
- The method "auto" is the learned one, unless the paper's is predicted to be clearly better.
- That error is taken over `default_band`, unless the request gives a band.
"""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from typing import Any, Protocol, cast, get_args

import numpy as np

from .base.arrays import Vector
from .base.errors import InputError
from .base.memory import TooLarge
from .base.progress import Progress, portion, portions, silent
from .data.measurement import Measurement
from .data.metrics import Band, default_band
from .data.per_measurement import PerMeasurement
from .data.settings import Settings
from .estimators import METHODS, Data, Method, learned_method, method_named, method_of, ridge_method
from .estimators.engine import Engine
from .estimators.estimate import Estimate
from .estimators.previews import Watch
from .quality.tuning import TUNABLE, CriterionCurve, Tuning, criterion_curve, tunable, tune

AUTO = "auto"
SHARED = "lambda0", "beta", "direction", "features", "seed", "lobes", "weighting"
"""The settings that a request may give with any method."""
_CLEARLY_BETTER_DB = 2.0
"""Two models' predictions differ by about this much. In a tie, learning is nearly always better."""
_LEAST_LEARNED_LAMBDA0 = 1e-4
"""Below this, KRR-ML is slow to converge."""
_directions: PerMeasurement[Vector] = PerMeasurement()


class MeasurementLike(Protocol):
    """What decides the default method. A study knows it before its scene is simulated."""

    @property
    def moving(self) -> object: ...

    @property
    def source_direction(self) -> Vector | None: ...


def requested_settings(
    measurement: MeasurementLike, method: str | None = None, **given: Any
) -> tuple[Settings, list[str]]:
    """Return the settings that a request stands for, with defaults for what it leaves out.

    Parameters
    ----------
    measurement : Measurement or MeasurementLike
        Its microphones and source decide the default method.
    method : str, optional
        A method's name in any case, or "auto". That also tunes every setting that is not given.
    **given : object
        Any of `SHARED`, and the method's own parameters. None means the default, and those in
        `TUNABLE` may be "auto".

    Returns
    -------
    settings : Settings
        The values that were given. Those that are "auto" hold their defaults.
    auto : list of str
        The names of the settings that are "auto", which may include "method".

    Examples
    --------
    >>> settings, auto = requested_settings(example_measurement, lambda0="auto", beta=4)
    >>> settings.method, settings.beta, auto
    ('krr-md', 4.0, ['lambda0'])
    """
    given = {name: value for name, value in given.items() if value is not None}
    if isinstance(method, str) and method.lower() == AUTO:
        if "weighting" in given:
            raise InputError(
                "The method 'auto' chooses its own weighting. Name a KRR or RFF method."
            )
        tuned = ["lambda0", "beta"] + ([] if measurement.source_direction else ["direction"])
        settings, auto = requested_settings(measurement, **dict.fromkeys(tuned, AUTO) | given)
        return settings, ["method", *auto]
    if method is None:
        directed = given.keys() & {"beta", "direction", "lobes"} or measurement.source_direction
        method = ridge_method("moving" if measurement.moving else "stationary", bool(directed)).name
    chosen = method_named(method)
    _check_names(chosen, given)
    own = [each.name for each in chosen.parameters if not each.shared]
    auto = [name for name in TUNABLE if isinstance(given.get(name), str) and name not in own]
    for name in auto:
        if (text := given.pop(name)).lower() != AUTO:
            wanted = "x, y, z" if name == "direction" else "a number"
            raise InputError(f"'{name}' is the text {text!r:.40}. Give {wanted} or 'auto'.")
    return chosen.settings(Settings(), **given), auto


def _check_names(method: Method, given: Collection[str]) -> None:
    """Refuse what the method cannot use. The first release's settings may be given to any."""
    own = [each.name for each in method.parameters]
    if unknown := [name for name in given if not (name in SHARED or method.accepts(name))]:
        remedy = f"Its parameters are {', '.join(own)}." if own else "Leave it out."
        raise InputError(f"{method.label} has no parameter {unknown[0]!r:.40}. {remedy}")
    if "weighting" in given:
        if method.kind != "ridge":
            raise InputError(f"{method.label} takes no weighting. Name a KRR or RFF method.")
        if others := [name for name in ("beta", "direction", "lobes") if name in given]:
            raise InputError(f"'weighting' takes the place of '{others[0]}'. Give only one.")
    elif "lobes" in given and not method.uses_beta:
        raise InputError(f"{method.label} has no lobes. Name a directional method, such as krr-md.")


def automatic_settings(measurement: MeasurementLike) -> tuple[Settings, list[str]]:
    """Return the request for the automatic estimate: the default method, tuned as by "Auto all".

    Parameters
    ----------
    measurement : Measurement or MeasurementLike

    Returns
    -------
    settings, auto : see `requested_settings`

    Examples
    --------
    >>> automatic_settings(example_measurement)[1]
    ['lambda0', 'beta']
    """
    settings = requested_settings(measurement)[0]
    # The default method is directional only if the source is known, and η then follows the source.
    return settings, [name for name in tunable(settings) if name != "direction"]


def fit(
    engine: Engine,
    settings: Settings,
    auto: Collection[str] = (),
    progress: Progress = silent,
    band: Band | None = None,
    watch: Watch | None = None,
) -> Estimate:
    """Estimate the field, after finding an unknown direction and tuning the `auto` settings.

    Parameters
    ----------
    engine : Engine
        Holds the measurement.
    settings : Settings
        The method and its settings.
    auto : collection of str, optional
        The names in `TUNABLE` to tune. Those that the method does not use are skipped. With
        "method" among them, the method is chosen too.
    progress : callable, optional
        Called with the fraction done and the step's name.
    band : (float, float), optional
        The band in hertz whose predicted error is minimised. The default is `default_band`.
    watch : Watch, optional
        Is shown parts of the estimate before it is finished, unless settings are tuned.

    Returns
    -------
    Estimate
        Its `settings` hold what was chosen, and its `warnings` say if η had to be found.

    Raises
    ------
    InputError
        If the measurement cannot use the method, or the solve does not fit in memory.

    Examples
    --------
    >>> estimate = fit(Engine(example_measurement), Settings("krr-s", lambda0=1), ["lambda0"])
    >>> estimate.settings.lambda0 < 0.1
    True
    """
    engine.require(settings.method)
    auto = [name for name in auto if "method" in auto or name in tunable(settings)]
    unknown = needs_direction(engine.measurement, settings, auto)
    if auto or unknown:
        engine.affordable_cost(settings, progress)  # to refuse before the slow learning starts
    if auto:
        tuning = auto_tune(engine, settings, auto, progress, band)
        estimate = tuning.estimate
        estimate.warnings += tuning.warnings
    else:
        settings, progress = _directed(engine, settings, auto, progress)
        estimate = engine.fit(settings, progress, watch)
    if unknown and method_of(estimate.settings).uses_beta:
        found = ", ".join(f"{part:.2f}" for part in np.array(estimate.settings.direction))
        estimate.warnings += (
            f"The source's position is unknown, so the direction η = ({found}) was found from the "
            "recording.",
        )
    return estimate


def auto_tune(
    engine: Engine,
    settings: Settings,
    auto: Collection[str],
    progress: Progress = silent,
    band: Band | None = None,
) -> Tuning:
    """Tune settings as `fit` does, and return the criterion's curves along with the estimate.

    Parameters
    ----------
    engine, settings, auto, progress, band : see `fit`

    Returns
    -------
    Tuning

    Examples
    --------
    >>> tuning = auto_tune(Engine(example_measurement), Settings("krr-s"), ["lambda0"])
    >>> tuning.settings.lambda0 in tuning.curves["lambda0"].values
    True
    """
    band = band or tuning_band(engine.measurement)
    if "method" in auto:
        return _best_method(engine, settings, set(auto) - {"method"}, progress, band)
    settings, progress = _directed(engine, settings, auto, progress)
    return tune(engine, settings, auto, progress, band)


def _best_method(
    engine: Engine, settings: Settings, auto: Collection[str], progress: Progress, band: Band | None
) -> Tuning:
    """Try the tuned directional KRR and the learned method, on each kind of microphone."""
    best: list[Tuning] = []
    settings = replace(settings, weighting=None)
    kinds = [data for data in get_args(Data) if getattr(engine.measurement, data)]
    for data, report in portions(progress, kinds):
        directional = ridge_method(data, directional=True).settings(settings)
        chosen = auto_tune(engine, directional, auto, portion(report, 0, 0.3), band)
        learned = learned_method(data).settings(settings)
        if "lambda0" in auto:  # it is only a floor under the noise that KRR-ML learns
            lambda0 = np.clip(chosen.settings.lambda0, _LEAST_LEARNED_LAMBDA0, Settings().lambda0)
            learned = replace(learned, lambda0=float(lambda0))
        with suppress(TooLarge):
            rival = tune(engine, learned, (), portion(report, 0.3, 1), band)
            clearly_worse = rival.predicted_nmse_db > chosen.predicted_nmse_db + _CLEARLY_BETTER_DB
            if rival.estimate.converged and not clearly_worse:
                chosen = rival
        best.append(chosen)
    return min(best, key=lambda tuning: tuning.predicted_nmse_db)


def auto_criterion(
    engine: Engine, settings: Settings, name: str, value: float, progress: Progress = silent
) -> CriterionCurve:
    """Return the predicted NMSE that `auto_tune` minimises, at one value of one setting.

    Parameters
    ----------
    engine, settings, progress : see `fit`
    name : {"lambda0", "beta"}
        The setting to change.
    value : float
        Its value.

    Returns
    -------
    CriterionCurve
        A curve of one point.

    Examples
    --------
    >>> engine, settings = Engine(example_measurement), Settings("krr-s")
    >>> low, high = (auto_criterion(engine, settings, "lambda0", x) for x in (0.01, 1))
    >>> bool(low.nmse_db[0] < high.nmse_db[0])
    True
    """
    settings, progress = _directed(engine, settings, [name], progress)
    band = tuning_band(engine.measurement)
    return criterion_curve(engine, settings, name, [value], progress, band)


def needs_direction(
    measurement: Measurement, settings: Settings, auto: Collection[str] = ()
) -> bool:
    """Return whether a fit must take its direction η from `find_direction`.

    It need not if η is given, tuned or known from the source, or if β = 0 leaves η no effect.

    Parameters
    ----------
    measurement : Measurement
        What is to be fitted.
    settings, auto : see `fit`

    Examples
    --------
    >>> blind = replace(example_measurement, source_position=None)
    >>> [needs_direction(blind, Settings("krr-md", beta=beta)) for beta in (0, 2)]
    [False, True]
    """
    if settings.direction or measurement.source_direction or "direction" in auto:
        return False
    return method_of(settings).uses_beta and ("beta" in auto or bool(np.any(settings.beta)))


def find_direction(engine: Engine, method: str, progress: Progress = silent) -> Vector:
    """Return the direction of travel η that the recording shows. The search runs only once.

    Parameters
    ----------
    engine, progress : see `fit`
    method : str
        A method's name. It selects the moving or the stationary microphones, and nothing else.

    Returns
    -------
    tuple of float
        A unit vector x, y, z.

    Examples
    --------
    >>> found = find_direction(Engine(example_measurement), "krr-sd")
    >>> bool(np.dot(found, example_measurement.source_direction) > 0.9)
    True
    """
    engine.require(method)
    measurement, data = engine.measurement, method_named(method).data
    progress = portion(progress, 0, 1, "Finding η in the recording")

    def search() -> Vector:
        plain = Settings(ridge_method(data, directional=True).name)
        tuning = tune(engine, plain, ["direction"], progress, tuning_band(measurement))
        return cast(Vector, tuning.settings.direction)

    return _directions.get(measurement, data, search, progress)


def found_direction(measurement: Measurement, method: str) -> Vector | None:
    """Return what `find_direction` has found, or None. This neither searches nor waits.

    Parameters
    ----------
    measurement : Measurement
        What was searched.
    method : str
        As for `find_direction`. An unknown name gives None.

    Examples
    --------
    >>> engine = Engine(replace(example_measurement))
    >>> print(found_direction(engine.measurement, "krr-sd"))
    None
    >>> find_direction(engine, "krr-sd") == found_direction(engine.measurement, "rff-sd")
    True
    """
    return _directions.peek(measurement, METHODS[method].data) if method in METHODS else None


def _directed(
    engine: Engine, settings: Settings, auto: Collection[str], progress: Progress
) -> tuple[Settings, Progress]:
    """Return `settings` with a direction if they need one, and the progress that remains."""
    engine.require(settings.method)
    if not needs_direction(engine.measurement, settings, auto):
        return settings, progress
    direction = find_direction(engine, settings.method, portion(progress, 0, 0.7))
    return replace(settings, direction=direction), portion(progress, 0.7, 1)


def tuning_band(measurement: Measurement) -> Band | None:
    """Return the band in hertz whose predicted error Auto minimises, or None for every bin.

    Parameters
    ----------
    measurement : Measurement

    Examples
    --------
    >>> tuning_band(example_measurement) == default_band(example_measurement.fs)
    True
    """
    # RIRs of two samples have no bin between DC and Nyquist, so all their bins count.
    band = default_band(measurement.fs, measurement.min_frequency)
    return band if measurement.length > 2 else None
