"""Help > Guide and Help > Glossary."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt

from sfviewer.ui.shell.window import Window

if TYPE_CHECKING:
    from .window import HelpWindow


class Help:
    """Opens the Help window, `view`, which is built when it is first asked for."""

    def __init__(self, window: Window) -> None:
        self._window = window
        self.view: HelpWindow | None = None
        add, tip = window.menus.add_command, "Read the manual. It needs no network."
        add("guide", "Help/manual", "&Guide", partial(self.show, "index.md"), tip, "F1")
        tip = "Look up a term, such as RIR, kernel or NMSE."
        add("glossary", "Help/manual", "G&lossary", partial(self.show, "glossary.md"), tip)

    def show(self, link: str) -> None:
        """Show a page of the manual, or a section such as "glossary.md#nmse"."""
        if self.view is None:
            from .window import HelpWindow

            self.view = HelpWindow()
            self._window.closed.connect(self.view.close)
            self._window.destroyed.connect(self.view.deleteLater)
        self.view.setWindowState(self.view.windowState() & ~Qt.WindowState.WindowMinimized)
        self.view.show()
        self.view.raise_()
        self.view.activateWindow()
        self.view.reader.follow(link)
