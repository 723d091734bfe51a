"""Docks whose content is built when it is first needed."""

from collections.abc import Callable
from functools import cache
from typing import Generic, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPen, QPixmap, QShowEvent
from PySide6.QtWidgets import QAbstractButton, QDockWidget, QWidget

from sfviewer.ui.widgets.boxes import FittedColumn
from sfviewer.ui.widgets.theme import theme

LEFT = Qt.DockWidgetArea.LeftDockWidgetArea
RIGHT = Qt.DockWidgetArea.RightDockWidgetArea
BOTTOM = Qt.DockWidgetArea.BottomDockWidgetArea
W = TypeVar("W", bound=QWidget)
_BUTTONS = {
    "close": ((5, 5, 27, 27), (5, 27, 27, 5)),
    "float": ((5, 5, 27, 5), (27, 5, 27, 27), (27, 27, 5, 27), (5, 27, 5, 5)),
}


class Dock(QDockWidget, Generic[W]):
    """A panel whose widget is built on first use. `Window.add_dock` explains the arguments."""

    def __init__(
        self, name: str, title: str, build: Callable[[], W], area: Qt.DockWidgetArea, scroll: bool
    ) -> None:
        super().__init__(title)
        self.setObjectName(name)
        self.area = area
        self._build, self._scroll = build, scroll
        self._content: W | None = None
        self.topLevelChanged.connect(self._draw_buttons)
        theme().changed.connect(self._draw_buttons)

    def content(self) -> W:
        """Return the panel's widget, which is built on the first call."""
        if self._content is None:
            self._content = self._build()
            self.setWidget(FittedColumn(self._content) if self._scroll else self._content)
        return self._content

    def reveal(self) -> None:
        """Show the panel, in front of any that share its tabs."""
        self.content()
        self.show()
        self.raise_()

    def showEvent(self, event: QShowEvent) -> None:
        self.content()
        self._draw_buttons()
        super().showEvent(event)

    def _draw_buttons(self) -> None:
        """Draw the title bar's buttons, since the style's own are dark grey in either theme."""
        for name, lines in _BUTTONS.items():
            if button := self.findChild(QAbstractButton, f"qt_dockwidget_{name}button"):
                button.setIcon(_icon(lines, theme().colours.text))


@cache
def _icon(lines: tuple[tuple[int, int, int, int], ...], colour: str) -> QIcon:
    picture = QPixmap(32, 32)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(colour), 3.5))
        for line in lines:
            painter.drawLine(*line)
    return QIcon(picture)
