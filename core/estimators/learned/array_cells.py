"""The learned prior for stationary microphones, in cells of one size.

Each cell is a small regression of its own, at the centre frequency of its band. A microphone's
noise there is its own factor times the sum of two parts. One is a floor that is steady in time. The
other grows with the cell's level, and stands for errors of gain and position.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...base.arrays import Complex, Indices, Mask, Real, adjoint
from ...base.chunks import chunks
from ...base.progress import Progress
from .cells import Cells
from .prior import CellPrior, smoothed_cells
from .waves import Waves

_LEAST_MISMATCH = 1e-5
"""Single precision needs this much noise, relative to the level."""
_LEVEL_ROUNDS = 8
_MISMATCH_WIDTH = 0.04
"""The share of all bands over which the mismatch is smoothed."""
_TAIL = 0.03
"""Cells this far below their band's peak count half. They are many, but hold little error."""
_LEAST_FACTOR = 0.5
"""A microphone may prove far worse than the others. If it seems far better, it is overfitted."""
_WIDE_BAND_STEP, _NARROW_BAND_STEP = 0.35, 0.6
"""How fast the factor over frequency is learned. Only narrow bands can hold single modes."""
_CHUNK_VALUES = 150_000


@dataclass(frozen=True, eq=False)
class ArrayModel:
    """The `prior`, the noise's `floor` and `mismatch` (bands,), and each microphone's factor."""

    prior: CellPrior
    floor: Real
    mismatch: Real
    factors: Real

    def noise(self, bands: Indices, frames: Indices) -> Real:
        """Return each microphone's noise power in some cells, with one more axis."""
        level = self.prior.level[bands, frames]
        typical = self.floor[bands] + self.mismatch[bands] * level
        return typical[..., None] * self.factors


@dataclass(frozen=True, eq=False)
class CellSample:
    """Some cells that stand for all. Each stands for `weights` of them."""

    bands: Indices
    frames: Indices
    weights: Real

    @classmethod
    def of(cls, level: Real, most: int) -> Self:
        """Choose about `most` cells: all the loud ones, and evenly spaced quiet ones."""
        # A quiet band gets more than its share, so that its error is known too.
        importance = (level / np.sqrt(level.sum(axis=1, keepdims=True))).ravel().astype(float)
        chance = np.ones(len(importance))
        if len(importance) > most:
            chance = importance
            for _ in range(20):
                chance = np.minimum(chance * most / chance.sum(), 1)
        chosen = np.flatnonzero(np.diff(np.floor(np.cumsum(chance) + 0.5), prepend=0))
        return cls(*np.divmod(chosen, level.shape[1]), 1 / chance[chosen])


@dataclass(frozen=True, eq=False)
class Round:
    """A `model`, and its `missed` and `predicted` squared errors at the held-out microphones.

    Both are given for each cell of the sample.
    """

    model: ArrayModel
    missed: Real
    predicted: Real


