"""Brings the control that a step is about into view, and draws a ring around it."""

from collections.abc import Callable

from PySide6.QtCore import QMargins, QObject, QRect, QRectF, Qt, QTimer
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QRegion
from PySide6.QtWidgets import QScrollArea, QWidget

from sfviewer.ui.shell.docks import Dock
from sfviewer.ui.widgets.theme import theme

_RING = 3
"""The width of the ring's line in pixels."""
_FOLLOW_MS = 100


class Ring(QWidget):
    """An outline that lies over other widgets, and lets the mouse through."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()

    def surround(self, area: QRect) -> None:
        """Lie around `area` of the parent."""
        if self.isHidden() or area != self.geometry():
            self.setGeometry(area)
            # Without the hole, each frame of a plot inside would repaint the ring too.
            hole = self.rect() - QMargins(*[2 * _RING] * 4)
            self.setMask(QRegion(self.rect()).subtracted(QRegion(hole)))
            self.show()
        self.raise_()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(theme().colour(1), _RING))
            half = _RING / 2
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(half, half, -half, -half), 5, 5)


class Pointer(QObject):
    """Keeps the `ring` around `target`, wherever the layout takes it."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.target: QWidget | None = None
        self.ring = Ring(window)
        self._window = window
        self._part: Callable[[], QRect] | None = None
        self._opened: list[QWidget] = []
        # No event tells a widget that one of its parents has moved or been covered.
        self._timer = QTimer(self, interval=_FOLLOW_MS)
        self._timer.timeout.connect(self.follow)

    def point_at(self, target: QWidget | None, part: Callable[[], QRect] | None = None) -> None:
        """Uncover `target` and ring it, or the rectangle within it that `part` returns."""
        self.target, self._part = target, part
        inner = target
        while target and inner:
            if isinstance(inner, Dock):
                self._opened += [inner] if inner.isHidden() else []
                inner.reveal()
            elif isinstance(inner, QScrollArea):
                inner.ensureWidgetVisible(target)
            inner = inner.parentWidget()
        if target:
            self._timer.start()
        else:
            self._timer.stop()
        self.follow()

    def withdraw(self) -> None:
        """Point at nothing, and close the panels that were opened only to be pointed at."""
        self.point_at(None)
        while self._opened:
            self._opened.pop().hide()

    def follow(self) -> None:
        """Move the ring to where the target now is. It is hidden while the target is."""
        target = self.target
        top = target.window() if target else self._window
        if self.ring.parent() is not top:  # a floating panel is a window of its own
            self.ring.setParent(top)
        area = visible_area(target, self._part() if self._part else None) if target else QRect()
        if area.isEmpty():
            self.ring.hide()
        else:
            self.ring.surround((area + QMargins(*[_RING + 1] * 4)) & top.rect())


def visible_area(widget: QWidget, part: QRect | None = None) -> QRect:
    """Return what can be seen of a widget or of a `part` of it, in its window's coordinates.

    Qt's own `visibleRegion` is empty for a plot, which its viewport covers.
    """
    area = QRect(part or widget.rect()) if widget.isVisible() else QRect()
    while not widget.isWindow() and (parent := widget.parentWidget()):
        area, widget = area.translated(widget.pos()) & parent.rect(), parent
    return area
