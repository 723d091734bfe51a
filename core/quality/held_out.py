"""The error on data that a fit did not see, by cross-validation.

Stationary microphones are left out whole. A path is left out in stretches, since neighbouring
samples are nearly the same measurement. This is block cross-validation [1]_.

References
----------
.. [1] Roberts et al., "Cross-validation strategies for data with temporal, spatial, hierarchical,
   or phylogenetic structure", Ecography 40, 913–929, 2017.
"""

from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from ..base.arrays import Indices, Mask, Real
from ..base.errors import InputError
from ..base.progress import Progress, portion, portions, silent
from ..data.field import bin_weights
from ..data.measurement import Measurement, RirSet
from ..data.metrics import Score
from ..data.settings import Settings
from ..estimators import method_of
from ..estimators.engine import Engine
from ..estimators.learned.observations import TYPICAL_LAMBDA0, MovingTake
from ..estimators.learned.steady import steady_kernel
from ..estimators.moving import moving_sampling
from ..estimators.workspace import Workspace
from ..kernels import Kernel
from ..solvers.sampling import Sampling
from ..solvers.subbands.layout import SubbandLayout
from ..solvers.subbands.regression import SubbandSampling

_MOVING_FOLDS, _STATIONARY_FOLDS = 5, 16
_SLOW = "learned", "plug-in"
_SLOW_FOLDS, _SLOW_MICROPHONES = 2, 8
"""Methods that may be slow predict only so many folds, or enough for so many microphones."""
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
    settings, method = engine.resolved(settings), method_of(settings)
    if method.kind == "given":
        raise InputError("It cannot be fitted again, so it has no held-out error.")
    measurement = engine.workspace.measurement
    # Kernels are centred on the region, which must not move with what is left out.
    measurement = replace(measurement, region_bounds=measurement.region)
    progress = portion(progress, 0, 1, _STEP)
    if method.data == "stationary":
        return _microphones_out(measurement, settings, progress)
    prior, layout = method.prior, engine.cost(settings, progress).layout
    observed, workspace = MovingTake(measurement), engine.workspace
    if layout:
        if prior:
            kernel, lambda0 = prior(settings).kernel(workspace), settings.lambda0
        else:  # a long take's few learned levels hardly depend on what is left out
            kernel, lambda0 = steady_kernel(workspace, settings.lambda0, portion(progress, 0, 0))
        level = _subbands_out(workspace, layout, kernel, lambda0, progress)
    else:
        sampling = moving_sampling(workspace, TYPICAL_LAMBDA0)
        level = observed.level(_stretches_out(measurement, sampling, settings, progress))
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
    tried = folds.max() + 1
    if method_of(settings).kind in _SLOW:
        enough = np.sort(folds)[:_SLOW_MICROPHONES].max() + 1
        tried = min(tried, max(enough, _SLOW_FOLDS))
    for fold, report in portions(progress, range(tried)):
        out = folds == fold
        kept = RirSet(measured.rirs[~out], measured.positions[~out])
        rest = replace(measurement, stationary=kept)
        estimate = Engine(rest).fit(settings, portion(report, 0, 0.8))
        predicted[out] = estimate.spectra(measured.positions[out], None, portion(report, 0.8, 1))
    tested = folds < tried
    score = Score.of(
        predicted[tested], measured.spectra[tested], measurement.fs, measurement.length
    )
    return score.only(measurement.measured_bins)


def _stretches_out(
    measurement: Measurement, sampling: Sampling, settings: Settings, progress: Progress
) -> Real:
    """Return the error (M, N) with which each stretch is predicted from the other folds.

    If only some folds are predicted, their error is scaled to stand for all.
    """
    recording = sampling.recording
    data = recording.signal * recording.used
    folds = _folds_of(recording.used, recording.period or recording.length)
    if len(np.unique(folds[data.any(axis=0)])) < 2:
        raise InputError("The recording is too short to leave any of it out. Record for longer.")
    residual, tried = np.zeros(data.shape), folds.max() + 1
    if method_of(settings).kind in _SLOW:
        tried = min(tried, _SLOW_FOLDS)
    for fold, report in portions(progress, range(tried)):
        out = folds == fold
        rest = replace(measurement, moving=replace(recording, valid=recording.used & ~out))
        estimate = Engine(rest).fit(settings, portion(report, 0, 0.9))
        field = estimate.spectra(sampling.positions, None, portion(report, 0.9, 1))
        residual[:, out] = (data - sampling.record(field.T))[:, out]
    return residual * np.sqrt(recording.used.sum() / recording.used[:, folds < tried].sum())


def _subbands_out(
    workspace: Workspace, layout: SubbandLayout, kernel: Kernel, lambda0: float, progress: Progress
) -> Real:
    """Return the error's level in each bin. Each subband leaves out its own stretches."""
    level = np.empty(len(workspace.measurement.frequencies))
    work = partial(_held_out_level, kernel, lambda0)
    with closing(workspace.split_take.map(work, layout, progress)) as results:
        for subband, part in results:
            level[subband.core] = part
    return level


def _held_out_level(
    kernel: Kernel, lambda0: float, sampling: SubbandSampling, progress: Progress
) -> Real:
    band, whitener = sampling.band, sampling.whitener(kernel, lambda0)
    folds = _folds_of(band.used, len(band.excitation))
    left = np.zeros_like(band.signal[None])
    for fold in range(_MOVING_FOLDS):
        out = folds == fold
        rest = SubbandSampling(band.without(out), sampling.basis)
        fields = rest.fit(kernel, lambda0, rest.band.signal[None], progress).fields
        left[..., out] = whitener.cleaned(band.signal - sampling.record(fields))[..., out]
    return band.level(left)[0, band.subband.inside]


def _folds_of(used: Mask, period: int) -> Indices:
    """Return each sample's fold, (N,), counting only the samples that are `used` (M, N).

    Stretches last one `period`, so they hold every frequency.
    """
    elapsed = np.maximum(np.cumsum(used.any(axis=0)) - 1, 0)
    stretch = min(period, -(-(elapsed[-1] + 1) // _MOVING_FOLDS))
    return elapsed // stretch % _MOVING_FOLDS
