"""The estimates of KRR-ML and KRR-SL, and the model that predicts any estimate's error."""

from functools import partial

import numpy as np

from ...base.arrays import Complex, Indices, Real
from ...base.chunks import chunks
from ...base.progress import Progress, portion, silent
from ...data.measurement import Measurement
from ...data.settings import Settings
from ..estimate import Estimate
from ..workspace import Data, Workspace
from .arrivals import Arrivals
from .cost import learns_over_time
from .moving import moving_mean, moving_posterior
from .posterior import Posterior
from .stationary import MOST_MICROPHONES, array_posterior
from .steady import steady_levels, steady_mean, steady_posterior
from .waves import Waves

_CHECKED_POINTS = 48


class LearnedEstimate(Estimate):
    """The estimate of KRR-ML or KRR-SL, which is a sum of waves.

    Parameters
    ----------
    measurement, settings, converged : see `Estimate`
    waves : Waves
        The D plane and spherical waves.
    amplitudes : ndarray of complex, shape (bins, D)
        Their spectra at the region's centre.
    microphones : ndarray, shape (n, 3)
        Where the field was measured, in metres.

    Examples
    --------
    >>> field = sfviewer.estimate(example_measurement, "krr-sl")
    >>> field.at([[0, 0, 0]]).shape, round(float(field.arrivals.energy.sum()), 3)
    ((1, 64), 1.0)
    """

    def __init__(
        self,
        measurement: Measurement,
        settings: Settings,
        waves: Waves,
        amplitudes: Complex,
        microphones: Real,
        converged: bool,
    ) -> None:
        super().__init__(measurement, settings, converged)
        self.waves, self.amplitudes = waves, amplitudes * self.measured_bins[:, None]
        self.arrivals = Arrivals.of(self.fs, waves, self.amplitudes, microphones)
        if not converged:
            self.warnings = (
                "KRR-ML did not converge, so the result is smoother than the data allow. Raise λ0, "
                "or use one of the paper's methods.",
            )

    def _spectra(self, points: Real, bins: Indices, progress: Progress) -> Complex:
        spectra, amplitudes = np.empty((len(points), len(bins)), complex), self.amplitudes[bins]
        for part in chunks(len(points), amplitudes.shape[1], 30_000):
            report = portion(progress, part.start / len(points), part.stop / len(points))
            for row, values in enumerate(self.waves.values(amplitudes, points[part], report, bins)):
                spectra[part, row] = values
        return spectra


def fit_learned_moving(workspace: Workspace, settings: Settings, progress: Progress) -> Estimate:
    """Return KRR-ML's estimate. A take too large for cells of time gets the steady model's."""
    measurement, recording = workspace.measurement, workspace.measurement.moving
    assert recording is not None
    solve = moving_mean if learns_over_time(workspace.solver_choice) else steady_mean
    amplitudes, converged = solve(workspace, settings.lambda0, progress)
    waves, _ = steady_levels(workspace, "moving", silent)
    path = recording.positions[recording.used]
    return LearnedEstimate(measurement, settings, waves, amplitudes, path, converged)


def fit_learned_stationary(
    workspace: Workspace, settings: Settings, progress: Progress
) -> Estimate:
    """Return KRR-SL's estimate, which is the mean of the stationary microphones' model."""
    measurement, model = workspace.measurement, _stationary_posterior(workspace, progress)
    assert measurement.stationary is not None
    positions = measurement.stationary.positions
    estimate = LearnedEstimate(measurement, settings, model.waves, model.mean, positions, True)
    estimate.warnings += tuple(
        f"KRR-SL left out microphone {index} (counted from 0), which disagrees with the others. "
        "Check its position, its gain and its wiring."
        for index in model.left_out
    )
    return estimate


def _stationary_posterior(workspace: Workspace, progress: Progress) -> Posterior:
    measurement = workspace.measurement
    assert measurement.stationary is not None
    few = len(measurement.stationary.positions) <= MOST_MICROPHONES

    def learn() -> Posterior:
        in_cells = array_posterior(measurement, progress) if few else None
        return in_cells or posterior(workspace, "stationary", progress)

    return workspace.once("array", learn, progress)


def _checked(workspace: Workspace, progress: Progress) -> Posterior:
    """Return KRR-SL's model, with its error capped by that of the steady model.

    Alone, it overestimates the error where the bins of one band differ much.
    """
    own = _stationary_posterior(workspace, portion(progress, 0, 0.5))
    steady = posterior(workspace, "stationary", portion(progress, 0.5, 0.9))
    points = workspace.measurement.region.even_points(_CHECKED_POINTS)
    return own.bounded_by(steady, points, portion(progress, 0.9, 0.9))


def posterior(workspace: Workspace, data: Data, progress: Progress = silent) -> Posterior:
    """Return the steady model, which can judge any estimate from one kind of microphone.

    It takes several fits to learn and depends on no setting, so it is learned once for a
    measurement.

    Parameters
    ----------
    workspace : Workspace
        Holds the measurement.
    data : {"moving", "stationary"}
        Which microphones it is of.
    progress : callable, optional
        Called with the fraction done and the step's name. It may raise to cancel.

    Examples
    --------
    >>> posterior(Workspace(example_measurement), "moving").levels.noise.shape
    (33,)
    """
    learn = partial(steady_posterior, workspace, data, progress)
    return workspace.once(("posterior", data), learn, progress)


def posterior_of(
    workspace: Workspace, data: Data, estimate: Estimate, progress: Progress = silent
) -> Posterior:
    """Return the model that judges one estimate. A learned one is judged by its own prior.

    Parameters
    ----------
    workspace, data, progress : see `posterior`
    estimate : Estimate
        It must have been made from those microphones.

    Examples
    --------
    >>> workspace = Workspace(example_measurement)
    >>> posterior_of(workspace, "moving", example_estimate) is posterior(workspace, "moving")
    True
    """
    if isinstance(estimate, LearnedEstimate):
        if data == "stationary":
            return workspace.once("checked", partial(_checked, workspace, progress), progress)
        if learns_over_time(workspace.solver_choice):
            lambda0 = estimate.settings.lambda0
            draw = partial(moving_posterior, workspace, lambda0, estimate.amplitudes, progress)
            return workspace.cache.get(("posterior", lambda0), draw)
    return posterior(workspace, data, progress)
