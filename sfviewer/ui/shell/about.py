"""Help > Keyboard and mouse, and Help > About."""

from importlib.metadata import version

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMessageBox

from .window import Window

CITATION = (
    "Brunnström, Møller, Østergaard, Koyama, van Waterschoot and Moonen, "
    "“Sound field estimation with moving microphones using kernel ridge regression”."
)
_POINTER = (
    ("Tab, arrow keys", "Move between controls, and change them"),
    ("Scroll, drag", "Zoom and pan a slice or the room"),
    ("Double-click", "See all of it again"),
    ("Click the error curve", "Pick the slice's frequency"),
)


def add_help_menu(window: Window) -> None:
    """Add the list of shortcuts and the About box."""

    def show(title: str, text: str) -> None:
        box = QMessageBox(QMessageBox.Icon.NoIcon, title, text, parent=window)
        box.setIconPixmap(window.windowIcon().pixmap(64))
        box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.open()

    def shortcuts() -> None:
        native = QKeySequence.SequenceFormat.NativeText
        keys = [
            (action.shortcut().toString(native), action.iconText())
            for action in window.actions()
            if not action.shortcut().isEmpty()
        ]
        rows = (
            f"<tr><td><b>{key}</b>&emsp;</td><td>{use}</td></tr>" for key, use in (*keys, *_POINTER)
        )
        show("Keyboard and mouse", f"<table>{''.join(rows)}</table>")

    def about() -> None:
        show(
            "About sfviewer",
            f"<h3>sfviewer {version('sfviewer')}</h3>"
            "<p>Estimates a room's sound field from a moving microphone.</p>"
            f"<p>If you publish results, please cite the method:</p><p>{CITATION}</p>"
            "<p>MIT licence. Built with Qt for Python (LGPL), pyqtgraph and pyroomacoustics.</p>",
        )

    add, tip = window.menus.add_command, "List the shortcuts."
    add("keyboard-and-mouse", "Help/help", "&Keyboard and mouse", shortcuts, tip, "Shift+F1")
    tip = "The version and the paper."
    action = add("about-sfviewer", "Help/about", "&About sfviewer", about, tip)
    action.setMenuRole(QAction.MenuRole.AboutRole)
