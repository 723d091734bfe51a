"""The steady model: a Gaussian process whose levels do not change over the RIR's time.

The field is a sum of `Waves` with random amplitudes. The model has a signal level and a noise level
in each bin, and a share of the power for each wave.

These are learned by maximising the marginal likelihood. Each round fits both the data and some mock
data drawn from the model, and scales every level by the ratio of the power that the two fits assign
to it. At the fixed point, the likelihood's gradient vanishes. The mock data estimate the trace term
of that gradient, so no inverse or determinant is needed.

The posterior's error is then sampled by Matheron's rule [1]_: it is the difference between a field
drawn from the model and the fit to that field's mock data.

References
----------
.. [1] J. T. Wilson, V. Borovitskiy, A. Terenin, P. Mostowsky and M. P. Deisenroth, "Efficiently
   sampling functions from Gaussian process posteriors", ICML, 2020.
"""

from dataclasses import replace

import numpy as np

from ...base.arrays import Complex, Real
from ...base.memory import require_memory
from ...base.progress import Progress, portion, portions, silent
from ...data.measurement import Measurement
from ...kernels import Kernel
from ..workspace import Data, Workspace
from .observations import TYPICAL_LAMBDA0, MockFit, Moving, Observations, Stationary
from .posterior import Levels, Posterior, neighbour_pooling, smoothed
from .subbands import SplitMoving
from .waves import WaveKernel, Waves, wave_count

_STEP = "Learning signal and noise levels"
_ROUNDS = {"moving": 5, "stationary": 8}
_MOCKS = {"moving": 1, "stationary": 4}
_DRAWS = {"moving": 8, "stationary": 24}
_FIRST_NOISE = 0.01
_BEST_SNR = 1e7
_DIFFUSE_FLOOR = 0.05
_SIGNAL_WIDTH, _NOISE_WIDTH = 3.0, 2.0
"""The widths, in bins, over which the corrections of the levels are smoothed."""
_PRIOR_COUNT = 0.5
"""The weight, in observations per bin, that pulls a bin's correction to the overall one."""
_PERIODS_TO_LEARN_FROM = 32


def steady_levels(workspace: Workspace, data: Data, progress: Progress) -> tuple[Waves, Levels]:
    """Return the waves and their levels, which are learned once for a measurement."""
    progress = portion(progress, 0, 1, _STEP)
    return workspace.once(("levels", data), lambda: _learn(workspace, data, progress), progress)


def steady_posterior(workspace: Workspace, data: Data, progress: Progress) -> Posterior:
    """Learn the steady model, and condition it on the moving or the stationary microphones."""
    waves, levels = steady_levels(workspace, data, portion(progress, 0, 0.65))
    progress = portion(progress, 0.65, 1, _STEP)
    whole = _observe(workspace, data, portion(progress, 0, 0))
    found, fit = _fit(whole, waves, levels, _DRAWS[data], np.random.default_rng(1), progress)
    found[..., 1:] -= fit.drawn
    found[whole.played & ~whole.excited] = 0  # as in every estimate
    return Posterior(
        waves,
        levels,
        found[..., 0],
        found[..., 1:],
        np.arange(len(found)),
        neighbour_pooling(len(found), 1),
        whole.repeat_noise(levels),
        whole.excited,
        fit.converged,
    )


def steady_mean(workspace: Workspace, lambda0: float, progress: Progress) -> tuple[Complex, bool]:
    """Fit the moving microphones with a noise of at least `lambda0` times the signal.

    Returns the waves' amplitudes (bins, waves), and whether the solve converged.
    """
    waves, levels = _floored(workspace, lambda0, portion(progress, 0, 0.65))
    whole, random = _observe(workspace, "moving", silent), np.random.default_rng(0)
    found, fit = _fit(whole, waves, levels, 0, random, portion(progress, 0.65, 1))
    return found[..., 0], fit.converged


def steady_kernel(workspace: Workspace, lambda0: float, progress: Progress) -> tuple[Kernel, float]:
    """Return the kernel and the λ0 with which ordinary KRR gives the field of `steady_mean`.

    Parameters
    ----------
    workspace : Workspace
        A measurement that has moving microphones.
    lambda0 : float
        The least ratio of the noise to the signal in any bin.
    progress : callable
        Called with the fraction done and the step's name. It may raise to cancel.

    Examples
    --------
    >>> kernel, least = steady_kernel(Workspace(example_measurement), 0.1, silent)
    >>> round(least, 2)
    0.1
    """
    return _kernel(*_floored(workspace, lambda0, progress))


def _floored(workspace: Workspace, lambda0: float, progress: Progress) -> tuple[Waves, Levels]:
    waves, levels = steady_levels(workspace, "moving", progress)
    return waves, replace(levels, noise=np.maximum(levels.noise, lambda0 * levels.signal))


