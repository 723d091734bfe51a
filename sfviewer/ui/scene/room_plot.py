"""A measurement in its room, seen along one axis."""

import numpy as np

from sfviewer.core.data.geometry import Plane
from sfviewer.figures.curves import Curve, axis_labels, limits_around, projected
from sfviewer.model.sketch import Sketch

from .sound_plot import SoundPlot

_VIEWS = {"xy": "from above", "xz": "from the side", "yz": "from the end"}


class RoomPlot(SoundPlot):
    """The room in the plane `axes`: walls, region, microphones, sources, slice and sound."""

    def __init__(self, axes: str, name: str, tip: str) -> None:
        self.axes, self._name = axes, name
        super().__init__(f"{name} {_VIEWS[axes]}", tip, *axis_labels(axes))
        self.box.sigResized.connect(self.show_all)

    @property
    def projection(self) -> str:
        return self.axes

    @property
    def sketch(self) -> Sketch | None:
        return self.drawing.sketch if self.drawing else None

    def turn(self, axes: str) -> None:
        """Look along another axis."""
        self.axes, self.title = axes, f"{self._name} {_VIEWS[axes]}"
        self.set_labels(*axis_labels(axes))
        self.show_pictures([])
        self.redraw()
        self.show_all()

    def show_all(self) -> None:
        """Zoom to the whole room, or to the region when `close_up`."""
        if self.sketch is None:
            return
        box = self.sketch.bounds(self.close_up)
        margin = max((0.1 if self.close_up else 0.02) * box.size.max(), 0.05)
        across, up = limits_around(box, self.axes, margin)
        self.box.setRange(xRange=across, yRange=up, padding=0)

    def show_plane(self, plane: Plane) -> None:
        """Draw a line where the slice cuts the view, unless the slice is seen face on."""
        corners = plane.points(np.array(plane.horizontal_range), np.array(plane.vertical_range))
        edge = Curve(*projected(corners[[0, -1]], self.axes), "Slice", colour=2)
        self.set_curve("slice", None if plane.axes == self.axes else edge)

    def mouseDoubleClickEvent(self, event: object) -> None:
        self.show_all()
