"""The room, the path and the slice in perspective, turned with the mouse or the arrow keys."""

from dataclasses import replace
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QTransform, QWheelEvent

from sfviewer.core.base.arrays import Real
from sfviewer.core.data.geometry import Box, Plane
from sfviewer.figures.curves import Curve
from sfviewer.figures.figure import Panel
from sfviewer.figures.room import Projection, arrow_curves, edges
from sfviewer.model.sketch import Sketch
from sfviewer.ui.widgets.theme import theme

from .perspective import Camera
from .sound_plot import SoundPlot

_DEGREES_PER_PIXEL = 0.5
_PRINTED_PIXELS = 600
_KEY_TURNS = {
    Qt.Key.Key_Left: (10, 0),
    Qt.Key.Key_Right: (-10, 0),
    Qt.Key.Key_Up: (0, -10),
    Qt.Key.Key_Down: (0, 10),
}
_KEY_ZOOMS = {Qt.Key.Key_Plus: 1, Qt.Key.Key_Equal: 1, Qt.Key.Key_Minus: -1}


class SpacePlot(SoundPlot):
    """A perspective view of the room, with an arrow for η and the length of each side."""

    def __init__(self) -> None:
        tip = (
            "The room and the slice in perspective. Drag or use the arrow keys to turn them, "
            "scroll or press + and − to zoom, and double-click or press Home to start again."
        )
        super().__init__("Room in 3-D", tip)
        self.camera, self.zoom = Camera(), 1.0
        self._pointer: QPointF | None = None
        self._texts: list[tuple[float, float, str]] = []
        self._sides = [pg.TextItem(anchor=(0.5, 0.5)) for _ in "xyz"]
        for label in self._sides:
            label.setZValue(1)
            self.addItem(label, ignoreBounds=True)
        self.hide_axes(2)
        self.box.sigResized.connect(self.redraw)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.viewport().setCursor(Qt.CursorShape.OpenHandCursor)
        theme().changed.connect(self.redraw)

    @property
    def projection(self) -> Projection:
        assert self.drawing
        return partial(self.camera.project, target=self.drawing.sketch.bounds(self.close_up))

    def panel(self) -> Panel:
        panel = super().panel()
        x, y = replace(panel.x, shown=False), replace(panel.y, shown=False)
        panel = replace(panel, x=x, y=y, texts=tuple(self._texts))
        if panel.image is None:
            return panel
        # A printed image is upright, so the slice is looked up at each pixel of the view.
        (left, right), (bottom, top) = self.box.viewRange()
        view = Plane("xy", 0, Box((left, bottom, 0), (right, top, 0)), _PRINTED_PIXELS)
        values = _looked_up(panel.image.values, self._images[0].transform(), view)
        return replace(panel, image=replace(panel.image, values=values), plane=view)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pointer = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pointer is not None:
            step = (event.position() - self._pointer) * _DEGREES_PER_PIXEL
            self._pointer = event.position()
            self._look(self.camera.turned(-step.x(), step.y()), self.zoom)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._pointer = None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._look(Camera(), 1)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._look(self.camera, self.zoom * 1.2 ** (event.angleDelta().y() / 120))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in _KEY_TURNS:
            self._look(self.camera.turned(*_KEY_TURNS[key]), self.zoom)
        elif key in _KEY_ZOOMS:
            self._look(self.camera, self.zoom * 1.2 ** _KEY_ZOOMS[key])
        elif key == Qt.Key.Key_Home:
            self._look(Camera(), 1)
        else:
            event.ignore()

    def _look(self, camera: Camera, zoom: float) -> None:
        self.camera, self.zoom = camera, min(max(zoom, 0.5), 20)
        self.redraw()

    def redraw(self) -> None:
        if (drawing := self.drawing) is None:
            return
        super().redraw()
        sketch, curves = drawing.sketch, dict[str, Curve | None](direction=None, arrowhead=None)
        target = sketch.bounds(self.close_up)
        if self.close_up:
            curves["walls"] = None
        if drawing.direction is not None:
            shaft = 0.15 * np.linalg.norm(target.size) * drawing.direction
            x, y = self.camera.project(sketch.region.centre + np.array([0 * shaft, shaft]), target)
            tail, tip = x + 1j * y
            curves |= arrow_curves(tail, tip, 0.2 * abs(tip - tail), self.arrow_colour)
        self.update_curves(curves)
        self._label_sides(sketch)
        reach = (-0.97 / self.zoom, 0.97 / self.zoom)
        self.box.setRange(xRange=np.multiply(reach, 1.35), yRange=reach, padding=0)

    def _label_sides(self, sketch: Sketch) -> None:
        """Write each side's length on its lowest edge or, for z, on the leftmost upright."""
        box = sketch.room if sketch.room and not self.close_up else sketch.region
        lines = edges(box).reshape(-1, 3, 3)[:, :2]
        x, y = self.camera.project(lines.mean(axis=1), sketch.bounds(self.close_up))
        along = np.abs(lines[:, 1] - lines[:, 0]) > 0
        self._texts = []
        for axis, label in enumerate(self._sides):
            label.setVisible(bool(along[:, axis].any()))
            edge = np.where(along[:, axis], x if axis == 2 else y, np.inf).argmin()
            text = f"{'xyz'[axis]}: {box.size[axis]:.3g} m"
            if along[:, axis].any():
                self._texts.append((x[edge], y[edge], text))
            label.setText(text, theme().colour("muted"))
            label.setFont(theme().font(0.9))
            label.setAnchor((1, 0.5) if axis == 2 else (float(x[edge] < 0), 0))
            label.setPos(x[edge], y[edge])


def _looked_up(values: Real, placed: QTransform, view: Plane) -> Real:
    """Return an image as it appears in `view` when it is `placed` there, with NaN around it."""
    back = placed.inverted()[0]
    matrix = np.array([[getattr(back, f"m{row}{column}")() for column in "123"] for row in "123"])
    mapped = replace(view, offset=1).points(*view.pixel_centres()) @ matrix
    places = np.floor(mapped[:, 1::-1] / mapped[:, 2:])
    inside = ((places >= 0) & (places < values.shape)).all(axis=1)
    rows, columns = np.where(inside[:, None], places, 0).astype(int).T
    return np.where(inside, values[rows, columns], np.nan).reshape(view.pixels, -1)
