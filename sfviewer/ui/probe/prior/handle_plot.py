"""A plot with round handles that the mouse drags and the arrow keys move."""

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent

from sfviewer.core.base.arrays import Real
from sfviewer.figures.curves import Curve
from sfviewer.ui.widgets.plot import Plot
from sfviewer.ui.widgets.theme import theme

_REACH = 12  # pixels within which the pointer takes hold
_STEPS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Down: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Up: 1}


class HandlePlot(Plot):
    """Signals what the user does to its `handles` (H, 2). Its owner applies and shows the edits."""

    picked = Signal(int)
    dragged = Signal(int, float, float)  # the handle, and where the pointer is
    stepped = Signal(int, int)  # the handle, and −1 or 1

    def __init__(self, title: str, tip: str, x_label: str, y_label: str) -> None:
        tip += " Space picks the next dot, and the arrow keys move it."
        super().__init__(title, tip, x_label, y_label)
        self.handles, self.selected = np.zeros((0, 2)), 0
        self._held: int | None = None
        self.box.setMouseEnabled(False, False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def show_handles(self, handles: Real, selected: int | None = None) -> None:
        """Draw the handles. The selected one is larger."""
        self.handles = handles
        self.selected = min(self.selected if selected is None else selected, len(handles) - 1)
        self.selected = max(self.selected, 0)
        for key, points, size in (
            ("handles", handles, 9),
            ("picked", handles[self.selected :][:1], 13),
        ):
            self.set_curve(key, None)  # so that it is drawn on top
            self.set_curve(key, Curve(points[:, 0], points[:, 1], colour=1, symbol="o", size=size))

    def pixel_of(self, x: float, y: float) -> QPointF:
        """Return the pixel at which a point of the plot is drawn."""
        return self.box.mapViewToScene(QPointF(x, y))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._held = self._handle_at(event.position())
        if self._held is None:
            super().mousePressEvent(event)
        else:
            self._pick(self._held)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held is None:
            super().mouseMoveEvent(event)
            over = self._handle_at(event.position()) is not None
            shape = Qt.CursorShape.OpenHandCursor if over else Qt.CursorShape.ArrowCursor
            self.viewport().setCursor(shape)
        else:
            point = self.box.mapSceneToView(event.position())
            self.dragged.emit(self._held, point.x(), point.y())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._held is None:
            super().mouseReleaseEvent(event)
        self._held = None

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if len(self.handles) and key == Qt.Key.Key_Space:
            self._pick((self.selected + 1) % len(self.handles))
        elif len(self.handles) and key in _STEPS:
            self.stepped.emit(self.selected, _STEPS[key])
        else:
            event.ignore()

    def _pick(self, index: int) -> None:
        self.show_handles(self.handles, index)
        self.picked.emit(index)

    def _handle_at(self, pixel: QPointF) -> int | None:
        gaps = [self.pixel_of(x, y) - pixel for x, y in self.handles]
        distances = [np.hypot(gap.x(), gap.y()) for gap in gaps]
        near = distances and min(distances) <= _REACH * theme().scale
        # Of handles in one place, the last is drawn on top.
        return len(gaps) - 1 - int(np.argmin(distances[::-1])) if near else None
