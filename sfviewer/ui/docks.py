"""Docks whose content is built when it is first needed."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QEvent, QObject, QSize, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDockWidget, QFrame, QScrollArea, QWidget


class Dock(QDockWidget):
    """`area` and `first_screen` are its place in the default layout."""

    def __init__(
        self,
        name: str,
        title: str,
        build: Callable[[], QWidget],
        area: Qt.DockWidgetArea,
        first_screen: bool,
        scroll: bool,
    ) -> None:
        super().__init__(title)
        self.setObjectName(name)
        self.area, self.first_screen = area, first_screen
        self._build, self._scroll = build, scroll
        self._content: QWidget | None = None

    def content(self) -> Any:
        """The dock's widget, which is built on the first call."""
        if self._content is None:
            self._content = self._build()
            self.setWidget(_Scroller(self._content) if self._scroll else self._content)
        return self._content

    def reveal(self) -> None:
        self.content()
        self.show()
        self.raise_()

    def showEvent(self, event: QShowEvent) -> None:
        self.content()
        super().showEvent(event)


class _Scroller(QScrollArea):
    """Scrolls up and down only, and so is never narrower than its content."""

    def __init__(self, content: QWidget) -> None:
        super().__init__()
        self._inner = content
        self.setWidget(content)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._fit()

    def sizeHint(self) -> QSize:
        return QSize(self.minimumWidth(), self._inner.sizeHint().height())

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self._fit()
        return super().eventFilter(watched, event)

    def _fit(self) -> None:
        bar = self.verticalScrollBar().sizeHint().width()
        self.setMinimumWidth(self._inner.minimumSizeHint().width() + bar)
