"""The true field between a file's reference RIRs, where they are dense enough to determine it.

It is a least-squares fit of band-limited kernels, whose centres a pivoted Cholesky factorisation
chooses from the reference positions.
"""

import numpy as np

from ..base.arrays import Complex, Indices, Real
from ..base.chunks import chunks
from ..base.progress import Progress, silent
from ..data.field import Field, Wavefront
from ..data.geometry import Plane
from ..data.measurement import Measurement
from ..kernels.base import mix
from ..numerics.virtual import band_limited_kernel, pivoted_cholesky

SETTLED = 0.003
"""A point is known if the references leave less than this share of any field's variance there."""
_TOLERANCE = 1e-5
"""References that explain less new variance than this get no kernel, which would amplify noise."""
_MOST = 1200


class ReferenceField(Field):
    """The band-limited interpolation of reference RIRs. It is NaN where they are too sparse.

    It is only for pictures. Errors are always scored on the reference RIRs themselves.

    Parameters
    ----------
    measurement : Measurement
        It must have a `reference`.

    Examples
    --------
    >>> spectra = ReferenceField(example_measurement).spectra(np.array([[0, 0, 0], [9, 0, 0]]))
    >>> np.isnan(spectra).any(axis=1)  # the second point lies far from every reference
    array([False,  True])
    """

    def __init__(self, measurement: Measurement) -> None:
        super().__init__(measurement.fs, measurement.length, measurement.c)
        assert measurement.reference is not None
        self._reference = measurement.reference
        self._basis: tuple[Real, Real, Complex] | None = None
        self._known: tuple[Plane, Real] | None = None

    def _prepared(self, progress: Progress = silent) -> tuple[Real, Real, Complex]:
        """Return the kernels' centres in radians, inverse Cholesky factor and weights."""
        if self._basis is None:
            points = self._reference.positions * self.wavenumbers[-1]
            step = 1 + len(points) // 20_000
            chosen, factor, _ = pivoted_cholesky(points[::step], _TOLERANCE, _MOST, progress)
            pivots, inverse = points[::step][chosen], np.linalg.inv(factor.T)
            # Least squares over all the references averages their noise.
            coordinates = band_limited_kernel(points[::step], pivots) @ inverse
            fit = np.linalg.solve(coordinates.T @ coordinates, coordinates.T)
            self._basis = pivots, inverse, mix(inverse, mix(fit, self._reference.spectra[::step]))
        return self._basis

    def _interpolated(self, points: Real, bins: Indices | None, progress: Progress) -> Complex:
        pivots, _, weights = self._prepared(progress)
        weights = weights if bins is None else weights[:, bins]
        parts = chunks(len(points), len(pivots), 200_000, progress, "Interpolating the truth")
        scaled = points * self.wavenumbers[-1]
        return np.concatenate([mix(band_limited_kernel(scaled[p], pivots), weights) for p in parts])

    def _explained(self, points: Real) -> Real:
        """Return the share of any field's variance that the references explain at each point."""
        pivots, inverse, _ = self._prepared()
        explained = np.empty(len(points))
        for part in chunks(len(points), _MOST, 600_000):
            coordinates = band_limited_kernel(points[part] * self.wavenumbers[-1], pivots) @ inverse
            explained[part] = np.sum(coordinates**2, axis=1)
        return explained

    def spectra(
        self, points: Real, bins: Indices | None = None, progress: Progress = silent
    ) -> Complex:
        values = self._interpolated(points, bins, progress)
        values[1 - self._explained(points) > SETTLED] = np.nan
        return values

    def _mask(self, plane: Plane) -> Real:
        """Return an image that is 1 where the truth is known, and NaN elsewhere."""
        known = self._known
        if known is None or known[0] != plane:
            # The explained variance is a square, so it has twice the field's bandwidth. It must be
            # interpolated accurately, because it is compared with a small threshold.
            grid = self._grid(plane, 2 * self.wavenumbers[-1])
            explained = self._explained(grid.points)
            self._known = known = plane, np.where(1 - grid.image(explained) > SETTLED, np.nan, 1.0)
        return known[1]

    def slice(self, plane: Plane, frequency: float) -> Complex:
        grid = self._grid(plane, self.wavenumbers[-1])
        values = self._interpolated(grid.points, np.array([self.nearest_bin(frequency)]), silent)
        return grid.image(values) * self._mask(plane)

    def wavefront(self, plane: Plane, progress: Progress = silent) -> Wavefront:
        grid = self._wavefront_grid(plane)
        spectra = self._interpolated(grid.points, None, progress)
        return Wavefront(self.fs, self.length, grid, spectra, self._mask(plane))
