"""One interface to moving and stationary microphones, for the steady model.

For both kinds, data = record(field) + noise. A level is a power in the unit of |rfft(RIR)|², so
that the noise level divided by the signal level is λ0.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ...base.arrays import Complex, Mask, Real
from ...base.cache import Cache
from ...base.progress import Progress, portion, portions
from ...data.measurement import Measurement
from ...dsp.separation import separate
from ...kernels import Kernel
from ...kernels.base import multiply_each
from ...solvers.sampling import bin_power
from ...solvers.system import System
from ..moving import moving_sampling
from ..stationary import stationary_array
from ..workspace import Workspace
from .posterior import Levels
from .waves import WaveKernel

TYPICAL_LAMBDA0 = 1e-3
"""With this λ0, the model reuses the virtual microphones of an ordinary fit."""
_UNEXCITED = 1e-4
"""Bins with less than this share of the mean excitation power count as not played."""
_TYPICAL_MISMATCH = 0.003
"""How far real microphones are from the field by their gain and place, relative to its power."""


@dataclass(frozen=True)
class Regression:
    """The fits of several data sets with one kernel.

    `weights` are the kernel's, as (bins, positions, sets). `residuals` are the levels of what
    each fit leaves unexplained, as (sets, bins).
    """

    weights: Complex
    residuals: Real
    converged: bool = True


@dataclass(frozen=True)
class MockFit:
    """The fits of the data and then of some mock data, which were drawn from the model.

    `drawn` (bins, waves, mocks) are the mock fields' amplitudes. `correlated` (bins, waves, 1 +
    mocks) are the fits' weights, correlated with each wave. `residuals` are as in `Regression`.
    """

    drawn: Complex
    correlated: Complex
    residuals: Real
    converged: bool


class Observations(Protocol):
    """What one kind of microphone recorded, and how it is fitted."""

    size: int
    """The most microphones, real or virtual, that a fit solves for at once."""
    data: Any
    gain: Real
    """The excitation's power in each bin, scaled to about 1 on average."""
    played: Mask
    """The bins in which the data hold the loudspeaker's sound."""
    excited: Mask
    """Those of them that are in the measurement's band."""
    count: float
    """The number of complex values that were observed in each bin."""

    def level(self, data: Any) -> Real:
        """Return the mean power of `data` in each bin, (bins,)."""

    def repeat_noise(self, levels: Levels) -> Real:
        """Return the power (bins,) by which a new measurement would differ from the field."""

    def fit_with_mocks(
        self,
        kernel: WaveKernel,
        lambda0: float,
        spread: Real,
        noise: Real,
        mocks: int,
        random: np.random.Generator,
        progress: Progress,
    ) -> MockFit:
        """Fit the data and `mocks` sets of mock data by kernel ridge regression.

        The mock waves have the standard deviations `spread` (bins, waves), and the mock noise has
        the levels `noise` (bins,).
        """


class FittedWhole(ABC):
    """Observations whose bins are all fitted at once, at the real or virtual `positions`."""

    positions: Real
    data: Any

    @abstractmethod
    def record(self, field: Complex, noise: Real, random: np.random.Generator) -> Any:
        """Return the data that `field` (bins, positions) gives, with noise of levels `noise`."""

    @abstractmethod
    def regress(
        self, kernel: Kernel, lambda0: float, sets: Sequence[Any], progress: Progress
    ) -> Regression:
        """Fit each of the data `sets` by kernel ridge regression."""

    def fit_with_mocks(
        self,
        kernel: WaveKernel,
        lambda0: float,
        spread: Real,
        noise: Real,
        mocks: int,
        random: np.random.Generator,
        progress: Progress,
    ) -> MockFit:
        waves = kernel.waves
        drawn = complex_normal(random, waves.real, spread.shape[1], mocks) * spread[..., None]
        fields = np.array(list(waves.values(drawn, self.positions, portion(progress, 0, 0.1))))
        sets = [self.record(fields[..., n], noise, random) for n in range(mocks)]
        fits = self.regress(kernel, lambda0, [self.data, *sets], portion(progress, 0.1, 0.9))
        correlated = waves.correlate(fits.weights, self.positions, portion(progress, 0.9, 1))
        return MockFit(drawn, correlated, fits.residuals, fits.converged)


def complex_normal(random: np.random.Generator, real: Mask, *shape: int) -> Complex:
    """Draw complex Gaussian values of unit power, (bins, *shape).

    In the bins that `real` marks (DC and Nyquist), the real part alone has unit power.
    """
    values = random.standard_normal((len(real), *shape, 2)).view(complex)[..., 0]
    values[~real] /= np.sqrt(2)
    return values


