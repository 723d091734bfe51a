"""The learned prior: how much power each wave has in each cell of time and frequency.

The power of wave d in band f and frame t is level(f, t) times a share, which is proportional to
a(t, d) b(f, d). The factor a finds the direct sound and the early reflections, and b finds the
room's modes.

A round of learning multiplies each factor by the ratio of the power that a fit put into it to the
power that the model expected there, pooled over neighbouring cells and directions. Where that ratio
is 1, the gradient of the marginal likelihood vanishes [1]_.

References
----------
.. [1] D. J. C. MacKay, "Bayesian interpolation", Neural Computation 4(3), 1992.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...base.arrays import Indices, Real
from .cells import Cells
from .waves import Waves

_DIFFUSE_FLOOR = 0.02
_POOLED_CELLS = 0.5
"""The standard deviation, in frames or bands, over which a direction's evidence is pooled."""
_PRIOR_COUNT = 0.1
"""The weight, in observed values, that pulls each ratio to 1."""
_LEVEL_WIDTH = 0.7


@dataclass(frozen=True, eq=False)
class CellPrior:
    """The `level` (bands, frames), a as `by_time` (frames, D), and b as `by_band` (bands, D).

    Cells are given as two arrays of indices, of their bands and of their frames.
    """

    waves: Waves
    cells: Cells
    level: Real
    by_time: Real
    by_band: Real

    @classmethod
    def steady(cls, waves: Waves, cells: Cells, level: Real, shares: Real) -> Self:
        """Return the prior in which the waves have the same `shares` in every cell."""
        by_time = np.tile(shares.astype(np.float32), (cells.frames, 1))
        by_band = np.ones((cells.bands, len(shares)), np.float32)
        return cls(waves, cells, level.astype(np.float32), by_time, by_band)

    def hedged(self, shares: Real, part: float) -> Self:
        """Return the prior in which a `part` of each cell's power has the steady `shares`."""
        learned = self.by_time / self.by_time.sum(axis=1, keepdims=True)
        return replace(self, by_time=((1 - part) * learned + part * shares).astype(np.float32))

    def power(self, bands: Indices, frames: Indices) -> Real:
        """Return the waves' variances in some cells, with one more axis of length D."""
        shares = self.by_time[frames] * self.by_band[bands]
        shares /= shares.sum(axis=-1, keepdims=True)
        shares += (_DIFFUSE_FLOOR * self.waves.shares).astype(np.float32)
        return self.level[bands, frames][..., None] * shares

    def level_ratio(self, bands: Indices, frames: Indices, seen: Real, expected: Real) -> Real:
        """Return how far the `seen` power (n, D) exceeds the `expected` about each cell."""
        sums = np.zeros((2, *self.level.shape), np.float32)
        sums[:, bands, frames] = seen.sum(axis=1), expected.sum(axis=1)
        return (smoothed_cells(sums[0]) + 0.01) / (smoothed_cells(sums[1]) + 0.01)

    def redirected(
        self, bands: Indices, frames: Indices, seen: Real, expected: Real, band_step: float
    ) -> Self:
        """Return the prior after one round, given the `seen` and `expected` powers (n, D).

        The ratio by which b is multiplied is raised to the power `band_step`.
        """
        from scipy import sparse
        from scipy.ndimage import gaussian_filter1d

        def ratio(places: Indices, count: int, mode: str) -> Real:
            ones = np.ones(len(places), np.float32)
            summing = sparse.csr_array((ones, (places, np.arange(len(places)))), (count, len(ones)))
            sums = np.stack([summing @ seen, summing @ expected])
            sums = gaussian_filter1d(sums, _POOLED_CELLS, axis=1, mode=mode)
            pooled = sums @ self.waves.neighbours + _PRIOR_COUNT
            return pooled[0] / pooled[1]

        by_time = self.by_time * ratio(frames, self.cells.frames, "wrap")
        by_band = self.by_band * ratio(bands, self.cells.bands, "nearest") ** band_step
        return replace(self, by_time=_normalised(by_time), by_band=_normalised(by_band))


def _normalised(factor: Real) -> Real:
    # The floor keeps the product of two factors within single precision.
    return np.maximum(factor / factor.max(axis=1, keepdims=True), 1e-12)


def smoothed_cells(values: Real) -> Real:
    """Average `values` (bands, frames) over neighbouring cells."""
    from scipy.ndimage import gaussian_filter

    return gaussian_filter(values, _LEVEL_WIDTH, mode=("nearest", "wrap"))
