"""The path from above and from the side, coloured by time, with the microphone on its way."""

from dataclasses import replace
from itertools import zip_longest

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QGraphicsPathItem, QSizePolicy, QWidget

from sfviewer.core.base.arrays import Real
from sfviewer.core.data.geometry import PLANE_AXES, Box
from sfviewer.figures.curves import Curve, axis_labels, limits_around, projected
from sfviewer.figures.figure import Panel
from sfviewer.figures.path import TIME_COLOURS, microphones_at, timed_curves
from sfviewer.figures.room import region_curve, with_only
from sfviewer.model.numbers import format_quantity, format_rounded
from sfviewer.model.sketch import Sketch
from sfviewer.ui.shell.clock import Clock
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.boxes import hbox, vbox
from sfviewer.ui.widgets.plot import Plot
from sfviewer.ui.widgets.tags import Named, paint_names, placed
from sfviewer.ui.widgets.text import LineLabel
from sfviewer.ui.widgets.theme import theme

_TIP = (
    "The microphones that the method uses, in the region (dashed). The path's colour tells the "
    "time in the take."
)


class CloseUpPlot(Plot):
    """One view of the region, under a `heading` that gives its size.

    `pieces` are the path's stretches of one colour. They are plain Qt items, since that many of
    pyqtgraph's curves would hold up the window for 0.2 s at each new measurement.
    """

    def __init__(self, axes: str, view: str) -> None:
        super().__init__(f"Path {view.lower()}", _TIP, *axis_labels(axes))
        self.axes, self._view = axes, view
        self.heading = LineLabel(role="muted", align="centre", size=0.85)
        self.pieces: dict[str, Curve] = {}
        self._lines = [QGraphicsPathItem(self.box.childGroup) for _ in TIME_COLOURS]
        self._bounds: Box | None = None
        self._sketch: Sketch | None = None
        self.setRenderHint(QPainter.RenderHint.Antialiasing)
        theme().changed.connect(self._draw_pieces)
        self.hide_axes(2)
        self.box.setAspectLocked(True)
        self.box.disableAutoRange()
        self.box.setMouseEnabled(False, False)
        self.box.sigResized.connect(self._fit)
        self.setMinimumSize(70, 30)

    def sizeHint(self) -> QSize:
        return QSize(160, 100)

    def show_sketch(self, sketch: Sketch) -> None:
        """Draw the region and the microphones, in place of all curves."""
        curves = {"region": region_curve(sketch.region, self.axes)}
        self.pieces = timed_curves(sketch.paths, self.axes)
        self._draw_pieces()
        if len(sketch.microphones):
            curves["microphones"] = _dots(sketch.microphones, self.axes, 7)
        self.set_curves(curves)
        self.set_moving(None)
        sides = sketch.region.size[list(PLANE_AXES[self.axes][:2])]
        size = " × ".join(format_rounded(round(side, 2)) for side in sides)
        self.heading.setText(f"{self._view}, {size} m")
        self._sketch, self._bounds = sketch, sketch.bounds(close_up=True)
        self._fit()

    @property
    def names(self) -> list[Named]:
        """Labels at the plot's edge that say on which side each of several loudspeakers stands.

        The loudspeakers themselves lie far outside the close-up. Only the plan has them.
        """
        sketch, within = self._sketch, self.box.sceneBoundingRect()
        if sketch is None or self.axes != "xy":
            return []
        marks = []
        for index, place in enumerate(sketch.loudspeakers):
            way = self.box.mapViewToScene(QPointF(*place[:2])) - within.center()
            beyond = np.max(np.abs(way.toTuple()) / np.maximum(within.size().toTuple(), 1)) * 2.05
            spot = within.center() + way / max(beyond, 1)
            name = f"to loudspeaker {index}" if index == sketch.chosen else f"to {index}"
            marks.append((name, QRectF(spot, spot).adjusted(-1, -1, 1, 1)))
        return placed(marks, within)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if names := self.names:
            with QPainter(self.viewport()) as painter:
                paint_names(painter, names)

    def panel(self) -> Panel:
        return replace(super().panel(), curves=self.curves | self.pieces)

    def _draw_pieces(self) -> None:
        pen = theme().pen("text", max((piece.width for piece in self.pieces.values()), default=1))
        for line, piece in zip_longest(self._lines, self.pieces.values()):
            line.setVisible(piece is not None)
            if piece:
                line.setPath(pg.arrayToQPath(piece.x, piece.y, connect="finite"))
                pen.setColor(QColor(piece.colour))
                line.setPen(pen)

    def _fit(self) -> None:
        if box := self._bounds:
            across, up = limits_around(box, self.axes, max(0.04 * box.size.max(), 0.01))
            self.box.setRange(xRange=across, yRange=up, padding=0)


