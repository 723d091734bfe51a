"""The diffuse and the directional kernel.

Both are the covariance of a field of uncorrelated plane waves. Their directions are uniform in the
diffuse kernel, and have a von Mises–Fisher distribution in the directional one.

References
----------
- N. Ueno, S. Koyama and H. Saruwatari, "Kernel ridge regression with constraint of Helmholtz
  equation for sound field interpolation", Proc. IWAENC, 2018.
- N. Ueno, S. Koyama and H. Saruwatari, "Directionally weighted wave field estimation exploiting
  prior information on source direction", IEEE Trans. Signal Process. 69, 2021.
- J. Brunnström, M. B. Møller, J. Østergaard, S. Koyama, T. van Waterschoot and M. Moonen, "Sound
  field estimation with moving microphones using kernel ridge regression".
"""

from collections.abc import Iterator, Sequence
from copy import copy
from functools import partial

import numpy as np

from ..base.arrays import Complex, Indices, Real, Vector, as_vector
from ..base.chunks import chunks
from ..data.weighting import Lobe
from ..numerics import chebyshev
from .base import (
    CACHED_VALUES,
    PIECE_VALUES,
    ROUGH_ERROR,
    Kernel,
    Piece,
    cosine_and_sine,
    equal_runs,
    matrix_piece,
    mix,
)

_WAVENUMBER_TOLERANCE = 1e-15
"""κ is interpolated over k to rounding error, because a small λ amplifies any larger error."""


def von_mises_fisher(k: float | Real, delta: Real, beta: float, eta: Vector | Real) -> Complex:
    """Return the directional kernel: the mean of e^{−jk d·Δ} over directions of travel d.

        κ = (sin z / z) β / sinh β,    z² = k²|Δ|² − β² + 2jβk Δ·η

    Parameters
    ----------
    k : float or ndarray
        The wavenumber in rad/m. It broadcasts against the leading axes of `delta`.
    delta : ndarray, shape (..., 3)
        Δ = r − r', in metres.
    beta : float
        β, how closely the directions gather about `eta`. 0 gives the real, diffuse kernel.
    eta : array_like, shape (3,)
        η, the mean direction of travel, as a unit vector.

    Returns
    -------
    ndarray, shape (...)

    Examples
    --------
    Points half a wavelength apart are uncorrelated in a diffuse field, and opposite in phase
    when nearly all sound travels from one to the other.

    >>> apart = np.array([0.5, 0, 0])
    >>> [round(float(von_mises_fisher(2 * np.pi, apart, b, (1, 0, 0)).real), 2) for b in (0, 1e3)]
    [0.0, -1.0]
    """
    distance = k * np.sqrt(np.einsum("...i,...i", delta, delta))
    if beta == 0:
        return np.sinc(distance / np.pi)
    # z = x + jy is found in real arithmetic, which is much the faster. The offset avoids 0 / 0.
    real = (distance - beta) * (distance + beta) + 1e-100
    imaginary = 2 * beta * k * (delta @ np.asarray(eta))
    modulus = np.sqrt(real * real + imaginary * imaginary)
    larger = np.sqrt((modulus + np.abs(real)) / 2)
    smaller = np.abs(imaginary) / (2 * larger)
    x, height = np.where(real > 0, larger, smaller), np.where(real > 0, smaller, larger)
    # |y| ≤ β, so taking e^β out of both sin z and sinh β leaves nothing to overflow.
    scale = np.exp(height - beta) * (beta / -np.expm1(-2 * beta)) / modulus
    decay, (cosine, sine) = np.expm1(-2 * height), cosine_and_sine(x)
    even, odd = sine * (2 + decay), -cosine * decay
    values = np.empty(np.shape(x), complex)
    values.real = (even * x + odd * height) * scale
    values.imag = (odd * x - even * height) * np.copysign(scale, imaginary)
    return values


