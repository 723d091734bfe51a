"""Small buttons for rows of commands."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QToolButton

from .text import described


def button(text: str, tip: str, slot: Callable[[], object]) -> QToolButton:
    made = described(QToolButton(), text.rstrip("…"), tip)
    made.setText(text)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.clicked.connect(lambda: slot())
    return made