class MovingTake:
    """What moving microphones recorded, however it is fitted. The data are signals, (M, N).

    Parameters
    ----------
    measurement : Measurement
        It must have moving microphones.

    Examples
    --------
    >>> take = MovingTake(example_measurement)
    >>> take.count, take.level(take.data).shape
    (8.0, (33,))
    """

    def __init__(self, measurement: Measurement) -> None:
        assert measurement.moving is not None
        self.recording = recording = measurement.moving
        self.data = recording.signal * recording.used
        self.gain = bin_power(recording) / recording.excitation_energy
        self.played = self.gain > _UNEXCITED
        self.excited = self.played & measurement.measured_bins
        length = recording.length
        self.count = float(recording.used.sum() / length)
        self._unit = length / recording.excitation_energy
        self._padded = length * -(-recording.samples // length)
        # For each bin of the whole recording's spectrum, the nearest bin of the RIR's spectrum.
        nearest = np.floor(np.fft.rfftfreq(self._padded) * length + 0.5).astype(int)
        self._bins = np.minimum(nearest, len(self.gain) - 1)

    def level(self, data: Real) -> Real:
        power = np.sum(np.abs(np.fft.rfft(data, self._padded)) ** 2, axis=0)
        mean = np.bincount(self._bins, power) / np.bincount(self._bins)
        return mean * self._unit / self.recording.used.sum()

    def repeat_noise(self, levels: Levels) -> Real:
        # A still microphone that records as long averages the noise away, but not its mismatch.
        noise = levels.noise / np.maximum(self.gain, _UNEXCITED)
        return noise / max(self.count, 1) + np.minimum(noise, _TYPICAL_MISMATCH * levels.signal)

    def whitened(self, signals: Real, noise: Real) -> Real:
        """Filter `signals` (..., N) so that noise of the levels `noise` has unit variance."""
        used = self.recording.used
        return self._filtered(signals * used, np.sqrt(self._unit / noise)) * used

    def draw_noise(self, noise: Real, random: np.random.Generator) -> Real:
        """Draw noise (M, N) of the levels `noise`, as it is in the used samples."""
        recording = self.recording
        hiss = self._filtered(random.standard_normal(self.data.shape), np.sqrt(noise / self._unit))
        if recording.provenance.gated and recording.period:
            parts = recording.period // recording.length
            hiss = np.array([separate(row, 1, recording.excitation, parts, 0)[0] for row in hiss])
        return hiss * recording.used

    def _filtered(self, signals: Real, response: Real) -> Real:
        spectra = np.fft.rfft(signals, self._padded) * response[self._bins]
        return np.fft.irfft(spectra, self._padded)[..., : signals.shape[-1]]


class Moving(MovingTake, FittedWhole):
    """The `Observations` of moving microphones whose take is solved whole."""

    def __init__(self, workspace: Workspace, progress: Progress) -> None:
        super().__init__(workspace.measurement)
        self.sampling = moving_sampling(workspace, TYPICAL_LAMBDA0, progress)
        self.positions, self.size = self.sampling.positions, len(self.sampling.positions)

    def record(self, field: Complex, noise: Real, random: np.random.Generator) -> Real:
        return self.sampling.record(field) * self.sampling.used + self.draw_noise(noise, random)

    def regress(
        self, kernel: Kernel, lambda0: float, sets: Sequence[Real], progress: Progress
    ) -> Regression:
        # This kernel is used once, so its work stays out of the estimators' cache.
        system = System(self.sampling, kernel, Cache(), (0, 0), portion(progress, 0, 0.2))
        weights, residuals, converged = [], [], True
        for data, report in portions(portion(progress, 0.2, 1), sets):
            solution = system.solve(data, lambda0, report)
            fitted = self.sampling.record(multiply_each(system.gram, solution.weights))
            weights.append(solution.weights)
            residuals.append(self.level(data - fitted))
            converged &= solution.converged
        return Regression(np.stack(weights, axis=2), np.array(residuals), converged)


class Stationary(FittedWhole):
    """The `Observations` of stationary microphones. Their data are spectra, (bins, positions)."""

    def __init__(self, workspace: Workspace, progress: Progress) -> None:
        self._array = stationary_array(workspace, TYPICAL_LAMBDA0, progress)
        self.positions, self.data = self._array.centres, self._array.data
        self.gain = np.ones(len(self.data))
        self.played = self.excited = workspace.measurement.measured_bins
        self.size = len(self.positions)
        self.count = float(self.size)
        self._real = 2 * np.arange(len(self.data)) % workspace.measurement.length == 0

    def level(self, data: Complex) -> Real:
        return np.mean(np.abs(data) ** 2, axis=1)

    def repeat_noise(self, levels: Levels) -> Real:
        return levels.noise

    def record(self, field: Complex, noise: Real, random: np.random.Generator) -> Complex:
        hiss = complex_normal(random, self._real, len(self.positions)) * np.sqrt(noise)[:, None]
        hiss[self._real] = hiss[self._real].real
        root = self._array.root
        return (field if root is None else field @ root.T) + hiss

    def regress(
        self, kernel: Kernel, lambda0: float, sets: Sequence[Complex], progress: Progress
    ) -> Regression:
        solved = np.stack(sets, axis=2)
        ridge = lambda0 * np.eye(len(self.positions))
        for bins, matrices in kernel.matrices(self.positions, self.positions):
            progress(bins[0] / len(solved), "Solving")
            solved[bins] = np.linalg.solve(self._array.covariance(matrices) + ridge, solved[bins])
        weights = self._array.weights(solved.swapaxes(1, 2)).swapaxes(1, 2)
        return Regression(weights, self.level(lambda0 * solved).T)
