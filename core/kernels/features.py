"""Random Fourier features: the kernel as a mean over D plane waves of random directions.

References
----------
- A. Rahimi and B. Recht, "Random features for large-scale kernel machines", Adv. Neural Inf.
  Process. Syst., 2007.
- J. Brunnström, M. B. Møller, J. Østergaard, S. Koyama, T. van Waterschoot and M. Moonen, "Sound
  field estimation with moving microphones using kernel ridge regression".
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ..base.arrays import Complex, Indices, Real, Vector
from ..base.chunks import chunks
from ..data.weighting import Lobe, SampledWeighting, ring_edges
from .base import (
    CACHED_VALUES,
    PIECE_VALUES,
    Kernel,
    Piece,
    cosine_and_sine,
    equal_runs,
    matrix_piece,
    multiply_each,
)
from .directional import lobe_shares


def feature_directions(
    index: int,
    count: int,
    beta: float,
    eta: Vector | Real,
    seed: int,
    lobes: Sequence[Lobe] = (),
    weighting: SampledWeighting | None = None,
) -> Real:
    """Draw the directions of one bin's plane waves, each as likely as its weight says.

    Raising `count` keeps the earlier directions, and changing `beta` bends them smoothly, so that
    the estimate does not flicker while either is adjusted.

    Parameters
    ----------
    index : int
        The bin. Each has random numbers of its own.
    count : int
        D, the number of directions.
    beta : float
        β, how closely the directions gather about `eta`.
    eta : array_like, shape (3,)
        η, the mean direction of travel, as a unit vector.
    seed : int
        The seed of the random numbers.
    lobes : sequence of Lobe, optional
        Further lobes, beside the von Mises–Fisher lobe of `beta` and `eta`.
    weighting : SampledWeighting, optional
        A weighting in place of all lobes.

    Returns
    -------
    ndarray, shape (count, 3)
        Unit directions of travel.

    Examples
    --------
    >>> directions = feature_directions(0, 1000, beta=10, eta=(1, 0, 0), seed=0)
    >>> round(float(directions[:, 0].mean()), 1)
    0.9
    """
    weights = weighting or lobe_shares(beta, eta, lobes)
    return _directions(np.array([index]), count, weights, seed)[0]


def _directions(
    bins: Indices, count: int, weights: list[Lobe] | SampledWeighting, seed: int
) -> Real:
    """Return `feature_directions` for several bins at once, (bins, count, 3)."""
    draws = [np.random.default_rng([seed, index]).random((count, 2)) for index in bins.tolist()]
    height, turn = np.moveaxis(np.array(draws), -1, 0)
    if isinstance(weights, SampledWeighting):
        return _in_cells(height, turn, weights.shares)
    chosen, height = _chosen(height, np.array([lobe.weight for lobe in weights]))
    directions = np.empty((*height.shape, 3))
    for index, lobe in enumerate(weights):
        own = chosen == index
        directions[own] = _in_lobe(height[own], turn[own], lobe.beta, lobe.direction)
    return directions


def _chosen(draws: Real, shares: Real) -> tuple[Indices, Real]:
    """Return the share that each draw from 0 to 1 falls in, and its place there as a new draw."""
    ends = np.cumsum(shares)
    draws = draws * ends[-1]
    chosen = np.searchsorted(ends, draws, side="right")
    return chosen, ((draws - (ends - shares)[chosen]) / shares[chosen]).clip(0, 1 - 1e-16)


def _in_cells(height: Real, turn: Real, shares: Real) -> Real:
    """Return directions that are spread evenly over the cells about a weighting's samples."""
    cells, within = _chosen(height, shares.ravel())
    (ring, column), edges = np.divmod(cells, shares.shape[1]), ring_edges()
    z = edges[ring] + within * np.diff(edges)[ring]
    radius, angle = np.sqrt((1 - z**2).clip(0)), 2 * np.pi * (column + turn - 0.5) / shares.shape[1]
    return np.stack([radius * np.cos(angle), radius * np.sin(angle), z], axis=-1)


def _in_lobe(height: Real, turn: Real, beta: float, eta: Vector) -> Real:
    """Return directions with a von Mises–Fisher distribution, from two draws each."""
    # The inverse of the distribution function of d·η.
    cosine = 1 + np.log1p(height * np.expm1(-2 * beta)) / beta if beta > 1e-12 else 1 - 2 * height
    sine = np.sqrt(np.maximum(1 - cosine**2, 0))
    x, y, z = eta
    level = np.hypot(x, y)
    across = np.array([-y, x, 0]) / level if level > 1e-12 else np.array([0.0, 1, 0])
    frame = np.array([across, [-z * across[1], z * across[0], level], [x, y, z]])
    angle = 2 * np.pi * turn
    return np.stack([sine * np.cos(angle), sine * np.sin(angle), cosine], axis=-1) @ frame


