"""Images of a band-limited field, interpolated from far fewer points than pixels.

The points are a grid of Chebyshev nodes: see `numerics/chebyshev.py`.
"""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Complex, Real
from ..numerics import chebyshev
from .geometry import Plane


@dataclass(frozen=True)
class PlaneGrid:
    """A grid of points on a plane, with the weights that interpolate from it to the pixels.

    Parameters
    ----------
    points : ndarray, shape (V × H, 3)
        The grid's V rows of H points, in metres.
    to_rows : ndarray, shape (rows, V)
        The weights along the vertical axis.
    to_columns : ndarray, shape (columns, H)
        The weights along the horizontal axis.

    Examples
    --------
    >>> grid = PlaneGrid.on(Plane("xy", 0.0, example_measurement.region), 5.0, tolerance=1e-5)
    >>> len(grid.points), grid.image(np.cos(5.0 * grid.points[:, 0])).shape
    (121, (128, 128))
    """

    points: Real
    to_rows: Real
    to_columns: Real

    @classmethod
    def on(
        cls, plane: Plane, wavenumber: float, tolerance: float, smooth: bool = True
    ) -> "PlaneGrid":
        """Return the grid that reproduces fields up to `wavenumber` (rad/m) within `tolerance`.

        It has Chebyshev nodes along each axis. It has the pixels themselves if they are fewer, or
        if the field is not `smooth`.
        """
        coordinates, weights = [], []
        ranges = plane.horizontal_range, plane.vertical_range
        for (low, high), pixels in zip(ranges, plane.pixel_centres(), strict=True):
            count = chebyshev.node_count(wavenumber * (high - low), tolerance)
            if smooth and count < len(pixels):
                coordinates.append(chebyshev.nodes(low, high, count))
                weights.append(chebyshev.interpolation_matrix(low, high, count, pixels))
            else:
                coordinates.append(pixels)
                weights.append(np.eye(len(pixels)))
        return cls(plane.points(*coordinates), weights[1], weights[0])

    def image(self, values: Complex, leading: tuple[int, ...] = ()) -> Complex:
        """Interpolate one value for each point to an image, (*leading, rows, columns)."""
        coarse = values.reshape(*leading, self.to_rows.shape[1], self.to_columns.shape[1])
        if coarse.shape[-2:] == (len(self.to_rows), len(self.to_columns)):
            # The points are the pixels. A product would spread one unknown value over them all.
            return coarse.astype(np.result_type(coarse, float))
        return self.to_rows @ coarse @ self.to_columns.T