def _kernel(waves: Waves, levels: Levels) -> tuple[WaveKernel, float]:
    # Noise that is white within each Doppler band acts as a λ for each bin.
    ratio = levels.signal / levels.noise
    return WaveKernel(waves, ratio / ratio.max(), levels.shares), float(1 / ratio.max())


def _learn(workspace: Workspace, data: Data, progress: Progress) -> tuple[Waves, Levels]:
    whole = _observe(workspace, data, portion(progress, 0, 0.05))
    opening = _opening(workspace.measurement) if data == "moving" else None
    part = whole
    if opening:
        split, start = isinstance(whole, SplitMoving), Workspace(opening, False, workspace.executor)
        part = _observe(start, data, portion(progress, 0.05, 0.08), split)
    count = wave_count(workspace.measurement, whole.size)
    require_memory(
        96 * len(whole.gain) * count * (_DRAWS[data] + 1),
        _STEP,
        "Use a lower top frequency or shorter RIRs.",
    )
    waves, random = Waves(workspace.measurement, count), np.random.default_rng(0)
    levels = _first_levels(whole, waves.shares)
    rounds = [part] * _ROUNDS[data] + ([whole] if opening else [])
    for observed, report in portions(portion(progress, 0.08, 1), rounds):
        found, fit = _fit(observed, waves, levels, _MOCKS[data], random, report)
        levels = _updated(levels, observed, found, fit.residuals)
    return waves, levels


def _observe(
    workspace: Workspace, data: Data, progress: Progress, split: bool = False
) -> Observations:
    """Return the observations, in subbands if a fit would use them or if `split` asks for it."""
    if data == "stationary":
        return Stationary(workspace, progress)
    choice = workspace.solver_choice
    cost = choice.split(TYPICAL_LAMBDA0) if split else None
    layout = (cost or choice.chosen(TYPICAL_LAMBDA0, progress=progress)).layout
    return SplitMoving(workspace, layout) if layout else Moving(workspace, progress)


def _opening(measurement: Measurement) -> Measurement | None:
    """Return the start of a long take, or None for a short one.

    The start shows the levels nearly as well as the whole take does, and is quicker to fit.
    """
    recording = measurement.moving
    assert recording is not None
    heard = np.cumsum(np.any(recording.used & (recording.signal != 0), axis=0))
    enough = _PERIODS_TO_LEARN_FROM * (recording.period or recording.length)
    if heard[-1] < 1.5 * enough:
        return None
    return replace(measurement, moving=recording.first(int(np.searchsorted(heard, enough)) + 1))


def _first_levels(observed: Observations, shares: Real) -> Levels:
    heard = observed.level(observed.data)
    heard = np.maximum(heard, 1e-12 * heard.mean())
    # Sound just below the band is modelled too, or it would be learned as noise inside the band.
    gain = np.where(observed.played, smoothed(observed.gain, 0.7), np.inf)
    signal = smoothed(heard * observed.played, 0.7) / gain
    noise = _FIRST_NOISE * (smoothed(heard, 8) + heard.mean()) / 2
    return Levels(signal + 1e-6 * noise, noise, shares)


def _fit(
    observed: Observations,
    waves: Waves,
    levels: Levels,
    mocks: int,
    random: np.random.Generator,
    progress: Progress,
) -> tuple[Complex, MockFit]:
    """Fit the data and `mocks` sets of mock data.

    Returns the amplitudes that were fitted to the data and then to each mock set, and the fit.
    """
    spread = np.sqrt(np.outer(levels.signal, levels.shares))
    kernel, lambda0 = _kernel(waves, levels)
    fit = observed.fit_with_mocks(kernel, lambda0, spread, levels.noise, mocks, random, progress)
    variances = np.outer(lambda0 * levels.signal / levels.noise, levels.shares)
    return fit.correlated * variances[..., None], fit


def _updated(levels: Levels, observed: Observations, found: Complex, residuals: Real) -> Levels:
    used = np.abs(found) ** 2 / np.outer(levels.signal, levels.shares)[..., None]
    seen, expected = used[..., 0], used[..., 1:].mean(axis=2)
    signal = levels.signal * correction(seen.sum(axis=1), expected.sum(axis=1), _SIGNAL_WIDTH)
    left = residuals * observed.count / levels.noise
    noise = levels.noise * correction(left[0], left[1:].mean(axis=0), _NOISE_WIDTH)
    shares = levels.shares * seen.sum(axis=0) / expected.sum(axis=0)
    shares = np.maximum(shares / shares.sum(), _DIFFUSE_FLOOR / len(shares))
    noise = np.maximum(noise, np.maximum(signal / _BEST_SNR, 1e-4 * noise.mean()))
    return Levels(signal, noise, shares / shares.sum())


def correction(seen: Real, expected: Real, width: float) -> Real:
    """Return `seen` / `expected` near each bin, or their overall ratio where both are small."""
    overall = seen.sum() / expected.sum()
    pulled = smoothed(seen, width) + _PRIOR_COUNT * overall
    return pulled / (smoothed(expected, width) + _PRIOR_COUNT)
