"""Fields as sums of plane waves, with the same directions of travel in every bin."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Complex, Indices, Real
from ..geometry import PLANE_AXES, Plane
from ..kernels.base import Kernel, Piece, matrix_piece
from ..measurement import Measurement
from ..progress import Progress, silent


def sphere_points(count: int) -> Real:
    """Unit vectors spread evenly on a golden-angle spiral, (count, 3)."""
    steps = np.arange(count)
    height = 1 - (2 * steps + 1) / count
    angle, radius = np.pi * (3 - np.sqrt(5)) * steps, np.sqrt(1 - height**2)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])


class Waves:
    """U_l(r) = Σ_d a_ld e^{−j k_l d·(r − centre)}, or its real part at DC and Nyquist.

    Amplitudes are (bins, directions, fields): several fields are handled at once.
    """

    def __init__(self, measurement: Measurement, count: int) -> None:
        self.directions = sphere_points(count)
        self.wavenumbers, self.length = measurement.wavenumbers, measurement.length
        self.centre = measurement.region.centre
        self.real = 2 * np.arange(len(self.wavenumbers)) % self.length == 0

    def steering(self, offsets: Real, bins: range | Indices) -> Iterator[Complex]:
        """Each bin's waves at `offsets` from the centre, (points, directions)."""
        phases = -1j * self.wavenumbers[1] * (offsets @ self.directions.T)
        step = np.exp(phases)
        waves, previous = step, 1
        for index in bins:
            # Bins are evenly spaced, and a product costs a tenth of an exponential.
            waves = waves * step if index == previous + 1 else np.exp(index * phases)
            previous = index
            yield waves

    def values(
        self, amplitudes: Complex, points: Real, progress: Progress = silent
    ) -> Iterator[Complex]:
        """Each bin's fields at `points`, (points, fields)."""
        bins = range(len(amplitudes))
        for index, waves in enumerate(self.steering(points - self.centre, bins)):
            progress(index / len(bins), "Evaluating")
            values = waves @ amplitudes[index]
            yield values.real + 0j if self.real[index] else values

    def correlate(self, weights: Complex, points: Real, progress: Progress = silent) -> Complex:
        """The transpose of `values`: from (bins, points, fields) to amplitudes."""
        bins = range(len(weights))
        amplitudes = np.empty((len(bins), len(self.directions), weights.shape[2]), complex)
        for index, waves in enumerate(self.steering(points - self.centre, bins)):
            progress(index / len(bins), "Evaluating")
            amplitudes[index] = (waves.T @ weights[index].conj()).conj()
        return amplitudes

    def images(self, amplitudes: Complex, index: int, plane: Plane) -> Complex:
        """One bin's fields on a plane, (fields, rows, columns)."""
        across, up, normal = PLANE_AXES[plane.axes]
        horizontal, vertical = plane.pixel_centres()

        def along(axis: int, coordinates: Real) -> Complex:
            distances = np.outer(coordinates - self.centre[axis], self.directions[:, axis])
            return np.exp(-1j * self.wavenumbers[index] * distances).astype(np.complex64)

        rows = along(up, vertical) * along(normal, np.array([plane.offset]))
        columns = along(across, horizontal).T
        # Single precision needs values near 1, whatever the recording's unit.
        scale = np.abs(amplitudes[index]).max() or 1.0
        fields = (amplitudes[index].T / scale).astype(np.complex64)
        images = np.stack([(rows * field) @ columns for field in fields]).astype(complex) * scale
        return images.real + 0j if self.real[index] else images


class WaveKernel(Kernel):
    """The covariance of `waves` whose amplitudes have the variance `levels`[l] `shares`[d]."""

    def __init__(self, waves: Waves, levels: Real, shares: Real) -> None:
        super().__init__(waves.wavenumbers, waves.length, waves.centre)
        self.nyquist = None  # a true field there is real, but not even about the centre
        self._waves, self._levels, self._shares = waves, levels, shares

    def _formula(self, bins: Indices, left: Real, right: Real) -> Complex:
        return np.concatenate([matrix for _, matrix in self._matrices(bins, left, right)])

    def _matrices(
        self, bins: Indices, left: Real, right: Real
    ) -> Iterator[tuple[Indices, Complex]]:
        steering = self._waves.steering(np.concatenate([left, right]), bins)
        for row, (index, waves) in enumerate(zip(bins, steering, strict=True)):
            weighted = waves[len(left) :].conj() * (self._levels[index] * self._shares)
            matrix = waves[: len(left)] @ weighted.T
            yield np.array([row]), (matrix.real + 0j if self._waves.real[index] else matrix)[None]

    def _pieces(self, bins: Indices, targets: Real, centres: Real) -> Iterator[Piece]:
        for rows, matrices in self._matrices(bins, targets, centres):
            yield matrix_piece(rows, slice(0, len(targets)), matrices)
