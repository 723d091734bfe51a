"""A measurement in its room, seen along one axis."""

import numpy as np

from sfviewer.core.arrays import Real
from sfviewer.core.geometry import PLANE_AXES, Box, Plane
from sfviewer.core.measurement import Measurement

from .plot import Curve, Plot

_MOST_PATH_POINTS = 6000
_MOST_MARKERS = 2000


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


class RoomPlot(Plot):
    """The plan ("xy") or a side view: walls, region, microphones, source and the slice."""

    def __init__(self, axes: str, title: str) -> None:
        tip = (
            "The walls, the region (dashed), the path, stationary microphones (dots), the source "
            "(star) and the slice (green). Scroll to zoom; double-click to see it all."
        )
        super().__init__(title, tip, *axis_labels(axes))
        self.axes = axes
        self._plane: Plane | None = None
        self.box.setAspectLocked(True)
        self.box.disableAutoRange()
        self.box.sigResized.connect(self.show_all)

    def show_measurement(self, measurement: Measurement) -> None:
        room, source, axes = measurement.room_bounds, measurement.source_position, self.axes
        region = outline(measurement.region, axes)
        curves = {
            "walls": Curve(*outline(room, axes), colour="muted") if room else None,
            "region": Curve(*region, colour="muted", width=1, dash=1),
            **microphone_curves(measurement, axes, 0, size=4),
            "source": None
            if source is None
            else Curve(*projected(np.array(source), axes), colour=1, symbol="star", size=16),
        }
        for key, curve in curves.items():
            self.set_curve(key, curve)
        self.show_all()

    def show_all(self) -> None:
        if not self.curves:
            return
        x = np.concatenate([curve.x for curve in self.curves.values()])
        y = np.concatenate([curve.y for curve in self.curves.values()])
        low, high = np.nanmin([x, y], axis=1), np.nanmax([x, y], axis=1)
        margin = max(0.05 * (high - low).max(), 0.05)
        across, up = zip(low - margin, high + margin, strict=True)
        self.box.setRange(xRange=across, yRange=up, padding=0)

    def show_plane(self, plane: Plane) -> None:
        """Mark where the slice cuts, unless it is seen face on."""
        if plane == self._plane:
            return
        self._plane = plane
        corners = plane.points(np.array(plane.horizontal_range), np.array(plane.vertical_range))
        edge = Curve(*projected(corners[[0, -1]], self.axes), colour=2)
        self.set_curve("slice", None if plane.axes == self.axes else edge)

    def mouseDoubleClickEvent(self, event: object) -> None:
        self.show_all()
