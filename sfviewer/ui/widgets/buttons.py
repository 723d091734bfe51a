"""Buttons that come with their tooltip, their accessible name and their action."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QPalette
from PySide6.QtWidgets import (
    QAbstractButton,
    QButtonGroup,
    QDialogButtonBox,
    QPushButton,
    QSizePolicy,
    QToolButton,
    QWidget,
)

from .boxes import hbox
from .text import described
from .theme import theme

B = TypeVar("B", bound=QAbstractButton)
Slot = Callable[[], object]


class Toggle(QToolButton):
    """A button that stays down. The style's own pressed look is all but invisible in the dark."""

    def __init__(self, text: str, tip: str, name: str = "") -> None:
        super().__init__()
        self.setText(text)
        self.setCheckable(True)
        described(self, name or text, tip)
        self.toggled.connect(self._colour)
        theme().changed.connect(self._colour)

    @classmethod
    def of(cls, action: QAction, text: str) -> "Toggle":
        """Return a button that works the switch `action`, and follows it."""
        made = cls(text, action.toolTip(), action.iconText())
        made.setChecked(action.isChecked())
        made.setEnabled(action.isEnabled())
        made.clicked.connect(action.trigger)
        action.toggled.connect(made.setChecked)
        action.enabledChanged.connect(made.setEnabled)
        return made

    def _colour(self) -> None:
        palette = QPalette()
        if self.isChecked():
            palette.setColor(QPalette.ColorRole.Button, theme().colour("chosen"))
        self.setPalette(palette)


class Segments(QWidget):
    """A row of `buttons`, of which one is down. `options` maps each value to a text and a tip."""

    edited = Signal(object)

    def __init__(self, options: Mapping[str, tuple[str, str]]) -> None:
        super().__init__()
        self.buttons = {value: Toggle(*words) for value, words in options.items()}
        self._group = QButtonGroup(self)
        for made in self.buttons.values():
            made.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            self._group.addButton(made)
        hbox(*self.buttons.values(), on=self, margins=0, spacing=0)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self._group.buttonClicked.connect(self._clicked)

    def show_value(self, value: str) -> None:
        self.buttons[value].setChecked(True)
        self.setFocusProxy(self.buttons[value])

    def _clicked(self, clicked: QAbstractButton) -> None:
        self.edited.emit(next(value for value, made in self.buttons.items() if made is clicked))


def button(text: str, tip: str, slot: Slot, name: str = "") -> QToolButton:
    """Return a small button for a row of commands. `name` replaces `text` for screen readers."""
    made = _wired(QToolButton(), text, tip, slot, name)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return made


def push_button(text: str, tip: str, slot: Slot, name: str = "") -> QPushButton:
    """Return a full-size button. `name` replaces `text` for screen readers."""
    made = _wired(QPushButton(), text, tip, slot, name)
    made.setAutoDefault(False)  # in a dialog, Return ends the typing of a number
    return made


def dialog_button(
    box: QDialogButtonBox,
    text: str,
    tip: str,
    slot: Slot,
    role: QDialogButtonBox.ButtonRole = QDialogButtonBox.ButtonRole.ActionRole,
) -> QPushButton:
    """Add a button to a dialog's `box`, and return it."""
    return _wired(box.addButton(text, role), text, tip, slot)


def _wired(made: B, text: str, tip: str, slot: Slot, name: str = "") -> B:
    made.setText(text)
    made.clicked.connect(lambda: slot())
    return described(made, name or text.replace("&", "").rstrip("…"), tip)