def direction_density(directions: Real, beta: float, eta: Vector | Real) -> Real:
    """Return the von Mises–Fisher weight of directions of travel. Its mean over the sphere is 1.

    Parameters
    ----------
    directions : ndarray, shape (..., 3)
        Unit vectors.
    beta : float
        β, how closely the directions gather about `eta`.
    eta : array_like, shape (3,)
        η, the mean direction of travel, as a unit vector.

    Returns
    -------
    ndarray, shape (...)

    Examples
    --------
    >>> direction_density(np.array([[1, 0, 0], [-1, 0, 0]]), 2.0, (1, 0, 0)).round(2)
    array([4.07, 0.07])
    """
    cosine = directions @ np.asarray(eta)
    peak = 1.0 if beta == 0 else 2 * beta / -np.expm1(-2 * beta)
    return peak * np.exp(beta * (cosine - 1))


def lobe_shares(beta: float, eta: Vector | Real, lobes: Sequence[Lobe]) -> list[Lobe]:
    """Return the lobe of β and η followed by the further `lobes`, with weights that add up to 1.

    Parameters
    ----------
    beta, eta : see `von_mises_fisher`
    lobes : sequence of Lobe
        The further lobes.

    Examples
    --------
    >>> [lobe.weight for lobe in lobe_shares(2, (1, 0, 0), [Lobe((0, 1, 0), 5, 3)])]
    [0.25, 0.75]
    """
    every = [Lobe(as_vector(eta), beta, 1.0), *(lobe for lobe in lobes if lobe.weight)]
    total = sum(lobe.weight for lobe in every)
    return [lobe._replace(weight=lobe.weight / total) for lobe in every]


