"""Small switches beside pictures. Their symbols are drawn, because fonts may lack them."""

from collections.abc import Callable

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QPaintEvent, QPen
from PySide6.QtWidgets import QToolButton, QWidget

from .text import described
from .theme import theme

Glyph = Callable[[bool], QPainterPath]
"""Returns the lines of a symbol in a square of side 16, for a switch that is on or off."""


class GlyphToggle(QToolButton):
    """A switch that shows `glyph`, in the accent colour while it is on. Its parent places it."""

    def __init__(self, parent: QWidget, glyph: Glyph, name: str, tip: str) -> None:
        super().__init__(parent)
        self._glyph = glyph
        self.setCheckable(True)
        self.setAutoRaise(True)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        described(self, name, tip)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.scale(self.width() / 16, self.height() / 16)
            painter.setPen(QPen(theme().colour("accent" if self.isChecked() else "muted"), 1.2))
            painter.drawPath(self._glyph(self.isChecked()))


def padlock(closed: bool) -> QPainterPath:
    """Return a padlock, whose shackle swings aside when it is open."""
    path, left = QPainterPath(), 5.5 if closed else 9.0
    path.addRect(QRectF(4 if closed else 2.5, 8, 8, 5.5))
    path.moveTo(left, 8)
    path.arcTo(QRectF(left, 2.5, 5, 5), 180, -180)
    path.lineTo(left + 5, 8 if closed else 6.5)
    return path


def rings(on: bool) -> QPainterPath:
    """Return contour lines around a peak."""
    path = QPainterPath()
    for ring in (QRectF(2, 3, 12, 10), QRectF(5.5, 5.3, 6.5, 5.2), QRectF(8.5, 7.4, 1, 1)):
        path.addEllipse(ring)
    return path


def corners(inwards: bool) -> QPainterPath:
    """Return four corners, which point outwards to enlarge and inwards to return."""
    path, (tip, end) = QPainterPath(), (2, 5) if inwards else (4.5, 1.5)
    for x, y in ((-1, -1), (-1, 1), (1, -1), (1, 1)):
        path.moveTo(8 + x * end, 8 + y * tip)
        path.lineTo(8 + x * tip, 8 + y * tip)
        path.lineTo(8 + x * tip, 8 + y * end)
    return path
