"""Lines and markers as data, for the screen and for print."""

from dataclasses import dataclass

import numpy as np

from sfviewer.core.base.arrays import Real
from sfviewer.core.data.geometry import PLANE_AXES, Box


@dataclass(frozen=True, eq=False)
class Curve:
    """A line or a set of markers. A NaN in `x` or `y`, both of shape (P,), leaves a gap.

    `colour` is a role of the `style.Palette` or a series number, and `dash` indexes `style.DASHES`.
    `width` and the markers' `size` are in screen pixels. With a `symbol`, which is one of
    pyqtgraph's, the points are drawn as markers; a line also runs through them if they
    are `joined`. A curve with a `label` is in the legend, but on screen only if it is `listed`.
    A `margin` (P,) is a spread or an expected error, as its `margin_name` says. If the curve is
    `shaded`, the margin is drawn above and below the line.
    With a `bar` width, in the units of x, each point is the end of a bar that starts at y = 0.
    """

    x: Real
    y: Real
    label: str = ""
    colour: str | int = 0
    width: float = 2.0
    dash: int = 0
    symbol: str | None = None
    size: float = 7.0
    listed: bool = True
    joined: bool = False
    margin: Real | None = None
    margin_name: str = "spread"
    shaded: bool = True
    bar: float = 0.0

    @property
    def legend(self) -> str:
        """The label, followed by the name of what is shaded about the line."""
        return f"{self.label} ± {self.margin_name}" if self.label and self.edges else self.label

    @property
    def edges(self) -> tuple[Real, Real] | None:
        """The lower and the upper edge of the shaded margin, if there is one."""
        if self.margin is None or not self.shaded:
            return None
        return self.y - self.margin, self.y + self.margin


def axis_labels(axes: str) -> tuple[str, str]:
    """Return the labels of the horizontal and vertical axes of a view such as "xy"."""
    return f"{axes[0]} (m)", f"{axes[1]} (m)"


def projected(points: Real, axes: str) -> tuple[Real, Real]:
    """Return the horizontal and vertical coordinates of points (..., 3), as two flat arrays."""
    across, up, _ = PLANE_AXES[axes]
    flat = np.reshape(points, (-1, 3))
    return flat[:, across], flat[:, up]


def outline(box: Box, axes: str) -> tuple[Real, Real]:
    """Return the closed rectangle that a box makes in a flat view, as x and y of 5 points."""
    x, y = projected(np.array([box.lower, box.upper]), axes)
    return x[[0, 1, 1, 0, 0]], y[[0, 0, 1, 1, 0]]


def limits_around(box: Box, axes: str, margin: float) -> tuple[tuple[float, ...], ...]:
    """Return the horizontal and the vertical limits of a view of `box`, with a margin in metres."""
    corners = np.array([box.lower, box.upper]) + np.array([[-margin], [margin]])
    return tuple(map(tuple, projected(corners, axes)))


def broken_line(lines: Real) -> Real:
    """Join M lines of shape (M, T, 3) into one array of points, with a NaN after each line."""
    return np.hstack([lines, np.full((len(lines), 1, 3), np.nan)]).reshape(-1, 3)