class DirectionalKernel(Kernel):
    """The kernel `von_mises_fisher` in every bin, or a weighted mean of several.

    κ is smooth in k, so bins that share β and η are interpolated from a few wavenumbers.

    Parameters
    ----------
    wavenumbers : ndarray, shape (bins,)
        The wavenumber of each bin, in rad/m.
    length : int
        L, the RIRs' length in samples.
    centre : ndarray, shape (3,)
        The centre of the region, in metres.
    beta : ndarray, shape (bins,)
        β in each bin. It is taken as 0 in the Nyquist bin.
    eta : ndarray, shape (bins, 3)
        η in each bin, as unit vectors.
    lobes : sequence of Lobe, optional
        Further lobes, in every bin but Nyquist.

    Examples
    --------
    >>> k, eta = np.array([0.0, 1.0]), np.tile([1.0, 0, 0], (2, 1))
    >>> diffuse = DirectionalKernel(k, 3, np.zeros(3), np.zeros(2), eta)
    >>> diffuse.formula(1, np.zeros((1, 3)), np.array([[1.0, 0, 0]])).round(3)  # sin(1) / 1
    array([[0.841]])
    """

    def __init__(
        self,
        wavenumbers: Real,
        length: int,
        centre: Real,
        beta: Real,
        eta: Real,
        lobes: Sequence[Lobe] = (),
    ) -> None:
        super().__init__(wavenumbers, length, centre)
        self.beta = np.where(np.arange(len(wavenumbers)) == self.nyquist, 0.0, beta)
        self.eta, self._lobes = eta, lobes
        self._rough = False

    def smooth_variances(self, bins: Indices) -> Real | None:
        weighting = np.column_stack([self.beta, self.eta])[bins[bins != self.nyquist]]
        return np.ones(len(bins)) if np.all(weighting == weighting[:1]) else None

    def _formula(self, bins: Indices, left: Real, right: Real) -> Complex:
        return np.stack([self._values(i, self.wavenumbers[[i]], left, right)[:, 0] for i in bins])

    def rough(self) -> Kernel:
        """Return a copy that interpolates from fewer wavenumbers, in single precision."""
        rough = copy(self)
        rough._rough = True
        return rough

    def _values(self, index: int, k: Real, left: Real, right: Real) -> Complex:
        """Return κ at the wavenumbers `k`, (left, k, right), with the weighting of bin `index`."""
        further = () if index == self.nyquist else self._lobes
        first, *others = lobes = lobe_shares(self.beta[index], self.eta[index], further)
        kind = complex if any(lobe.beta for lobe in lobes) else float
        values, k = np.empty((len(left), len(k), len(right)), kind), k[:, None]
        for part in chunks(len(left), values[:1].size, CACHED_VALUES):
            delta = (left[part, None] - right)[:, None]
            values[part] = von_mises_fisher(k, delta, first.beta, first.direction)
            if others:
                values[part] *= first.weight
            for direction, beta, weight in others:
                values[part] += weight * von_mises_fisher(k, delta, beta, direction)
        return values

    def _groups(
        self, bins: Indices, left: Real, right: Real
    ) -> Iterator[tuple[Indices, Real, Real | None]]:
        """Yield each run of rows of `bins` that share β and η.

        With the rows come the wavenumbers at which to evaluate κ, and the weights that interpolate
        from those to the rows. The weights are None where interpolating would save too little.
        """
        reach = np.linalg.norm(np.maximum(left.max(0) - right.min(0), right.max(0) - left.min(0)))
        tolerance = ROUGH_ERROR if self._rough else _WAVENUMBER_TOLERANCE
        for rows in equal_runs(self.beta[bins], self.eta[bins]):
            k = self.wavenumbers[bins[rows]]
            low, high = k.min(), k.max()
            count = chebyshev.node_count((high - low) * reach, tolerance)
            if 2 * count < len(rows):
                weights = chebyshev.interpolation_matrix(low, high, count, k)
                yield rows, chebyshev.nodes(low, high, count), weights
            else:
                yield rows, k, None

    def _matrices(
        self, bins: Indices, left: Real, right: Real
    ) -> Iterator[tuple[Indices, Complex]]:
        size = len(left) * len(right)
        for rows, k, weights in self._groups(bins, left, right):
            first = bins[rows[0]]
            if weights is None:
                for part in chunks(len(rows), size, PIECE_VALUES):
                    values = self._values(first, k[part], left, right)
                    yield rows[part], values.swapaxes(0, 1)
                continue
            at_nodes = np.stack(
                [self._values(first, node, left, right)[:, 0] for node in k[:, None]]
            )
            for part in chunks(len(rows), size, 5 * PIECE_VALUES):
                yield rows[part], mix(weights[part], at_nodes)

    def _pieces(self, bins: Indices, targets: Real, centres: Real) -> Iterator[Piece]:
        for rows, k, weights in self._groups(bins, targets, centres):
            for columns in chunks(len(targets), len(k) * len(centres), PIECE_VALUES):
                # κ depends on the difference alone, so this is κ(target, centre), centres first.
                values = self._values(bins[rows[0]], k, -centres, -targets[columns])
                if weights is None:
                    yield matrix_piece(rows, columns, values.transpose(1, 2, 0).copy())
                    continue
                if self._rough:
                    values = values.astype(np.complex64 if np.iscomplexobj(values) else np.float32)
                yield Piece(rows, columns, partial(_blend, weights, values), values.nbytes)


def _blend(weights: Real, at_nodes: Complex, amplitudes: Complex) -> Complex:
    """Return Σ_i weights[l, i] amplitudes[l] @ at_nodes[:, i], as (bins, targets).

    It is computed in the precision of `at_nodes`.
    """
    centres, nodes, targets = at_nodes.shape
    flat, real = at_nodes.reshape(centres, -1), at_nodes.real.dtype

    def blended(given: Complex) -> Complex:
        values = np.empty((len(weights), targets), flat.dtype)
        for part in chunks(len(weights), nodes * targets, PIECE_VALUES):
            per_node = (given[part].astype(flat.dtype) @ flat).reshape(-1, nodes, targets)
            values.view(real)[part] = (weights[part, None].astype(real) @ per_node.view(real))[:, 0]
        return values

    if np.iscomplexobj(flat):
        return blended(amplitudes)
    return blended(amplitudes.real) + 1j * blended(amplitudes.imag)
