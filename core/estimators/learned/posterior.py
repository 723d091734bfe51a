"""What every learned model ends in: a mean field, and random draws of that field's error."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...base.arrays import Complex, Indices, Mask, Real
from ...base.chunks import chunks
from ...base.memory import require_memory
from ...base.progress import Progress, silent
from ...data.geometry import Plane
from .waves import Waves

_LEEWAY = 1.25
"""A bound on an error is raised by this factor, since the lesser of two estimates is biased low."""


@dataclass(frozen=True, eq=False)
class Levels:
    """A model's powers, averaged over the RIR's time.

    `signal` and `noise` are powers (bins,) in the unit of |rfft(RIR)|². `shares` (waves,) is
    each wave's part of the signal, and sums to 1.
    """

    signal: Real
    noise: Real
    shares: Real


@dataclass(frozen=True, eq=False)
class Posterior:
    """A learned model, conditioned on the data.

    Parameters
    ----------
    waves : Waves
        The waves that its fields are made of.
    levels : Levels
        The powers that it learned.
    mean : ndarray of complex, shape (bins, waves)
        The amplitudes of the mean field.
    draws : ndarray of complex, shape (rows, waves, draws)
        The amplitudes of random errors of that mean.
    drawn_bins : ndarray of int, shape (rows,)
        The bin of each row of `draws`.
    pooling : sparse array, shape (bins, rows)
        The weights that turn the rows' mean squares into each bin's variance.
    repeat_noise : ndarray, shape (bins,)
        The power by which a new measurement is expected to differ from the true field.
    excited : ndarray of bool, shape (bins,)
        The bins that the loudspeaker played.
    converged : bool
        Whether the solves behind it reached their tolerance.
    left_out : tuple of int, optional
        The stationary microphones that it ignores, because they disagree with all others.

    Examples
    --------
    >>> from sfviewer.core.estimators.learned import posterior
    >>> from sfviewer.core.estimators.workspace import Workspace
    >>> model = posterior(Workspace(example_measurement), "stationary")
    >>> mean, variance = model.at(np.array([[0, 0, 0], [0, 3.0, 0]]))
    >>> mean.shape, bool(variance[0].sum() < variance[1].sum())
    ((2, 33), True)
    """

    waves: Waves
    levels: Levels
    mean: Complex
    draws: Complex
    drawn_bins: Indices
    pooling: Any
    repeat_noise: Real
    excited: Mask
    converged: bool
    left_out: tuple[int, ...] = ()

    @property
    def nbytes(self) -> int:
        return self.mean.nbytes + self.draws.nbytes

    def bounded_by(self, other: "Posterior", points: Real, progress: Progress) -> "Posterior":
        """Return a copy whose mean error at `points` is capped in each bin by that of `other`."""
        from scipy import sparse

        def factor(own: Real, theirs: Real) -> Real:
            width = max(len(own) / 200, 1)
            ratio = smoothed(theirs, width) / (smoothed(own, width) + 1e-300)
            return np.minimum(_LEEWAY * ratio, 1)

        own, theirs = (model.at(points, progress)[1].mean(axis=0) for model in (self, other))
        return replace(
            self,
            pooling=sparse.diags_array(factor(own, theirs)) @ self.pooling,
            repeat_noise=self.repeat_noise
            * factor(own + self.repeat_noise, theirs + other.repeat_noise),
        )

    def at(self, points: Real, progress: Progress = silent) -> tuple[Complex, Real]:
        """Return the mean and the variance at `points` (E, 3), each as (E, bins)."""
        bins, count = self.mean.shape
        require_memory(
            96 * len(points) * bins, f"The error at {len(points)} points", "Ask for fewer points."
        )
        mean = np.empty((bins, len(points)), complex)
        squares = np.empty((len(self.draws), len(points)))
        rows = {index: row for row, index in enumerate(self.drawn_bins.tolist())}
        for part in chunks(len(points), count, 30_000):
            steering = self.waves.steering(points[part] - self.waves.centre, np.arange(bins))
            for index, waves in enumerate(steering):
                progress((part.start + len(waves) * index / bins) / len(points), "Evaluating")
                mean[index, part] = self.waves.summed(waves, self.mean[index], index)
                if index in rows:
                    errors = self.waves.summed(waves, self.draws[rows[index]], index).view(float)
                    squares[rows[index], part] = np.einsum("en,en->e", errors, errors)
        return mean.T, (self.pooling @ squares).T / self.draws.shape[2]

    def on_plane(self, plane: Plane, index: int) -> tuple[Complex, Real]:
        """Return images of the mean and the variance in the bin `index`."""
        pooled = self.pooling[[index]]
        bins = np.append(index, self.drawn_bins[pooled.indices])
        mean = np.broadcast_to(self.mean[index, :, None], self.draws.shape[1:])
        images = self.waves.images(np.stack([mean, *self.draws[pooled.indices]]), bins, plane)
        variance = np.tensordot(pooled.data, np.mean(np.abs(images[1:]) ** 2, axis=1), 1)
        return images[0, 0].copy(), variance


def neighbour_pooling(bins: int, reach: int) -> Any:
    """Return a `Posterior.pooling` that averages the draws of `reach` bins to either side.

    The variance changes slowly with frequency, so this makes up for few draws.
    """
    from scipy import sparse

    offsets = np.arange(-reach, reach + 1)
    weights = np.tile((reach + 1 - np.abs(offsets)) / (reach + 1) ** 2, bins)
    columns = np.clip(np.arange(bins)[:, None] + offsets, 0, bins - 1).ravel()
    rows = np.repeat(np.arange(bins), len(offsets))
    return sparse.csr_array((weights, (rows, columns)), (bins, bins))


def smoothed(values: Real, width: float) -> Real:
    """Smooth the last axis with a Gaussian.

    Parameters
    ----------
    values : ndarray
        Powers in each bin.
    width : float
        The Gaussian's standard deviation in bins.

    Examples
    --------
    >>> smoothed(np.array([0, 0, 0, 1.0, 0, 0, 0]), 1)[2:5].round(2)
    array([0.24, 0.4 , 0.24])
    """
    from scipy.ndimage import gaussian_filter1d

    return gaussian_filter1d(values, width, mode="mirror", truncate=3)
