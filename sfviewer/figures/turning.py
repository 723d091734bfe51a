"""Lay a long thin region along the window or the page, by swapping its two axes.

That alone would mirror it, so whatever draws a turned plane also points its vertical axis down.
"""

from dataclasses import replace

import numpy as np

from sfviewer.core.base.arrays import as_vector
from sfviewer.core.data.geometry import PLANE_AXES, Box, Plane

from .curves import Curve
from .figure import Panel
from .slices import Image

_TALL = 2.0


def aspect_of(plane: Plane) -> float:
    """Return the plane's height divided by its width."""
    (left, right), (bottom, top) = plane.horizontal_range, plane.vertical_range
    return (top - bottom) / (right - left)


def is_tall(plane: Plane) -> bool:
    """Return whether the plane is so tall that it is drawn with its axes swapped."""
    return aspect_of(plane) > _TALL


def turned_plane(plane: Plane) -> Plane:
    """Return a plane with the two ranges swapped. It is for drawing, and is no place in space."""
    across, up, _ = PLANE_AXES[plane.axes]
    corners = np.array([plane.box.lower, plane.box.upper])
    corners[:, [across, up]] = corners[:, [up, across]]
    return replace(plane, box=Box(as_vector(corners[0]), as_vector(corners[1])))


def turned_image(image: Image) -> Image:
    """Return the image with its rows as columns."""
    return replace(image, values=image.values.T, grey=None if image.grey is None else image.grey.T)


def turned_curve(curve: Curve) -> Curve:
    """Return the curve with x and y swapped."""
    return replace(curve, x=curve.y, y=curve.x)


def turned_panel(panel: Panel) -> Panel:
    """Return a panel of an image with its axes swapped. Turning it again restores it."""
    return replace(
        panel,
        x=panel.y,
        y=panel.x,
        curves={key: turned_curve(curve) for key, curve in panel.curves.items()},
        image=panel.image and turned_image(panel.image),
        plane=panel.plane and turned_plane(panel.plane),
    )
