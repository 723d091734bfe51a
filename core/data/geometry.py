"""Boxes and the planes that cut them. Lengths are in metres, and z is up."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Real, Vector, as_vector

PLANE_AXES = {"xy": (0, 1, 2), "xz": (0, 2, 1), "yz": (1, 2, 0)}
"""For each plane: its horizontal, vertical and normal axis."""


@dataclass(frozen=True)
class Box:
    """An axis-aligned box. A side may be zero, as for a line of microphones.

    Parameters
    ----------
    lower, upper : tuple of float
        The corners with the lowest and the highest x, y and z, in metres.

    Examples
    --------
    >>> box = Box.centred((0, 0, 1), (2, 2, 1))
    >>> box.lower, box.contains((0.5, 0, 1))
    ((-1.0, -1.0, 0.5), True)
    """

    lower: Vector
    upper: Vector

    @classmethod
    def around(cls, points: Real) -> "Box":
        """Return the smallest box that holds `points` (..., 3)."""
        flat = np.reshape(points, (-1, 3))
        return cls(as_vector(flat.min(axis=0)), as_vector(flat.max(axis=0)))

    @classmethod
    def centred(cls, centre: Vector | Real, size: Vector | Real) -> "Box":
        """Return the box about `centre` whose sides are `size`."""
        half = np.asarray(size) / 2
        return cls(as_vector(np.asarray(centre) - half), as_vector(np.asarray(centre) + half))

    @property
    def centre(self) -> Real:
        return (np.array(self.lower) + np.array(self.upper)) / 2

    @property
    def size(self) -> Real:
        """The sides along x, y and z."""
        return np.array(self.upper) - np.array(self.lower)

    def contains(self, points: Real | Vector, margin: float = 0.0) -> bool:
        """Return whether every point is at least `margin` inside. A margin may be negative."""
        at = np.asarray(points)
        return bool(
            np.all((at >= np.add(self.lower, margin)) & (at <= np.add(self.upper, -margin)))
        )

    def at_least(self, side: float) -> "Box":
        """Return this box with each side that is shorter than `side` widened to it."""
        return Box.centred(self.centre, np.maximum(self.size, side))

    def even_points(self, count: int = 400) -> Real:
        """Return points (count, 3) that fill a box of any shape evenly, from a recurrence."""
        steps = 1.2207440846 ** -np.arange(1.0, 4)  # the root of x⁴ = x + 1
        return self.lower + (0.5 + np.outer(np.arange(count), steps)) % 1 * self.size

    def grid(self, spacing: float) -> Real:
        """Return the centres (E, 3) of cells about `spacing` wide that fill the box.

        z varies fastest.
        """
        counts = np.maximum(np.round(self.size / spacing), 1)
        axes = [
            low + (np.arange(count) + 0.5) * side / count
            for low, side, count in zip(self.lower, self.size, counts, strict=True)
        ]
        return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)


@dataclass(frozen=True)
class Plane:
    """The rectangle in which an axis-aligned plane cuts a box.

    Images of a plane are indexed [row, column]. Rows rise along the vertical axis and columns along
    the horizontal one, and each pixel holds the value at its centre.

    Parameters
    ----------
    axes : {"xy", "xz", "yz"}
        The horizontal and the vertical axis.
    offset : float
        The plane's coordinate along the third axis, in metres.
    box : Box
        The box whose sides bound the rectangle.
    pixels : int, optional
        The number of rows of an image, and of columns.

    Examples
    --------
    >>> plane = Plane("xz", 0.5, Box((0, 0, 0), (4, 1, 2)), pixels=2)
    >>> plane.pixel_centres()
    (array([1., 3.]), array([0.5, 1.5]))
    """

    axes: str
    offset: float
    box: Box
    pixels: int = 128

    @property
    def horizontal_range(self) -> tuple[float, float]:
        axis = PLANE_AXES[self.axes][0]
        return self.box.lower[axis], self.box.upper[axis]

    @property
    def vertical_range(self) -> tuple[float, float]:
        axis = PLANE_AXES[self.axes][1]
        return self.box.lower[axis], self.box.upper[axis]

    def pixel_centres(self) -> tuple[Real, Real]:
        """Return the horizontal coordinates of the columns and the vertical ones of the rows."""
        steps = (np.arange(self.pixels) + 0.5) / self.pixels
        (left, right), (bottom, top) = self.horizontal_range, self.vertical_range
        return left + steps * (right - left), bottom + steps * (top - bottom)

    def points(self, horizontal: Real, vertical: Real) -> Real:
        """Return the grid with these coordinates as points in space, (rows × columns, 3)."""
        across, up, normal = PLANE_AXES[self.axes]
        points = np.empty((len(vertical), len(horizontal), 3))
        points[..., across] = horizontal
        points[..., up] = np.asarray(vertical)[:, None]
        points[..., normal] = self.offset
        return points.reshape(-1, 3)
