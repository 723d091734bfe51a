"""The two conjugate-gradient iterations, and the accuracy that both must reach.

Both bound the field's distance from the exact solution in the kernel's own norm, relative to the
field's norm, from the true residual. That norm bounds the pressure at every point.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Complex, Real
from ..chunks import chunks
from ..kernels.base import multiply_each
from ..progress import Progress
from .sampling import Sampling

TOLERANCE = 3e-4


@dataclass(frozen=True)
class Solution:
    """U_l(r) = κ_l(r, ρ) `weights`[l], with a relative error of at most `error`."""

    weights: Complex
    error: float
    iterations: int

    @property
    def converged(self) -> bool:
        return self.error <= TOLERANCE


def _report(progress: Progress, error: float) -> None:
    progress(float(np.clip(np.log(max(error, TOLERANCE)) / np.log(TOLERANCE), 0, 1)), "Solving")


class Factor(Protocol):
    """A direct solver's approximation of K + `ridge` I, good to well within a factor of two."""

    ridge: float
    log_determinant: float

    @property
    def nbytes(self) -> int: ...

    def solve(self, signal: Real) -> Real: ...


def solve_for_samples(
    sampling: Sampling,
    gram: Complex,
    signal: Real,
    ridge: float,
    factor: Factor,
    most: int,
    progress: Progress,
) -> Solution:
    """Iterate on (K + λI) a = p, with a direct solver's factor as the preconditioner."""
    amplitudes, direction, previous = np.zeros(signal.shape), np.zeros(signal.shape), 1.0
    residual, guess = signal, factor.solve(signal)
    best = Solution(sampling.correlate(amplitudes), np.inf, 0)
    for iteration in range(1, most + 1):
        alignment = float(np.vdot(residual, guess))
        direction = guess + alignment / previous * direction
        previous = alignment
        spectra = sampling.correlate(direction)
        curvature = sampling.inner(spectra, multiply_each(gram, spectra))
        curvature += ridge * np.vdot(direction, direction)
        amplitudes = amplitudes + np.vdot(residual, direction) / curvature * direction
        weights = sampling.correlate(amplitudes)
        field = multiply_each(gram, weights)
        residual = signal - sampling.record(field) - ridge * amplitudes
        guess = factor.solve(residual)
        # A residual r moves the field by at most |r|²/4λ, and by at most rᵀ(K + λI)⁻¹r. The second
        # is the one that sees through rounding noise in r when λ is small.
        through_factor = 2 * max(1, factor.ridge / ridge) * abs(np.vdot(residual, guess))
        moved = min(np.vdot(residual, residual) / (4 * ridge), through_factor)
        error = float(np.sqrt(moved / max(sampling.inner(weights, field), 1e-300)))
        _report(progress, error)
        if error < best.error:
            best = Solution(weights, error, iteration)
        if best.converged:
            break
    return best


class Modes:
    """Each bin's field as uncorrelated modes that are also orthogonal along the path.

    G_l = F_l F_lᴴ with F_l = R⁻¹ V_l √σ_l, where RᵀR = WᵀW and R G_l Rᵀ = V_l σ_l V_lᴴ. Modes with
    less than `tolerance` of the power are dropped. Their coefficients are one flat vector.
    """

    def __init__(
        self, sampling: Sampling, gram: Complex, tolerance: float, progress: Progress
    ) -> None:
        self._root = np.linalg.cholesky(sampling.overlap).T
        self._inverse_root = np.linalg.inv(self._root)
        self._groups: list[tuple[slice, slice, Complex]] = []
        strengths, bins, start = [], [], 0
        count = len(sampling.positions)
        for part in chunks(len(gram), count**3, 8e6, progress, "Finding the modes"):
            values, vectors = np.linalg.eigh(self._root @ gram[part] @ self._root.T)
            floor = tolerance * sampling.used.sum() / count
            rank = max(1, int((values > floor).sum(axis=1).max()))
            strengths.append(np.where(values > floor, values, 0)[:, -rank:].ravel())
            bins.append(np.repeat(np.arange(part.start, part.stop), rank))
            place = slice(start, start + len(bins[-1]))
            self._groups.append((part, place, np.ascontiguousarray(vectors[..., -rank:])))
            start = place.stop
        self.strengths, self.bins = np.concatenate(strengths), np.concatenate(bins)
        self._amplitudes = np.sqrt(self.strengths)
        self._shape = gram.shape[:2]

    @property
    def nbytes(self) -> int:
        return sum(vectors.nbytes for _, _, vectors in self._groups)

    def _combine(self, coefficients: Complex) -> Complex:
        spectra = np.empty(self._shape, complex)
        for part, place, vectors in self._groups:
            spectra[part] = multiply_each(vectors, coefficients[place].reshape(len(vectors), -1))
        return spectra

    def field(self, coefficients: Complex) -> Complex:
        """F z."""
        return _times_real(self._combine(coefficients * self._amplitudes), self._inverse_root.T)

    def project(self, spectra: Complex) -> Complex:
        """Fᴴ q."""
        conjugate = _times_real(spectra, self._inverse_root).conj()
        parts = [
            multiply_each(v.swapaxes(1, 2), conjugate[part]).ravel() for part, _, v in self._groups
        ]
        return np.concatenate(parts).conj() * self._amplitudes

    def weights(self, coefficients: Complex) -> Complex:
        """The q for which G q = F z."""
        scaled = coefficients / np.where(self._amplitudes > 0, self._amplitudes, np.inf)
        return _times_real(self._combine(scaled), self._root)


def _times_real(values: Complex, matrix: Real) -> Complex:
    return np.ascontiguousarray(values.real) @ matrix + 1j * (
        np.ascontiguousarray(values.imag) @ matrix
    )


def solve_for_modes(
    sampling: Sampling,
    modes: Modes,
    signal: Real,
    ridge: float,
    worthwhile: Callable[[float], bool],
    progress: Progress,
) -> Solution:
    """Iterate on (FᴴAᵀA F + λI) z = FᴴAᵀp, which grows more nearly diagonal with the take."""
    diagonal = sampling.power[modes.bins] * modes.strengths / sampling.length + ridge
    measure = sampling.bin_weights[modes.bins]

    def inner(left: Complex, right: Complex) -> float:
        return float(np.vdot(left, measure * right).real)

    def apply(coefficients: Complex) -> Complex:
        return modes.project(sampling.normal(modes.field(coefficients))) + ridge * coefficients

    def bound(residual: Complex) -> float:
        return float(np.sqrt(inner(residual, residual) / max(inner(found, found), 1e-300)) / ridge)

    target = modes.project(sampling.correlate(signal))
    found, residual = np.zeros_like(target), target
    direction, previous, iteration = np.zeros_like(target), 1.0, 0
    while (error := bound(residual)) > 0.9 * TOLERANCE and worthwhile(error):
        _report(progress, error)
        guess = residual / diagonal
        alignment = inner(residual, guess)
        direction = guess + alignment / previous * direction
        previous = alignment
        image = apply(direction)
        step = alignment / inner(direction, image)
        found, residual = found + step * direction, residual - step * image
        iteration += 1
    return Solution(modes.weights(found), bound(target - apply(found)), iteration)
