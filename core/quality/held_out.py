"""The error on data that a fit did not see, by cross-validation.

Stationary microphones are left out whole. A path is left out in stretches, since neighbouring
samples are nearly the same measurement. This is block cross-validation [1]_.

References
----------
.. [1] Roberts et al., "Cross-validation strategies for data with temporal, spatial, hierarchical,
   or phylogenetic structure", Ecography 40, 913–929, 2017.
"""

from dataclasses import replace

import numpy as np

from ..base.arrays import Real
from ..base.errors import InputError
from ..base.progress import Progress, portion, portions, silent
from ..data.field import bin_weights
from ..data.measurement import Measurement, RirSet
from ..data.metrics import Score
from ..data.settings import Settings
from ..estimators import METHODS
from ..estimators.engine import Engine
from .folds import folds_of
from .observations import Moving, MovingTake
from .subbands import SplitMoving

_STATIONARY_FOLDS = 16
_STEP = "Predicting held-out data"


def held_out_error(engine: Engine, settings: Settings, progress: Progress = silent) -> Score:
    """Predict each part of the data from the rest, at the cost of one fit a part.

    This is not the error over the region. It is taken where the microphones were, it contains
    their noise, and each fit has less data than the estimate has.

    Parameters
    ----------
    engine : Engine
        Holds the measurement.
    settings : Settings
        The method and settings to test.
    progress : callable, optional
        Called with the fraction done and the step's name.

    Returns
    -------
    Score
        The energy of the prediction error and of the data in each bin.

    Raises
    ------
    InputError
        If there is too little data to leave any out.

    Examples
    --------
    >>> held_out_error(Engine(example_measurement), Settings("krr-sd")).nmse_db() < -5
    True
    """
    settings = engine.resolved(settings)
    measurement = engine.workspace.measurement
    # Kernels are centred on the region, which must not move with what is left out.
    measurement = replace(measurement, region_bounds=measurement.region)
    progress = portion(progress, 0, 1, _STEP)
    if METHODS[settings.method].data == "stationary":
        return _microphones_out(measurement, settings, progress)
    prior, layout = METHODS[settings.method].prior, engine.cost(settings, progress).layout
    observed: MovingTake
    if prior and layout:
        observed = SplitMoving(engine.workspace, layout)
        kernel = prior(settings).kernel(engine.workspace)
        level = observed.held_out_level(kernel, settings.lambda0, progress)
    else:
        observed = Moving(engine.workspace, silent)
        level = observed.level(_stretches_out(measurement, observed, settings, progress))
    # Dividing by the excitation's power weights the bins as they are in an error of the RIRs.
    weights = bin_weights(measurement.length) / np.where(observed.excited, observed.gain, np.inf)
    return Score(measurement.frequencies, weights * level, weights * observed.level(observed.data))


def _microphones_out(measurement: Measurement, settings: Settings, progress: Progress) -> Score:
    measured = measurement.stationary
    assert measured is not None
    # Repeated measurements in one place would predict each other, so they are left out together.
    places = np.unique(measured.positions, axis=0, return_inverse=True)[1].ravel()
    folds = places % _STATIONARY_FOLDS
    if len(np.unique(folds[measured.rirs.any(axis=1)])) < 2:
        raise InputError("A held-out error needs microphones in two places or more. Add some.")
    predicted = np.empty(measured.spectra.shape, complex)
    for fold, report in portions(progress, range(folds.max() + 1)):
        out = folds == fold
        kept = RirSet(measured.rirs[~out], measured.positions[~out])
        rest = replace(measurement, stationary=kept)
        estimate = Engine(rest).fit(settings, portion(report, 0, 0.8))
        predicted[out] = estimate.spectra(measured.positions[out], None, portion(report, 0.8, 1))
    score = Score.of(predicted, measured.spectra, measurement.fs, measurement.length)
    return score.only(measurement.measured_bins)


def _stretches_out(
    measurement: Measurement, observed: Moving, settings: Settings, progress: Progress
) -> Real:
    """Return the error (M, N) with which each stretch is predicted from the other folds."""
    recording = observed.recording
    folds = folds_of(recording.used, recording.period or recording.length)
    if len(np.unique(folds[observed.data.any(axis=0)])) < 2:
        raise InputError("The recording is too short to leave any of it out. Record for longer.")
    residual = observed.data.copy()
    for fold, report in portions(progress, range(folds.max() + 1)):
        out = folds == fold
        rest = replace(measurement, moving=replace(recording, valid=recording.used & ~out))
        estimate = Engine(rest).fit(settings, portion(report, 0, 0.9))
        field = estimate.spectra(observed.positions, None, portion(report, 0.9, 1))
        residual[:, out] -= observed.sampling.record(field.T)[:, out]
    return residual