class FeatureKernel(Kernel):
    """The kernel κ = (1/D) Σ_d e^{−jk d·Δ}, over the directions d of `feature_directions`.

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
    counts : ndarray of int, shape (bins,)
        D in each bin.
    seed : int
        The seed of the directions.
    lobes, weighting : see `feature_directions`
        They apply in every bin but Nyquist.

    Examples
    --------
    With many features it comes close to the diffuse kernel, which is sin(1) / 1 = 0.84 here.

    >>> k, eta = np.array([0.0, 1.0]), np.tile([1.0, 0, 0], (2, 1))
    >>> kernel = FeatureKernel(k, 3, np.zeros(3), np.zeros(2), eta, np.full(2, 20_000), seed=0)
    >>> kernel.formula(1, np.zeros((1, 3)), np.array([[1.0, 0, 0]])).real.round(2)
    array([[0.84]])
    """

    def __init__(
        self,
        wavenumbers: Real,
        length: int,
        centre: Real,
        beta: Real,
        eta: Real,
        counts: Indices,
        seed: int,
        lobes: Sequence[Lobe] = (),
        weighting: SampledWeighting | None = None,
    ) -> None:
        super().__init__(wavenumbers, length, centre)
        self._counts = counts
        self.nbytes = 24 * int(counts.sum())
        self._wave_vectors: list[Real] = []
        real = np.arange(len(wavenumbers)) == self.nyquist
        for run in equal_runs(counts, beta, eta, real):
            first = run[0]
            weights = weighting or lobe_shares(beta[first], eta[first], lobes)
            if real[first]:
                weights = lobe_shares(0.0, eta[first], ())
            for part in chunks(len(run), counts[first], PIECE_VALUES):
                directions = _directions(run[part], counts[first], weights, seed)
                self._wave_vectors.extend(wavenumbers[run[part], None, None] * directions)

    def _features(self, bins: Indices, points: Real) -> Complex:
        """Return the waves at `points`, (bins, points, D), with zeros where a bin has fewer."""
        counts = self._counts[bins]
        vectors = np.zeros((len(bins), 3, counts.max()))
        for row, index in enumerate(bins):
            vectors[row, :, : counts[row]] = self._wave_vectors[index].T
        scale = (np.arange(counts.max()) < counts[:, None]) / np.sqrt(counts[:, None])
        waves = np.empty((len(bins), len(points), counts.max()), complex)
        for part in chunks(len(bins), waves[0].size, CACHED_VALUES):
            cosine, sine = cosine_and_sine(-points @ vectors[part])
            waves.real[part] = cosine * scale[part, None]
            waves.imag[part] = sine * scale[part, None]
        return waves

    def _formula(self, bins: Indices, left: Real, right: Real) -> Complex:
        waves = self._features(bins, left)
        others = waves if np.array_equal(left, right) else self._features(bins, right)
        return waves @ others.conj().transpose(0, 2, 1)

    def _matrices(
        self, bins: Indices, left: Real, right: Real
    ) -> Iterator[tuple[Indices, Complex]]:
        size = (len(left) + self._counts.max()) * (len(right) + self._counts.max())
        for part in chunks(len(bins), size, PIECE_VALUES):
            yield np.arange(len(bins))[part], self._formula(bins[part], left, right)

    def _pieces(self, bins: Indices, targets: Real, centres: Real) -> Iterator[Piece]:
        count = self._counts[bins].max()
        for part in chunks(len(bins), count * max(len(targets), len(centres)), PIECE_VALUES):
            rows = np.arange(len(bins))[part]
            analysis = self._features(bins[part], centres).conj().transpose(0, 2, 1)
            for columns in chunks(len(targets), len(rows) * count, PIECE_VALUES):
                waves = self._features(bins[part], targets[columns])
                if count > 2 * len(centres):  # the product then saves more than it costs
                    yield matrix_piece(rows, columns, waves @ analysis)
                else:
                    size = waves.nbytes + analysis.nbytes
                    yield Piece(rows, columns, partial(_through, waves, analysis), size)


def _through(waves: Complex, analysis: Complex, weights: Complex) -> Complex:
    return multiply_each(waves, multiply_each(analysis, weights))
