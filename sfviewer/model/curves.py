"""Lines and markers as data, for the screen and for print."""

from dataclasses import dataclass

import numpy as np

from sfviewer.core.arrays import Real
from sfviewer.core.geometry import PLANE_AXES, Box
from sfviewer.core.measurement import Measurement

_MOST_PATH_POINTS = 6000
_MOST_MARKERS = 2000


@dataclass(frozen=True, eq=False)
class Curve:
    """A line, or markers when `symbol` is one of pyqtgraph's. NaN leaves a gap.

    `colour` is a theme role or a series number, and `dash` indexes `theme.DASHES`.
    A curve with a `label` is in the legend.
    """

    x: Real
    y: Real
    label: str = ""
    colour: str | int = 0
    width: float = 2.0
    dash: int = 0
    symbol: str | None = None
    size: float = 7.0


def axis_labels(axes: str) -> tuple[str, str]:
    return f"{axes[0]} (m)", f"{axes[1]} (m)"


def projected(points: Real, axes: str) -> tuple[Real, Real]:
    across, up, _ = PLANE_AXES[axes]
    flat = np.reshape(points, (-1, 3))
    return flat[:, across], flat[:, up]


def outline(box: Box, axes: str) -> tuple[Real, Real]:
    x, y = projected(np.array([box.lower, box.upper]), axes)
    return x[[0, 1, 1, 0, 0]], y[[0, 0, 1, 1, 0]]


def microphone_curves(
    measurement: Measurement | None, axes: str, colour: str | int, size: float = 6
) -> dict[str, Curve | None]:
    """The paths, thinned for drawing, and the stationary microphones."""
    curves: dict[str, Curve | None] = {"path": None, "microphones": None}
    if measurement and (moving := measurement.moving):
        # Fast, long paths need more points, or they would be drawn as a scribble of chords.
        probe = moving.positions[:, :: max(moving.samples // 20_000, 1)]
        length = np.linalg.norm(np.diff(probe, axis=1), axis=-1).sum(axis=1).max()
        extent = max(measurement.region.size.max(), 1e-3)
        count = int(np.clip(40 * length / extent, 200, _MOST_PATH_POINTS))
        picked = np.linspace(0, moving.samples - 1, min(count, moving.samples)).astype(int)
        points = np.where(moving.used[:, picked, None], moving.positions[:, picked], np.nan)
        gaps = np.full((len(points), 1, 3), np.nan)
        curves["path"] = Curve(*projected(np.hstack([points, gaps]), axes), "", colour, width=1)
    if measurement and measurement.stationary:
        points = measurement.stationary.positions
        points = points[:: len(points) // _MOST_MARKERS + 1]
        curves["microphones"] = Curve(*projected(points, axes), "", colour, symbol="o", size=size)
    return curves


def room_curves(measurement: Measurement, axes: str) -> dict[str, Curve | None]:
    """The walls, the region, the microphones and the source."""
    room, source = measurement.room_bounds, measurement.source_position
    region = outline(measurement.region, axes)
    return {
        "walls": Curve(*outline(room, axes), colour="muted") if room else None,
        "region": Curve(*region, colour="muted", width=1, dash=1),
        **microphone_curves(measurement, axes, 0, size=4),
        "source": None
        if source is None
        else Curve(*projected(np.array(source), axes), colour=1, symbol="star", size=16),
    }
