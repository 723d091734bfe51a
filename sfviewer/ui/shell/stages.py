"""The tabs that choose the centre of the window: the slices, or a stage in their place."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction

from sfviewer.ui.widgets.stage import Stage

from .menus import Menus


@dataclass(frozen=True)
class Tab:
    """A tab's `title`, the `sentence` that says what it shows, and the maker of its stage."""

    title: str
    sentence: str
    build: Callable[[], Stage | None]


class Stages(QObject):
    """`tabs` has each tab by its name, and `name` is that of the one on screen.

    The slices are the first tab. Their name is "", and they have no stage.
    """

    added = Signal(str)
    changed = Signal()

    def __init__(self, menus: Menus, parent: QObject) -> None:
        super().__init__(parent)
        self._menus = menus
        self.tabs: dict[str, Tab] = {}
        self.name = ""
        self.add("", "&Slices", lambda: None, "The estimated sound on a plane through the region.")
        self.changed.emit()

    @property
    def current(self) -> Stage | None:
        return self.tabs[self.name].build()

    def add(
        self,
        name: str,
        title: str,
        build: Callable[[], Stage | None],
        sentence: str,
        shortcut: str | None = None,
    ) -> QAction:
        """Add a tab, and return its switch in the View menu.

        Parameters
        ----------
        name : str
            The name that projects and lessons store. It must never change.
        title : str
            The tab's title, with an & before its letter in the menu.
        build : callable
            Returns the stage. It is called when the tab is first shown.
        sentence : str
            Says what the tab shows, above the pictures and as a tooltip.
        shortcut : str, optional
            The keys that switch between this tab and the slices.
        """

        def switched(on: bool) -> None:
            if on != (self.name == name):
                self.show(name if on else "")

        self.tabs[name] = Tab(title.replace("&", ""), sentence, cache(build))
        action = self._menus.add_command(
            name or "slices", "View/tabs", title, lambda _: None, sentence, shortcut, False
        )
        action.toggled.connect(switched)
        self.changed.connect(lambda: action.setChecked(self.name == name))
        self.added.emit(name)
        return action

    def set_stage(self, name: str, build: Callable[[], Stage]) -> None:
        """Give a tab that has several stages another of them. `build` must cache its stage."""
        self.tabs[name] = replace(self.tabs[name], build=build)
        if name == self.name:
            self.changed.emit()

    def show(self, name: str = "") -> None:
        """Show the tab `name`. A name that is no tab's gives the slices."""
        self.name = name if name in self.tabs else ""
        self.changed.emit()
