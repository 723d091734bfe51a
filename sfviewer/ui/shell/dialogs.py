"""Asking the user, and telling what went wrong, without blocking the event loop."""

import platform
import traceback
from collections.abc import Callable, Mapping
from importlib.metadata import version

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QDialogButtonBox,
    QMessageBox,
    QPlainTextEdit,
    QWidget,
)

from sfviewer.core.base.errors import InputError
from sfviewer.ui.widgets.boxes import vbox
from sfviewer.ui.widgets.buttons import dialog_button
from sfviewer.ui.widgets.popups import message_box
from sfviewer.ui.widgets.text import Label, described

from .wording import for_the_window

Role = QMessageBox.ButtonRole
Answer = tuple[QMessageBox.ButtonRole, str, Callable[[], object]]
"""A button's role, its tip, and what it does."""


def report(parent: QWidget, error: BaseException) -> None:
    """Show the message of an error in the input, or the details of any other for a bug report."""
    if isinstance(error, InputError):
        warn(parent, for_the_window(error))
    elif isinstance(error, MemoryError):
        warn(parent, "There is not enough memory. Use a lower rate or a shorter stretch.")
    elif not any(each.isVisible() for each in parent.findChildren(UnexpectedError)):
        # A fault in a paint or timer handler repeats, and must not bury the window in dialogs.
        UnexpectedError(parent, error).show()


def warn(parent: QWidget, text: str) -> None:
    """Show `text` in a warning box."""
    box = message_box(parent, QMessageBox.Icon.Warning, "sfviewer", text)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.open()


def ask(
    parent: QWidget, title: str, text: str, detail: str, answers: Mapping[str, Answer]
) -> QMessageBox:
    """Show a question, with `answers` by their labels. Enter gives the first, and Esc the last."""
    box = message_box(parent, QMessageBox.Icon.Question, title, text, detail)
    buttons = [
        described(box.addButton(label, role), label.replace("&", ""), tip)
        for label, (role, tip, _) in answers.items()
    ]
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(buttons[-1])

    def answered() -> None:
        clicked = box.clickedButton()
        list(answers.values())[buttons.index(clicked) if clicked in buttons else -1][2]()

    box.finished.connect(answered)
    box.open()
    return box


class UnexpectedError(QDialog):
    """Shows an error's traceback and the versions in use, to be copied into a bug report."""

    def __init__(self, parent: QWidget, error: BaseException) -> None:
        super().__init__(parent)
        self.setWindowTitle("Unexpected error")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        packages = ("sfviewer", "numpy", "PySide6-Essentials", "pyqtgraph")
        system = [f"{name} {version(name)}" for name in packages]
        system += [f"Python {platform.python_version()}", platform.platform()]
        text = "".join(traceback.format_exception(error)) + "\n" + ", ".join(system)
        self.details = described(QPlainTextEdit(), "Details", "What to put in a bug report.")
        self.details.setPlainText(text)
        self.details.setReadOnly(True)
        self.details.setTabChangesFocus(True)
        buttons = QDialogButtonBox()
        close = buttons.addButton(QDialogButtonBox.StandardButton.Close)
        described(close, "Close", "Go on working.")
        buttons.rejected.connect(self.reject)
        tip, clipboard = "Put the details on the clipboard.", QApplication.clipboard()
        self.copy = dialog_button(buttons, "&Copy details", tip, lambda: clipboard.setText(text))
        heading = Label("Something went wrong in sfviewer.", bold=True)
        advice = "Your session is still open. Please send these details with a bug report."
        vbox(heading, Label(advice, wrap=True), self.details, buttons, on=self)
        self.resize(640, 360)
