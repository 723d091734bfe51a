"""The learned fields: sums of plane and spherical waves, with the same waves in every bin."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from ...base.arrays import Complex, Indices, Real
from ...base.progress import Progress, silent
from ...data.geometry import Plane
from ...data.measurement import Measurement
from ...data.plane_grid import PlaneGrid
from ...kernels.base import Kernel, Piece, matrix_piece
from ...numerics.sphere import sphere_points

_PLANE_WAVES = (200, 2000)
_SOURCE_RADIUS, _AROUND_SOURCE = 0.15, 12
"""A loudspeaker is no point, and its place is inexact. So waves also start from around it."""
_NEAR_SHARE, _SOURCE_SHARE = 0.1, 0.05
_LOBES = 6
"""About how many waves of a kind pool their evidence."""
_CLOSEST = 0.2
"""Within this many metres of its origin, a spherical wave's amplitude stops growing."""
_IMAGE_TOLERANCE = 1e-3


class Waves:
    """A set of waves w_d, from which fields U_l(r) = Σ_d a_ld w_ld(r) are made in each bin l.

    Each wave is 1 at the region's centre. At DC and Nyquist, the field is the real part of the sum.
    Amplitudes a have the shape (bins, waves, fields).

    `count` of the waves are plane. With these alone, the model would find the curved front and the
    falling level of a near source very unlikely. So spherical waves are added, from the source if
    it is known, and from spheres that lie `gaps` metres beyond the region's corners. `shares` is
    each wave's part of the power before any data are seen.
    """

    def __init__(
        self, measurement: Measurement, count: int, gaps: Sequence[float] = (1.0,)
    ) -> None:
        self.wavenumbers, self.length = measurement.wavenumbers, measurement.length
        self.centre = measurement.region.centre
        self.real = 2 * np.arange(len(self.wavenumbers)) % self.length == 0
        reach = np.linalg.norm(measurement.region.size) / 2
        origins = [(reach + gap) * sphere_points(count // (1 + len(gaps))) for gap in gaps]
        shares = [1.0] + [_NEAR_SHARE / len(gaps)] * len(gaps)
        source = measurement.source_position
        if source is not None and not measurement.region.contains(source, -_CLOSEST):
            around = _SOURCE_RADIUS * sphere_points(_AROUND_SOURCE)
            origins += [around + source - self.centre, np.array([source - self.centre])]
            shares += [_SOURCE_SHARE / 2, _SOURCE_SHARE]
        sizes = [count, *map(len, origins)]
        self._origins, self._kinds = np.vstack(origins), np.repeat(np.arange(len(sizes)), sizes)
        self.shares = (np.divide(shares, sizes) / sum(shares))[self._kinds]
        self._planes = sphere_points(count)
        self._ranges = np.linalg.norm(self._origins, axis=1)
        self.directions = np.vstack([self._planes, -self._origins / self._ranges[:, None]])
        """Each wave's direction of travel at the region's centre, (waves, 3)."""

    @cached_property
    def neighbours(self) -> Real:
        """Weights (waves, waves) that sum over the waves of one kind in nearly one direction."""
        exponent = len(self._planes) / _LOBES * (self.directions @ self.directions.T - 1)
        alike = self._kinds[:, None] == self._kinds
        return (np.exp(np.maximum(exponent, -30)) * alike).astype(np.float32)

    def table(self, points: Real, bins: Indices) -> Complex:
        """Return the waves at `points` in single precision, as (bins, points, waves)."""
        table = np.empty((len(bins), len(points), len(self.shares)), np.complex64)
        for row, waves in enumerate(self.steering(points - self.centre, bins)):
            table[row] = waves
        return table

    def summed(self, waves: Complex, amplitudes: Complex, index: int) -> Complex:
        """Return the fields that `amplitudes` make of the `steering` of the bin `index`."""
        values = waves @ amplitudes
        return values.real + 0j if self.real[index] else values

    def steering(self, offsets: Real, bins: Indices) -> Iterator[Complex]:
        """Yield each bin's waves at `offsets` in metres from the centre, as (points, waves)."""
        distances = np.linalg.norm(offsets[:, None] - self._origins, axis=2)
        paths = np.hstack([offsets @ self._planes.T, distances - self._ranges])
        sizes = np.ones(paths.shape)
        sizes[:, len(self._planes) :] = self._ranges / np.maximum(distances, _CLOSEST)
        phases = -1j * self.wavenumbers[1] * paths
        step = np.exp(phases)
        waves, previous = sizes * step, 1
        for index in bins:
            # Bins are evenly spaced, and a product costs a tenth of an exponential.
            waves = waves * step if index == previous + 1 else sizes * np.exp(index * phases)
            previous = index
            yield waves

    def values(
        self,
        amplitudes: Complex,
        points: Real,
        progress: Progress = silent,
        bins: Indices | None = None,
    ) -> Iterator[Complex]:
        """Yield each bin's fields at `points`, as (points, fields).

        `amplitudes` has one row for each of `bins`, which by default are all.
        """
        bins = np.arange(len(amplitudes)) if bins is None else bins
        for row, waves in enumerate(self.steering(points - self.centre, bins)):
            progress(row / len(bins), "Evaluating")
            yield self.summed(waves, amplitudes[row], bins[row])

    def correlate(
        self,
        weights: Complex,
        points: Real,
        progress: Progress = silent,
        bins: Indices | None = None,
    ) -> Complex:
        """Apply the adjoint of `values`, from `weights` (bins, points, fields) to amplitudes."""
        bins = np.arange(len(weights)) if bins is None else bins
        amplitudes = np.empty((len(bins), len(self.directions), weights.shape[2]), complex)
        for index, waves in enumerate(self.steering(points - self.centre, bins)):
            progress(index / len(bins), "Evaluating")
            amplitudes[index] = (waves.T @ weights[index].conj()).conj()
        return amplitudes

    def images(self, amplitudes: Complex, bins: Indices, plane: Plane) -> Complex:
        """Return the fields of a few `bins` on a plane, as (bins, fields, rows, columns)."""
        sharpest = self.wavenumbers[bins.max()] + 2 / _CLOSEST
        grid = PlaneGrid.on(plane, sharpest, _IMAGE_TOLERANCE)
        coarse = np.array(list(self.values(amplitudes, grid.points, bins=bins)))
        return grid.image(coarse.swapaxes(1, 2), (len(bins), -1))


def wave_count(measurement: Measurement, positions: int) -> int:
    """Return how many plane waves to use for this many real or virtual microphones.

    It is several times the field's degrees of freedom in the region at the top frequency.
    """
    sides = np.sort(measurement.region.size)[1:] * measurement.wavenumbers[-1] / np.pi
    affordable = max(3 * positions, 1e6 / len(measurement.wavenumbers))
    return int(np.clip(min(9 * np.prod(sides + 2), affordable), *_PLANE_WAVES))


class WaveKernel(Kernel):
    """The covariance of `waves` whose amplitudes have the variance `levels`[l] `shares`[d]."""

    def __init__(self, waves: Waves, levels: Real, shares: Real) -> None:
        super().__init__(waves.wavenumbers, waves.length, waves.centre)
        # A true field at Nyquist is real, but it is not symmetric about the centre.
        self.nyquist = None
        self.waves, self._levels, self._shares = waves, levels, shares

    def smooth_variances(self, bins: Indices) -> Real:
        return self._levels[bins]

    def _formula(self, bins: Indices, left: Real, right: Real) -> Complex:
        return np.concatenate([matrix for _, matrix in self._matrices(bins, left, right)])

    def _matrices(
        self, bins: Indices, left: Real, right: Real
    ) -> Iterator[tuple[Indices, Complex]]:
        same = np.array_equal(left, right)
        steering = self.waves.steering(left if same else np.concatenate([left, right]), bins)
        for row, (index, waves) in enumerate(zip(bins, steering, strict=True)):
            scaled = waves * np.sqrt(self._levels[index] * self._shares)
            matrix = _gram(scaled) if same else scaled[: len(left)] @ scaled[len(left) :].conj().T
            yield np.array([row]), (matrix.real + 0j if self.waves.real[index] else matrix)[None]

    def _pieces(self, bins: Indices, targets: Real, centres: Real) -> Iterator[Piece]:
        for rows, matrices in self._matrices(bins, targets, centres):
            yield matrix_piece(rows, slice(0, len(targets)), matrices)


def _gram(rows: Complex) -> Complex:
    """Return `rows` times its conjugate transpose, in half the time of the plain product."""
    parts, mixed = rows.view(float), rows.imag.copy() @ rows.real.copy().T
    return parts @ parts.T + 1j * (mixed - mixed.T)