class PathKey(QWidget):
    """Says what a dot is, and which colour is which time. `times` is None without a path."""

    def __init__(self) -> None:
        super().__init__()
        self.text = ""
        self.times: tuple[float, float] | None = None
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        theme().changed.connect(self.updateGeometry)

    def sizeHint(self) -> QSize:
        return QSize(100, round(2.3 * self.fontMetrics().height()))

    def paintEvent(self, event: QPaintEvent) -> None:
        line, align = self.fontMetrics().height(), Qt.AlignmentFlag
        first = QRectF(6, 0, self.width() - 12, line)
        with QPainter(self) as painter:
            painter.setFont(theme().font(0.85))
            painter.setPen(theme().colour("text"))
            painter.drawText(first, align.AlignCenter, self.text and f"● {self.text}")
            if self.times is None:
                return
            second, words = first.translated(0, line), [format_quantity(t, "s") for t in self.times]
            painter.setPen(theme().colour("muted"))
            painter.drawText(second, align.AlignLeft | align.AlignVCenter, words[0])
            painter.drawText(second, align.AlignRight | align.AlignVCenter, words[1])
            left, right = (painter.fontMetrics().horizontalAdvance(word) + 4 for word in words)
            step = (second.width() - left - right) / len(TIME_COLOURS)
            for index, colour in enumerate(TIME_COLOURS):
                corner = second.topLeft() + QPointF(left + index * step, 0.35 * line)
                painter.fillRect(QRectF(*corner.toTuple(), step + 1, 0.3 * line), QColor(colour))


class PathView(QWidget):
    """Shows the microphones that the method uses, in `plan` and `side`, with their `key`."""

    def __init__(self, window: Window, clock: Clock) -> None:
        super().__init__()
        self._controller, self._clock = window.controller, clock
        self._drawn: object = None
        self.plan, self.side = CloseUpPlot("xy", "From above"), CloseUpPlot("xz", "From the side")
        self.key = PathKey()
        left = vbox(self.plan.heading, (self.plan, 1))
        right = vbox(self.side.heading, (self.side, 1), self.key)
        hbox((left, 1), (right, 1), on=self, margins=(0, 2, 0, 0), spacing=0)
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        window.offer_plots(lambda: [self.plan, self.side])
        self._controller.settings_changed.connect(self._show)
        clock.ticked.connect(self._move_microphones)

    def _show(self) -> None:
        loaded, method = self._controller.loaded, self._controller.method
        if not (loaded and method) or (loaded, method.data) == self._drawn:
            return
        self._drawn, measurement = (loaded, method.data), loaded.measurement
        sketch = with_only(Sketch.of(loaded.whole, chosen=loaded.source.loudspeaker), method.data)
        for plot in (self.plan, self.side):
            plot.show_sketch(sketch)
        count = len(sketch.paths) + len(sketch.microphones)
        self.key.text = f"{count} microphones" if count > 1 else "the microphone"
        self.key.times = None
        if len(sketch.paths) and (moving := measurement.moving):
            start = moving.provenance.start
            self.key.times = start, start + moving.samples / measurement.fs
        self.key.update()
        self._move_microphones()

    def _move_microphones(self) -> None:
        loaded = self._controller.loaded
        points = microphones_at(loaded.measurement, self._clock.seconds) if loaded else None
        if points is not None and self.key.times:
            for plot in (self.plan, self.side):
                plot.set_moving(_dots(points, plot.axes, 11))


def _dots(points: Real, axes: str, size: float) -> Curve:
    return Curve(
        *projected(points, axes), "Microphones", "text", symbol="o", size=size, listed=False
    )
