"""Rows and columns of widgets, each made in one call."""

from PySide6.QtCore import QEvent, QObject, QSize, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QFrame, QLayout, QScrollArea, QWidget

STRETCH = "stretch"
"""An empty item that takes whatever room is left over."""
Item = QWidget | QLayout | tuple[QWidget | QLayout, int] | str | None
"""A widget or a layout, alone or with its stretch factor, or `STRETCH`. None is left out."""
Margins = int | tuple[int, int, int, int] | None
"""The pixels on all sides, or on the left, top, right and bottom. None keeps the style's."""


class ScrollingColumn(QScrollArea):
    """Shows `inner` at the full width, without a frame, and scrolls it up and down only."""

    def __init__(self, inner: QWidget) -> None:
        super().__init__()
        self.inner = inner
        self.setWidget(inner)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)


class FittedColumn(ScrollingColumn):
    """A scrolling column that is never narrower than its content."""

    def __init__(self, content: QWidget) -> None:
        super().__init__(content)
        self._fit()

    def sizeHint(self) -> QSize:
        return QSize(self.minimumWidth(), self.inner.sizeHint().height())

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self._fit()
        return super().eventFilter(watched, event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        # The bar's room is kept, or a slider would change its length as the bar comes and goes.
        self.inner.setMaximumWidth(self.width() - self.verticalScrollBar().sizeHint().width())
        super().resizeEvent(event)

    def _fit(self) -> None:
        bar = self.verticalScrollBar().sizeHint().width()
        self.setMinimumWidth(
            max(self.inner.minimumSizeHint().width(), self.inner.minimumWidth()) + bar
        )


def hbox(
    *items: Item, on: QWidget | None = None, margins: Margins = None, spacing: int = -1
) -> QBoxLayout:
    """Return a row of `items`. It becomes the layout of the widget `on`, if that is given."""
    return _filled(QBoxLayout(QBoxLayout.Direction.LeftToRight, on), items, margins, spacing)


def vbox(
    *items: Item, on: QWidget | None = None, margins: Margins = None, spacing: int = -1
) -> QBoxLayout:
    """Return a column of `items`. It becomes the layout of the widget `on`, if that is given."""
    return _filled(QBoxLayout(QBoxLayout.Direction.TopToBottom, on), items, margins, spacing)


def _filled(box: QBoxLayout, items: tuple[Item, ...], margins: Margins, spacing: int) -> QBoxLayout:
    if margins is not None:
        box.setContentsMargins(*(margins if isinstance(margins, tuple) else (margins,) * 4))
    box.setSpacing(spacing)  # Qt takes −1 for the spacing of the style or of the outer layout
    for item in items:
        content, stretch = item if isinstance(item, tuple) else (item, 0)
        if isinstance(content, QWidget):
            box.addWidget(content, stretch)
        elif isinstance(content, QLayout):
            box.addLayout(content, stretch)
        elif content == STRETCH:
            box.addStretch()
    return box
