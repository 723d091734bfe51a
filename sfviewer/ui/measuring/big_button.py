"""A large button, for someone who is across the room or in a hurry."""

from collections.abc import Callable

from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QPushButton

from sfviewer.ui.widgets.text import described
from sfviewer.ui.widgets.theme import theme

ORANGE, PURPLE, RED = 1, 3, 5  # among the theme's series


class BigButton(QPushButton):
    """A button in large type, filled with the theme's `colour` while it can be pressed."""

    def __init__(self, text: str, tip: str, slot: Callable[[], object], colour: str | int) -> None:
        super().__init__(text)
        self._colour = colour
        described(self, text, tip)
        self.clicked.connect(lambda: slot())
        theme().changed.connect(self._restyle)
        self._restyle()

    def _restyle(self) -> None:
        palette = QPalette()
        for group in (QPalette.ColorGroup.Active, QPalette.ColorGroup.Inactive):
            palette.setColor(group, QPalette.ColorRole.Button, theme().colour(self._colour))
            palette.setColor(group, QPalette.ColorRole.ButtonText, theme().colour("base"))
        self.setPalette(palette)
        self.setFont(theme().font(1.6, bold=True))
        self.setMinimumHeight(2 * self.fontMetrics().height())
