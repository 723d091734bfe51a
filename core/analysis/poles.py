"""Fits the poles that several responses have in common, in one narrow band.

Near a frequency x, scaled so that the band runs from −1 to 1, each response is modelled as

    H(x) = Σ residue / (x − pole) + a polynomial in x.

The polynomial stands for the direct sound and for the modes outside the band. The model holds for
an RIR that was cut short and for one whose tail wraps round: both change only the residues.

Vector fitting places too many poles. Those that the noise could explain are then dropped one at a
time, and Gauss–Newton steps move the rest.
"""

from functools import cached_property

import numpy as np

from ..base.arrays import Complex, Real
from .response import squared

CLOSEST_WIDTHS, CLOSEST_BINS = 0.25, 0.75
"""Poles that are closer than either count as one."""
_BACKGROUND_TERMS = 3
_MOST_CHANNELS = 8
_RELOCATIONS, _REFINEMENTS = 4, 4
_MODEL_ERROR = 1e-5  # of the band's power; no residual is trusted to be smaller


class PoleFit:
    """The least-squares fit of `data` (bins, channels) at the places `x`, with given `poles`."""

    def __init__(self, x: Real, data: Complex, poles: Complex) -> None:
        self.x, self.data, self.poles = x, data, poles
        self.fractions = 1 / (x[:, None] - poles)
        background = np.vander(x, _BACKGROUND_TERMS)
        self._basis, self._triangle = np.linalg.qr(np.hstack([self.fractions, background]))
        self.residual = self._unexplained(data)
        self.misfit = float(squared(self.residual).sum())

    def _unexplained(self, columns: Complex) -> Complex:
        return columns - self._basis @ (self._basis.conj().T @ columns)

    @cached_property
    def weights(self) -> Complex:
        """The matrix (poles, bins) that takes any response to its residues."""
        return np.linalg.solve(self._triangle, self._basis.conj().T)[: len(self.poles)]

    @cached_property
    def residues(self) -> Complex:
        """Each pole's residue in each channel."""
        return self.weights @ self.data

    @cached_property
    def noise(self) -> Complex:
        """The covariance (channels, channels) of one bin's noise, judged from the residual."""
        bins = len(self.x)
        # A residual that is smooth from bin to bin is short in time, and has fewer free values.
        energy = squared(np.fft.fft(self.residual, axis=0)).sum(axis=1)
        filled = energy.sum() ** 2 / np.sum(energy**2) * (1 + 1 / self._rank)
        free = min(bins - _BACKGROUND_TERMS - len(self.poles) * (1 + 1 / self._rank), filled)
        floor = _MODEL_ERROR * self.data.conj().T @ self.data / bins
        return self.residual.conj().T @ self.residual / free + floor

    @cached_property
    def _rank(self) -> float:
        """The number of channels that the residual fills in effect."""
        return float(self.misfit**2 / squared(self.residual.conj().T @ self.residual).sum())

    @cached_property
    def _slopes(self) -> Complex:
        """How each pole's fraction changes when it moves, less what the residues can make up."""
        return self._unexplained(self.fractions**2)

    @cached_property
    def _inverse(self) -> Complex:
        """The inverse of the normal matrix for moving the poles."""
        normal = (self._slopes.conj().T @ self._slopes) * (self.residues.conj() @ self.residues.T)
        return np.linalg.inv(normal + 1e-10 * np.diag(normal.diagonal().real + 1e-20))

    def relocated(self) -> "PoleFit":
        """Return the fit after one step of vector fitting."""
        columns = self.fractions[:, None, :] * self.data[:, :, None]
        columns = self._unexplained(columns.reshape(len(self.x), -1)).reshape(-1, len(self.poles))
        normal = columns.conj().T @ columns
        normal += 1e-12 * np.trace(normal) * np.eye(len(normal))
        factors = np.linalg.solve(normal, columns.conj().T @ self.residual.ravel())
        return PoleFit(self.x, self.data, np.linalg.eigvals(np.diag(self.poles) + factors))

    def refined(self) -> "PoleFit":
        """Return the fit after one Gauss–Newton step, or this one if no step improves it."""
        pull = np.sum(self._slopes.conj().T @ self.residual * self.residues.conj(), axis=1)
        step = self._inverse @ pull
        step /= np.maximum(np.abs(step) / (np.abs(self.poles.imag) + 1 / len(self.x)), 1)
        for share in (1, 0.3):
            moved = PoleFit(self.x, self.data, self.poles + share * step)
            if moved.misfit < self.misfit:
                return moved
        return self

    def pruned(self) -> "PoleFit | None":
        """Return the fit without its least useful pole, or None if that pole is more than noise."""
        uses = squared(self.residues).sum(axis=1) / squared(self.weights).sum(axis=1)
        fewer = PoleFit(self.x, self.data, np.delete(self.poles, uses.argmin())).refined()
        # A pole at the best place for the noise explains up to about this much of it.
        chance = (1 + 5 / np.sqrt(self._rank)) * np.trace(self.noise).real
        return fewer if fewer.misfit - self.misfit < chance else None

    def merged(self) -> "PoleFit | None":
        """Return the fit with one pole in place of the closest two, or None if all are apart.

        The sum of two poles that nearly coincide is certain, although each alone is not.
        """
        widths = 2 * np.abs(self.poles.imag)
        near = np.maximum(CLOSEST_WIDTHS * widths, CLOSEST_BINS * np.diff(self.x).min())
        gaps = np.abs(self.poles[:, None] - self.poles) / np.minimum.outer(near, near)
        np.fill_diagonal(gaps, np.inf)
        if gaps.min(initial=np.inf) > 1:
            return None
        pair = list(divmod(gaps.argmin(), len(gaps)))
        both = self.fractions[:, pair] @ self.residues[pair]
        one = PoleFit(self.x, both, self.poles[pair].mean(keepdims=True)).refined().refined()
        poles = np.append(np.delete(self.poles, pair), one.poles)
        return PoleFit(self.x, self.data - one.residual, poles)

    def errors(self) -> Real:
        """Return the standard error of each pole's real part, and so of its imaginary part."""
        noise = self.residues.conj() @ self.noise.T @ self.residues.T
        scatter = (self._slopes.conj().T @ self._slopes) * noise
        return np.sqrt(np.abs(np.diagonal(self._inverse @ scatter @ self._inverse)) / 2)


def fit_poles(x: Real, spectra: Complex, most: int) -> PoleFit:
    """Return the fit of `spectra` (points, bins) with up to `most` poles that are not noise."""
    powers, mixes = np.linalg.eigh(spectra.conj() @ spectra.T)
    kept = np.flatnonzero(powers > _MODEL_ERROR * powers[-1])[-_MOST_CHANNELS:]
    data = spectra.T @ mixes[:, kept] / np.sqrt(powers.sum())
    count = min((len(x) - _BACKGROUND_TERMS) // 3, most)
    fit = PoleFit(x, data, np.linspace(-1, 1, count) + 1j / count)
    for _ in range(_RELOCATIONS):
        fit = fit.relocated()
    while len(fit.poles) and (fewer := fit.pruned()):
        fit = fewer
    for _ in range(_REFINEMENTS):
        fit = fit.refined()
    while fewer := fit.merged():
        fit = fewer
    return fit
