"""A column of controls beside a picture."""

from PySide6.QtGui import QFontMetrics, QPalette
from PySide6.QtWidgets import QWidget

from sfviewer.ui.widgets.boxes import STRETCH, Item, ScrollingColumn, vbox
from sfviewer.ui.widgets.theme import theme


class Side(QWidget):
    """Its `items` scroll, above a `foot` that stays in view. It is so many `lines` of type wide."""

    def __init__(self, *items: Item, foot: tuple[Item, ...] = (), lines: int) -> None:
        super().__init__()
        self._lines = lines
        inner = QWidget()
        inner.setMinimumWidth(1)  # a wide control is then squeezed, and not cut off
        vbox(*items, STRETCH, on=inner, margins=(10, 8, 10, 4), spacing=7)
        below = vbox(*foot, margins=(10, 4, 10, 6), spacing=6) if foot else None
        vbox((ScrollingColumn(inner), 1), below, on=self, margins=0, spacing=0)
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Window)
        theme().changed.connect(self._fit)
        self._fit()

    def _fit(self) -> None:
        self.setFixedWidth(self._lines * QFontMetrics(theme().font()).height())