class ArrayCells:
    """The microphones' `spectra` (bins, M) and the waves at their `positions`, in `cells`."""

    def __init__(self, waves: Waves, cells: Cells, spectra: Complex, positions: Real) -> None:
        self.waves, self.cells = waves, cells
        self.data = cells.analyse(spectra.astype(np.complex64)) / cells.density**0.5
        self.centres = cells.centres(np.mean(np.abs(spectra) ** 2, axis=1) + 1e-12)
        self.steering = waves.table(positions, self.centres)
        self.first = self._diffuse_model()
        level = self.first.prior.level
        self._emphasis = level / _with_tail(level)

    def _diffuse_model(self) -> ArrayModel:
        """Learn the levels and the noise of a diffuse field, which is quick in every cell."""
        shares = self.waves.shares.astype(np.float32)
        strengths, shapes = np.linalg.eigh(self.steering * shares @ adjoint(self.steering))
        strengths = np.maximum(strengths, 0)[:, None]
        energy = np.abs(self.data @ shapes.conj()) ** 2
        level = smoothed_cells(energy.mean(axis=2)) + 1e-9
        floor = 0.3 * np.percentile(level, 10, axis=1).astype(np.float32)
        mismatch = np.full(len(level), 0.01, np.float32)
        floor_width = max(3 / self.cells.hop, 0.3)
        for _ in range(_LEVEL_ROUNDS):
            shape = strengths + mismatch[:, None, None]
            inverse = 1 / (level[..., None] * shape + floor[:, None, None])
            both = np.stack([energy * inverse**2, inverse])  # what is seen, and what is expected
            seen, expected = (smoothed_cells(level * (one * shape).sum(axis=2)) for one in both)
            left = both.sum(axis=3)
            emphasis = level**2 / _with_tail(level)
            floor = floor * _band_ratio(floor * left.sum(axis=2), floor_width, 1e-20) ** 0.5
            noisy = mismatch * (emphasis * left).sum(axis=2)
            mismatch = _rescaled(mismatch, noisy, 1e-6)
            level = np.maximum(level * np.sqrt(seen / expected), 0.01 * floor[:, None] + 1e-12)
        prior = CellPrior.steady(self.waves, self.cells, level, shares)
        return ArrayModel(prior, floor, mismatch, np.ones(self.data.shape[2], np.float32))

    def rounds(self, sample: CellSample, held_out: Mask, progress: Progress) -> Iterator[Round]:
        """Yield the model before each round of learning from the microphones that are not out."""
        model = replace(self.first, factors=self.first.factors[~held_out])
        bands, frames = sample.bands, sample.frames
        emphasis = self._emphasis[bands, frames][:, None]
        used, unused = self.steering[:, ~held_out], self.steering[:, held_out]
        data = self.data[bands, frames]
        step = _NARROW_BAND_STEP if self.cells.bands > self.cells.frames else _WIDE_BAND_STEP
        while True:
            power, noise = model.prior.power(bands, frames), model.noise(bands, frames)
            seen, expected = np.empty((2, *power.shape), np.float32)
            left, allowed = np.empty((2, *noise.shape), np.float32)
            missed, predicted = np.empty((2, len(bands)))
            for part in chunks(len(bands), self.steering[0].size, _CHUNK_VALUES):
                progress(0, "")
                waves, others = used[bands[part]], unused[bands[part]]
                spread = adjoint(waves * power[part, None])
                inverse = noisy_inverse(waves @ spread, noise[part])
                weights = inverse @ data[part][:, ~held_out, None]
                seen[part] = np.abs(adjoint(weights).astype(waves.dtype) @ waves)[:, 0] ** 2
                expected[part] = _column_products(inverse.astype(waves.dtype) @ waves, waves)
                left[part] = np.abs(weights[..., 0]) ** 2
                allowed[part] = np.einsum("cmm->cm", inverse).real
                cross = others @ spread
                errors = (cross @ weights)[..., 0] - data[part][:, held_out]
                missed[part] = np.sum(np.abs(errors) ** 2, axis=1)
                before = np.sum(_column_products(others, others) * power[part], axis=1)
                predicted[part] = before - np.sum(cross @ inverse * cross.conj(), (1, 2)).real
            predicted = np.maximum(predicted, 0) + held_out.sum() * noise.mean(axis=1)
            yield Round(model, missed, predicted)
            seen, expected = seen * power, expected * power
            seen /= model.prior.level_ratio(bands, frames, seen, expected)[bands, frames, None]
            prior = model.prior.redirected(
                bands, frames, emphasis * seen, emphasis * expected, step
            )
            left, allowed = emphasis * noise * left, emphasis * noise * allowed
            sums = [np.bincount(bands, x.sum(axis=1), self.cells.bands) for x in (left, allowed)]
            mismatch = _rescaled(model.mismatch, np.array(sums), 0.05)
            relative = left.sum(axis=0) * allowed.sum() / (left.sum() + 1e-20)
            factors = model.factors * (relative + 1) / (allowed.sum(axis=0) + 1)
            factors = np.maximum(factors / np.median(factors), _LEAST_FACTOR)
            model = ArrayModel(prior, model.floor, mismatch, factors)


def _with_tail(level: Real) -> Real:
    """Return each cell's `level` plus `_TAIL` of its band's peak, the divisor of its weight."""
    return level + _TAIL * level.max(axis=1, keepdims=True)


def _rescaled(mismatch: Real, sums: Real, count: float) -> Real:
    ratio = _band_ratio(sums, max(_MISMATCH_WIDTH * len(mismatch), 0.7), count)
    return np.clip(mismatch * ratio, _LEAST_MISMATCH, 1).astype(np.float32)


def _band_ratio(sums: Real, width: float, count: float) -> Real:
    """Return the ratio of two `sums` (2, bands) over `width` bands, pulled to 1 by `count`."""
    from scipy.ndimage import gaussian_filter1d

    seen, expected = gaussian_filter1d(sums, width, axis=1) + count
    return seen / expected


def noisy_inverse(matrices: Complex, noise: Real) -> Complex:
    """Return the inverses of `matrices` (n, M, M) plus the diagonals `noise`, in double precision.

    Where the noise is low, their products with the matrices cancel too far for single precision.
    """
    matrices = matrices.astype(complex)
    np.einsum("cmm->cm", matrices)[...] += noise
    return np.linalg.inv(matrices)


def _column_products(left: Complex, right: Complex) -> Real:
    """Return the real inner products of the columns of two stacks of matrices, (n, columns)."""
    products = np.einsum("cmd,cmd->cd", left.view(np.float32), right.view(np.float32))
    return products[:, ::2] + products[:, 1::2]
