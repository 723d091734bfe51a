"""(K + I) a = p for moving microphones under a prior that varies over the RIR's time.

The recording p is whitened, so that its noise has unit variance. K = A Φ S Tᴴ P T S Φᴴ Aᵀ, where A
is the whitened map of `solvers/sampling.py`, Φ holds the waves at the virtual microphones, S is the
root of the signal's spectrum, T makes cells, and P is the prior's power in them.

References
----------
- M. R. Hestenes and E. Stiefel, "Methods of conjugate gradients for solving linear systems", J.
  Res. Natl. Bur. Stand. 49(6), 1952.
"""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Complex, Real
from ...base.progress import Progress
from ...solvers.sampling import Sampling
from .observations import MovingTake
from .prior import CellPrior
from .waves import Waves

TOLERANCE = 1e-2
"""The iteration's remaining error in the kernel's norm. Near the path it is far smaller."""


class CellTake:
    """The map A Φ from the waves' amplitudes (bins, sets, D) to signals (sets, M, N)."""

    def __init__(self, observed: MovingTake, sampling: Sampling, waves: Waves) -> None:
        self.observed, self._sampling = observed, sampling
        self._table = waves.table(sampling.positions, np.arange(len(waves.wavenumbers)))
        self.nbytes = self._table.nbytes

    def record(self, amplitudes: Complex) -> Real:
        """Return what the microphones record of each set of waves."""
        spectra = (self._table @ amplitudes.astype(np.complex64).swapaxes(1, 2)).astype(complex)
        return np.array([self._sampling.record(each) for each in np.moveaxis(spectra, 2, 0)])

    def correlate(self, signals: Real) -> Complex:
        """Apply half the adjoint of `record`. A complex amplitude's power is in two parts."""
        spectra = np.stack([self._sampling.correlate(each) for each in signals], axis=1)
        spectra *= self._sampling.bin_weights[:, None, None] / 2
        return (spectra.conj().astype(np.complex64) @ self._table).conj()


@dataclass(frozen=True, eq=False)
class CellSolution:
    """The `weights` a (sets, M, N), and the waves' `amplitudes` (bins, sets, D) that they give."""

    weights: Real
    amplitudes: Complex
    converged: bool


class CellSystem:
    """The regression for a `prior`, whose level is relative to `signal`, and for `noise`."""

    def __init__(self, take: CellTake, prior: CellPrior, signal: Real, noise: Real) -> None:
        self._take, self._cells, self._noise = take, prior.cells, noise
        self.power = prior.power(*np.indices(prior.level.shape))
        self._root = np.sqrt(signal).astype(np.float32)[:, None, None]

    def _whitened(self, signals: Real) -> Real:
        return self._take.observed.whitened(signals, self._noise)

    def beams(self, weights: Real) -> Complex:
        """Return T S Φᴴ Aᵀ a as (bands, frames, sets, D), where a is `weights`."""
        spectra = self._take.correlate(self._whitened(weights))
        spectra *= self._root
        cells = self._cells.analyse(spectra.reshape(len(spectra), -1))
        return cells.reshape(*cells.shape[:2], len(weights), -1)

    def _spectra(self, cells: Complex) -> Complex:
        spectra = self._cells.synthesise(cells.reshape(*cells.shape[:2], -1))
        return self._root * spectra.reshape(len(spectra), *cells.shape[2:])

    def amplitudes(self, weights: Real) -> Complex:
        """Return the waves' amplitudes (bins, sets, D) that `weights` give."""
        beams = self.beams(weights)
        beams *= self.power[:, :, None]
        return self._spectra(beams)

    def product(self, weights: Real) -> Real:
        """Return K a, where a is `weights` (sets, M, N)."""
        return self._whitened(self._take.record(self.amplitudes(weights)))

    def draw(self, count: int, random: np.random.Generator) -> Complex:
        """Draw `count` sets of amplitudes from the prior."""
        bands, frames, size = self.power.shape
        unit = random.standard_normal((bands, frames, count, 2 * size), np.float32)
        return self._spectra(np.sqrt(self.power / 2)[:, :, None] * unit.view(np.complex64))

    def solve(
        self, signals: Real, most: int, progress: Progress, tolerance: float = TOLERANCE
    ) -> CellSolution:
        """Fit each of `signals` (sets, M, N), in at most `most` iterations.

        They are conjugate gradients in the inner product of K. Unlike the ordinary ones they
        improve the field at every step, so a solve that is cut short is still of use.
        """
        residual = data = self._whitened(signals)
        found, direction, image = (np.zeros(data.shape) for _ in range(3))
        previous, error = np.ones((len(data), 1, 1)), np.inf
        gained: list[Real] = []
        while error > tolerance and len(gained) < most:
            done = np.log(min(error, 100) / 100) / np.log(tolerance / 100)
            progress(max(len(gained) / most, done), "Solving")
            pulled = self.product(residual)
            alignment = _inner(residual, pulled)
            direction = residual + _ratio(alignment, previous) * direction
            image = pulled + _ratio(alignment, previous) * image
            step, previous = _ratio(alignment, _inner(image, image + direction)), alignment
            found, residual = found + step * direction, residual - step * (image + direction)
            # What the last few steps gained estimates the error that was left before them.
            gained.append(np.abs(step * alignment))
            recent = np.sum(gained[-max(2, len(gained) // 6) :], axis=0)
            error = float(np.sqrt(_ratio(recent, _inner(found, data - residual - found)).max()))
        return CellSolution(found, self.amplitudes(found), error <= tolerance)


def _inner(left: Real, right: Real) -> Real:
    return np.einsum("smn,smn->s", left, right)[:, None, None]


def _ratio(numerator: Real, denominator: Real) -> Real:
    """Divide, giving 0 for a set that is silent or already solved exactly."""
    return np.divide(numerator, denominator, out=np.zeros_like(numerator), where=denominator > 0)
