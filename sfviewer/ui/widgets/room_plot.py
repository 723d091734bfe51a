"""A measurement in its room, seen along one axis."""

import numpy as np

from sfviewer.core.geometry import Plane
from sfviewer.core.measurement import Measurement
from sfviewer.model.curves import (
    Curve,
    axis_labels,
    microphone_curves,
    outline,
    projected,
    room_curves,
)

from .plot import Plot

__all__ = ["RoomPlot", "axis_labels", "microphone_curves", "outline", "projected"]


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
        for key, curve in room_curves(measurement, self.axes).items():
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
