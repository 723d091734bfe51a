"""The kernel of any weighting γ of the directions of travel d:

    κ(r, r') = mean over d of γ(d) e^{−jk d·(r − r')},    where the mean of γ is 1.

The mean is a sum over γ's samples. Between points that are kR radians apart, only the spherical
harmonics of γ up to an order of about kR matter. So a far coarser grid gives the same sum, once
the higher orders have been removed.

References
----------
- J. Brunnström, M. B. Møller, J. Østergaard, S. Koyama, T. van Waterschoot and M. Moonen, "Sound
  field estimation with moving microphones using kernel ridge regression".
"""

from functools import lru_cache

import numpy as np

from ..base.arrays import Complex, Real
from ..base.chunks import chunks
from ..data.weighting import RINGS, SampledWeighting
from ..numerics import chebyshev
from ..numerics.sphere import gauss_grid
from .base import PIECE_VALUES, ROUGH_ERROR, cosine_and_sine
from .directional import DirectionalKernel

RESOLVED_RADIANS = 1.5 * RINGS
"""Up to this kR, the sum over the samples of a smooth γ is its mean over the whole sphere."""
_TOLERANCE = 1e-13


class WeightedKernel(DirectionalKernel):
    """The kernel of one weighting in every bin. It is diffuse in the Nyquist bin.

    Parameters
    ----------
    wavenumbers, length, centre : see `Kernel`
    weighting : SampledWeighting
        γ, the weight of each direction of travel.

    Examples
    --------
    An even weighting gives the diffuse kernel, which is sin(1) / 1 here.

    >>> even = SampledWeighting.of(lambda directions: np.ones(len(directions)))
    >>> kernel = WeightedKernel(np.array([0.0, 1.0]), 3, np.zeros(3), even)
    >>> kernel.formula(1, np.zeros((1, 3)), np.array([[1.0, 0, 0]])).real.round(3)
    array([[0.841]])
    """

    def __init__(
        self, wavenumbers: Real, length: int, centre: Real, weighting: SampledWeighting
    ) -> None:
        bins = len(wavenumbers)
        super().__init__(wavenumbers, length, centre, np.zeros(bins), np.zeros((bins, 3)))
        self._weighting = weighting

    def _values(self, index: int, k: Real, left: Real, right: Real) -> Complex:
        if index == self.nyquist:
            return super()._values(index, k, left, right)
        reach = np.sqrt(np.square(left[:, None] - right).sum(axis=-1).max())
        values = np.zeros((len(left), len(k), len(right)), complex)
        for column, wavenumber in enumerate(k):
            tolerance = ROUGH_ERROR / 10 if self._rough else _TOLERANCE
            order = chebyshev.node_count(2 * wavenumber * reach, tolerance)
            directions, even, odd = _waves(self._weighting, min(order + order % 2, 2 * RINGS))
            for part in chunks(len(directions), len(left) + len(right), PIECE_VALUES):
                vectors = wavenumber * directions[part].T
                cosine, sine = cosine_and_sine(right @ vectors)
                waves = np.hstack(cosine_and_sine(left @ vectors))
                values.real[:, column] += (
                    waves @ np.hstack([even[part] * cosine, even[part] * sine]).T
                )
                values.imag[:, column] += (
                    waves @ np.hstack([odd[part] * sine, -odd[part] * cosine]).T
                )
        return values


@lru_cache(128)
def _waves(weighting: SampledWeighting, order: int) -> tuple[Real, Real, Real]:
    """Return directions (Q, 3) that stand for the weighting in fields up to a spherical `order`.

    Each also stands for its opposite. With it come the sum and the difference of their shares.
    """
    harmonics = _harmonics(weighting)
    kept = min(order + 1, len(harmonics))
    rings = 2 * ((order + kept) // 4 + 1)
    directions, areas = gauss_grid(min(rings, RINGS))
    shares = weighting.shares
    if rings < RINGS:
        by_azimuth = np.einsum("nm,nmr->rm", harmonics[:kept, :kept], _legendre(kept, rings))
        shares = areas * np.fft.irfft(by_azimuth, 2 * rings, norm="forward")
    half = len(shares) // 2
    upper, opposite = shares[half:], np.roll(shares[half - 1 :: -1], len(shares), axis=1)
    return directions[half:].reshape(-1, 3), (upper + opposite).ravel(), (upper - opposite).ravel()


@lru_cache(8)
def _harmonics(weighting: SampledWeighting) -> Complex:
    """Return γ's coefficients by order n and degree m ≥ 0, up to the last order that matters."""
    by_azimuth = np.fft.rfft(weighting.shares)[:, :RINGS]
    harmonics = np.einsum("rm,nmr->nm", by_azimuth, _legendre(RINGS, RINGS))
    count = np.flatnonzero(np.abs(harmonics).max(axis=1) > 10 * _TOLERANCE)[-1] + 1
    return harmonics[:count, :count]


def _legendre(count: int, rings: int) -> Real:
    """Return Legendre functions (n, m, ring) on a `gauss_grid`, each with a mean square of 1."""
    from scipy.special import sph_legendre_p_all

    angles = np.arccos(gauss_grid(rings)[0][:, 0, 2])
    return np.sqrt(4 * np.pi) * sph_legendre_p_all(count - 1, count - 1, angles)[0, :, :count]
