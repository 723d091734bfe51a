"""The room from above, with the loudspeakers, the start, the area and a map of the sound."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent

from sfviewer.core.base.arrays import Real, Vector
from sfviewer.core.data.geometry import Box
from sfviewer.core.tracking.layout import Layout
from sfviewer.figures.curves import Curve, limits_around, outline, projected
from sfviewer.figures.slices import Image
from sfviewer.ui.widgets.plot import Plot
from sfviewer.ui.widgets.slice_plot import coloured
from sfviewer.ui.widgets.tags import Named, paint_names, placed
from sfviewer.ui.widgets.theme import theme

_WIDE_MARGIN, _CLOSE_MARGIN = 0.4, 0.13  # metres


def loudspeaker_names(count: int) -> list[str]:
    """Return what the tab calls each of `count` loudspeakers."""
    few = {1: ["Loudspeaker"], 2: ["Left loudspeaker", "Right loudspeaker"]}
    return few.get(count) or [f"Loudspeaker {k}" for k in range(count)]


def marks(
    points: Real | Vector | Sequence[Vector], label: str, colour: str | int, symbol: str, size: int
) -> Curve:
    """Return markers at `points` (..., 3), seen from above."""
    x, y = projected(np.asarray(points, float), "xy")
    return Curve(x, y, label, colour, symbol=symbol, size=size)


class PlanPlot(Plot):
    """A plan of the measurement. Each curve's label is written beside it, and in no legend.

    A `close_up` shows only the area, with a mark at its edge towards each loudspeaker. `clicked`
    and `hovered` give x and y in metres.
    """

    def __init__(self, title: str, tip: str, close_up: bool = False) -> None:
        super().__init__(title, tip, "x (m)", "y (m)")
        self._close_up, self._simulated = close_up, False
        self._layout_keys: list[str] = []
        self.image = pg.ImageItem(axisOrder="row-major")
        self.image.setZValue(-10)
        self.addItem(self.image, ignoreBounds=True)
        self.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        self.box.setAspectLocked(True)
        self.box.disableAutoRange()
        self.box.setMouseEnabled(False, False)
        self.box.sigResized.connect(self._frame)
        self._limits: tuple[tuple[float, ...], ...] = (-1, 1), (-1, 1)

    @property
    def names(self) -> list[Named]:
        """The names that are written on the plot, with their places."""
        curves = [*self.curves.values(), *([self.moving] if self.moving else [])]
        named = [(curve.label, self.pixels_of(curve)) for curve in curves if curve.label]
        return placed(named, self.box.sceneBoundingRect())

    def show_layout(self, layout: Layout, area: Box, simulated: bool) -> None:
        """Draw the loudspeakers, the start and the area, and frame them."""
        places, names = np.array(layout.loudspeakers), loudspeaker_names(len(layout.loudspeakers))
        curves = {"area": Curve(*outline(area, "xy"), "Area to measure", "muted", 1.5, 1)}
        for k, (place, name) in enumerate(zip(places, names, strict=True)):
            curves[f"loudspeaker {k}"] = (
                marks(_towards(place, area), f"To the {name.lower()}", 1, "star", 14)
                if self._close_up
                else marks(place, name, 1, "star", 22)
            )
        curves["start"] = marks(layout.start, "Start", "text", "s", 11)
        self.update_curves(dict.fromkeys(self._layout_keys) | curves)
        self._layout_keys, self._simulated = list(curves), simulated
        whole = Box.around(np.vstack([places, area.lower, area.upper]))
        framed = (area, "xy", _CLOSE_MARGIN) if self._close_up else (whole, "xy", _WIDE_MARGIN)
        self._limits = limits_around(*framed)
        self._frame()

    def show_map(self, image: Image | None, extent: Box | None = None) -> None:
        """Draw `image` over `extent`, under all marks. None removes it."""
        self.image.setVisible(image is not None)
        if image is not None and extent is not None:
            self.image.setImage(coloured(image), autoLevels=False)
            self.image.setRect(QRectF(*extent.lower[:2], *extent.size[:2]))

    def _put_curve(self, key: str, curve: Curve | None) -> None:
        """Add, replace or remove a curve."""
        super()._put_curve(key, curve and replace(curve, listed=False))
        self.viewport().update()  # the names may move

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self.viewport()) as painter:
            paint_names(painter, self.names)
            if self._simulated:
                painter.setFont(theme().font(1.1, bold=True))
                painter.setPen(theme().colour("warning"))
                corner = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignBottom
                within = self.box.sceneBoundingRect().adjusted(8, 0, 0, -4)
                painter.drawText(within, corner, "Simulated")

    def _frame(self) -> None:
        self.box.setRange(xRange=self._limits[0], yRange=self._limits[1], padding=0)
        self.viewport().update()


def _towards(place: Real, area: Box) -> Real:
    """Return where the line from the area's centre to `place` leaves the close-up."""
    step = place - area.centre
    reach = np.abs(step[:2]) / (area.size[:2] / 2 + 0.75 * _CLOSE_MARGIN)
    return area.centre + step / max(reach.max(), 1)
