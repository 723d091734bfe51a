"""The menu bar, and the window's commands by name."""

import re
from collections.abc import Callable

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

MENUS = {
    "&File": "open import measure calibrate simulate recover | compare | save scene "
    "| measurement export excitation | quit",
    "&Edit": "undo | copy | scene",
    "&View": "tabs | room overlay | panels more | appearance",
    "E&stimate": "solve | auto | quality | plan | compare pin-auto",
    "S&tudies": "paper | own",
    "&Lessons": "tour lessons | own | steps present",
    "&Help": "manual help | about",
}
"""The places in each menu, with | for a separator. A place is named like "File/open".

One feature fills each place, so the menus do not depend on the order in which features are built.
The exception is "View/more", which is free for any new view's commands.
"""
Shortcut = str | QKeySequence.StandardKey | None


class Menus:
    """Puts commands into the window's menus. `commands` has each one by its stable name."""

    def __init__(self, window: QMainWindow) -> None:
        self._window = window
        self.commands: dict[str, QAction] = {}
        self._places: dict[str, tuple[QMenu, QAction]] = {}
        for title, places in MENUS.items():
            menu = window.menuBar().addMenu(title)
            menu.setToolTipsVisible(True)
            for place in places.split():
                end = menu.addSeparator()
                if place != "|":
                    end.setVisible(False)
                    self._places[f"{title.replace('&', '')}/{place}"] = menu, end

    def add_command(
        self,
        name: str,
        place: str | QMenu,
        text: str,
        slot: Callable[..., object],
        tip: str,
        shortcut: Shortcut = None,
        checked: bool | None = None,
    ) -> QAction:
        """Add a command to a menu.

        Parameters
        ----------
        name : str
            The name by which lessons call the command. It must never change.
        place : str or QMenu
            A place in `MENUS`, such as "File/open", or a submenu.
        text, tip : str
            The menu entry and its tooltip.
        slot : callable
            What the command does.
        shortcut : str or QKeySequence.StandardKey, optional
            Its keys.
        checked : bool, optional
            Makes it a switch with this first state. `slot` is then given the new state.
        """
        action = QAction(text, self._window)
        action.setToolTip(tip)
        if isinstance(shortcut, str):
            action.setShortcut(QKeySequence(shortcut))
        elif shortcut is not None:
            action.setShortcuts(shortcut)
        if checked is None:
            action.triggered.connect(lambda: slot())
        else:
            action.setCheckable(True)
            action.setChecked(checked)
            action.triggered.connect(lambda: slot(action.isChecked()))
        self.add_action(name, place, action)
        return action

    def add_action(self, name: str, place: str | QMenu, action: QAction) -> None:
        """Add an action that already exists as the command `name`."""
        assert name not in self.commands, f"There are two commands called {name}."
        self.commands[name] = action
        self._window.addAction(action)  # its shortcut then works with the menu bar hidden too
        if isinstance(place, QMenu):
            place.addAction(action)
        else:
            menu, end = self._places[place]
            menu.insertAction(end, action)

    def submenu(self, place: str, title: str) -> QMenu:
        """Add an empty submenu at `place`, and return it."""
        parent, end = self._places[place]
        menu = QMenu(title, parent)
        menu.setToolTipsVisible(True)
        parent.insertMenu(end, menu)
        return menu


def command_name(title: str) -> str:
    """Return the name of a command that is made from a title, such as a preset's or a panel's."""
    return "-".join(re.findall(r"\w+", title.lower()))


def menu_text(text: str) -> str:
    """Return users' text as a menu entry, where & would mark a mnemonic and a tab a shortcut."""
    return text.replace("&", "&&").replace("\t", " ")
