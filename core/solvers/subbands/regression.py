"""Kernel ridge regression in one subband.

The unknowns u (W, J) are each bin's coefficients in the basis, with the prior covariance G. With A
the map from them to the baseband signal y, and Ω the `Whitener`, they solve

    (AᴴΩA + λG⁻¹) u = AᴴΩy.

The basis is orthonormal along the path, so AᴴΩA is near a number g in each bin. Conjugate gradients
are therefore preconditioned by (g + λG⁻¹)⁻¹. No inverse of G is needed: λG⁻¹ times a preconditioned
residual is (I + gG/λ)⁻¹ times that residual.

References
----------
- M. R. Hestenes and E. Stiefel, "Methods of conjugate gradients for solving linear systems", J.
  Res. Natl. Bur. Stand. 49(6), 1952.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...base.arrays import Complex, Real
from ...base.progress import Progress, silent
from ...kernels import Kernel
from .baseband import BasebandTake
from .basis import ShellBasis
from .covariances import BinFactors, covariances
from .layout import is_mild
from .whitening import Whitener

TOLERANCE = 5e-3
"""The iteration's remaining error in the kernel's norm. Near the path it is far smaller."""
MOST_ITERATIONS = 3000
_DIRECT_SAMPLES = 400


@dataclass(frozen=True, eq=False)
class SubbandSolution:
    """The fits of some data sets in one subband.

    Parameters
    ----------
    fields : ndarray of complex, shape (W, J, sets)
        u, the fields in the basis.
    weights : ndarray of complex, shape (W, centres, sets)
        q, with which each bin's field is κ(r, centres) q.
    iterations : int
        The number of iterations that were made.
    converged : bool
        Whether they reached `TOLERANCE`.
    """

    fields: Complex
    weights: Complex
    iterations: int
    converged: bool


class SubbandSampling:
    """The map A from a subband's field to its baseband signal.

    Parameters
    ----------
    band : BasebandTake
        The subband's data.
    basis : ShellBasis
        The fields along its path.

    Examples
    --------
    >>> from sfviewer.core.solvers.subbands.baseband import Splitter, Subband
    >>> band = Splitter(example_measurement).cut(Subband(range(8, 12), guard=4))
    >>> sampling = SubbandSampling.of(band, 1e-3)
    >>> sampling.fit(example_estimate.kernel, 1e-3, band.signal[None]).converged
    True
    """

    def __init__(self, band: BasebandTake, basis: ShellBasis) -> None:
        self.band, self.basis = band, basis
        self._excitation = band.excitation.astype(np.complex64)
        self._used = band.used.astype(np.float32)
        self.nbytes = basis.nbytes + 3 * band.signal.nbytes

    @classmethod
    def of(cls, band: BasebandTake, lambda0: float, progress: Progress = silent) -> Self:
        """Return the map for `band`, with a basis that is accurate enough for `lambda0`."""
        wavenumbers, period = band.spacing * band.rfft_bins, len(band.excitation)
        return cls(band, ShellBasis(band.path, band.used, period, wavenumbers, lambda0, progress))

    def record(self, coefficients: Complex) -> Complex:
        """Return A u as (sets, M, samples), where u is `coefficients` (W, J, sets)."""
        width, count, sets = coefficients.shape
        phases = self._excitation @ coefficients.astype(np.complex64).reshape(width, -1)
        folded = self.basis.values @ phases.reshape(-1, count, sets).view(np.float32)
        return folded.view(np.complex64).T.reshape(sets, *self._used.shape) * self._used

    def correlate(self, signals: Complex) -> Complex:
        """Return Aᴴy as (W, J, sets), where y is `signals`. Sums over time are taken as means."""
        period, sets = len(self._excitation), len(signals)
        folded = (signals * self._used).reshape(sets, -1, period).T.astype(np.complex64, order="C")
        phases = (self.basis.values.swapaxes(1, 2) @ folded.view(np.float32)).view(np.complex64)
        bins = self._excitation.conj().T @ phases.reshape(period, -1) / self._used.shape[1]
        return bins.reshape(len(bins), -1, sets)

    def whitener(self, kernel: Kernel, lambda0: float) -> Whitener:
        """Return Ω, taking the outside bins to be as loud as the loudest inside."""
        variances = kernel.smooth_variances(self.band.rfft_bins)
        loudest = np.max(self.band.gains * (1 if variances is None else variances))
        return Whitener(self.band, lambda0 / max(loudest, lambda0))

    def fit(
        self,
        kernel: Kernel,
        lambda0: float,
        signals: Complex,
        progress: Progress = silent,
        most: int = MOST_ITERATIONS,
    ) -> SubbandSolution:
        """Fit each of `signals` (sets, M, samples), in at most `most` iterations."""
        band, whitener = self.band, self.whitener(kernel, lambda0)
        ridge = lambda0 / band.periods
        scale = np.abs(signals).max() or 1.0  # single precision has a narrow range
        signals = (signals / scale).astype(np.complex64)
        if band.signal.size <= _DIRECT_SAMPLES:
            solved = self._solve_directly(kernel, ridge, whitener, signals, progress)
        else:
            solved = self._iterate(kernel, ridge, whitener, signals, most, progress)
        parts = np.ascontiguousarray(solved.weights, complex).view(float)
        weights = scale * (self.basis.projection.T @ parts).view(complex)
        return replace(solved, fields=scale * solved.fields, weights=weights)

    def _solve_directly(
        self, kernel: Kernel, ridge: float, whitener: Whitener, signals: Complex, progress: Progress
    ) -> SubbandSolution:
        """Solve for the samples of a short take, which is quick for any λ."""
        band, count = self.band, len(self.basis.projection)
        prior = np.concatenate([g for _, g in covariances(kernel, band, self.basis, progress)])
        units = np.eye(len(prior) * count, dtype=np.complex64).reshape(len(prior), count, -1)
        heard = whitener.filtered(self.record(units)).astype(complex)
        heard = heard.reshape(len(prior), count, -1)
        edges = whitener.shapes.toarray()
        noise = ridge * band.signal.shape[1] * (np.eye(band.signal.size) + edges.T @ edges.conj())
        spread = (prior @ heard.conj()).reshape(-1, band.signal.size)
        matrix = heard.reshape(spread.shape).T @ spread + noise
        data = whitener.filtered(signals).reshape(len(signals), -1).T
        weights = heard.conj() @ np.linalg.solve(matrix, data)
        return SubbandSolution(prior @ weights, weights, 0, True)

    def _iterate(
        self,
        kernel: Kernel,
        ridge: float,
        whitener: Whitener,
        signals: Complex,
        most: int,
        progress: Progress,
    ) -> SubbandSolution:
        gains = self._gains(whitener)[:, None, None]
        precise = not is_mild(whitener.lambda0 / self.band.observed_periods)
        factors = self._factors(kernel, gains / ridge, precise, progress)
        residual = self.correlate(whitener(signals)).astype(complex)
        # `prior` follows λG⁻¹u, and `pull` the same for the search direction.
        found, prior, direction, pull = (np.zeros_like(residual) for _ in range(4))
        previous, converged = np.ones(len(signals)), False
        gained: list[Real] = []
        while not converged and len(gained) < most:
            progress(0, "")
            damped = factors.solve(residual)
            guess = (residual - damped) / gains
            alignment = _inner(residual, guess)
            direction = guess + _ratio(alignment, previous) * direction
            pull = damped + _ratio(alignment, previous) * pull
            image = pull + self.correlate(whitener(self.record(direction)))
            step, previous = _ratio(alignment, _inner(direction, image)), alignment
            found, prior = found + step * direction, prior + step * pull
            residual -= step * image
            # What the last few steps gained estimates the error that was left before them.
            gained.append(np.abs(step * alignment))
            recent = np.sum(gained[-max(2, len(gained) // 6) :], axis=0)
            converged = bool(np.all(recent <= TOLERANCE**2 * _inner(found, prior)))
        weights = factors.solve(gains * found + prior) / ridge
        return SubbandSolution(found, weights, len(gained), converged)

    def _gains(self, whitener: Whitener) -> Real:
        """Return g for each bin. Any positive values give the same solution, only more slowly."""
        band = self.band
        # With fewer periods than fields, most of the fields are not observed at all. The
        # preconditioner then does better to take the data as weak.
        observed = band.observed_periods / len(self.basis.projection)
        gains = band.gains * whitener.weights * np.clip(observed**4, 3e-3, 1)
        return np.maximum(gains, 0.01 * min(whitener.lambda0, 1e-3))  # the iteration divides by it

    def _factors(
        self, kernel: Kernel, scales: Real, precise: bool, progress: Progress
    ) -> BinFactors:
        """Return the factors of I + `scales` G."""
        count, factors = len(self.basis.projection), None
        for rows, matrices in covariances(kernel, self.band, self.basis, progress):
            if factors is None:
                single = np.complex64 if np.iscomplexobj(matrices) else np.float32
                factors = BinFactors(len(scales), count, matrices.dtype if precise else single)
            matrices = np.multiply(matrices, scales[rows], dtype=factors.dtype)
            matrices[:, np.arange(count), np.arange(count)] += 1
            factors.factor(rows, matrices)
        assert factors is not None
        return factors


def _inner(left: Complex, right: Complex) -> Real:
    """Return the real inner product of each set, (sets,)."""
    return np.einsum("wjs,wjs->s", left.conj(), right).real


def _ratio(numerator: Real, denominator: Real) -> Real:
    """Divide, giving 0 for a set that is silent or already solved exactly."""
    return np.divide(numerator, denominator, out=np.zeros_like(numerator), where=denominator != 0)
