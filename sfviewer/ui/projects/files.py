"""File > Open, the recent files and Quit."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QFileDialog

from sfviewer.ui.shell.menus import menu_text
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.popups import file_dialog
from sfviewer.ui.widgets.text import tooltip

_MOST_RECENT = 10


class Files(QObject):
    """Opens files. `filters` has the name patterns of each kind of file besides measurements."""

    def __init__(self, window: Window, filters: Mapping[str, list[str]]) -> None:
        super().__init__(window)
        self._window, add = window, window.menus.add_command
        self._kinds = {"Measurements": ["*.npz", "*.mat"], **filters}
        tip = "Open a measurement, a project or a scene. Dropping it on the window works too."
        add("open", "File/open", "&Open…", self.choose, tip, QKeySequence.StandardKey.Open)
        self.recent_menu = window.menus.submenu("File/open", "Open &recent")
        self.recent_menu.aboutToShow.connect(self._fill_menu)
        self.recent_menu.setEnabled(bool(self.recent()))
        leave = add("quit", "File/quit", "&Quit", window.close, "Close sfviewer.", "Ctrl+Q")
        leave.setMenuRole(QAction.MenuRole.QuitRole)
        window.controller.opened.connect(self._opened)

    def recent(self) -> list[str]:
        """Return the recent files, newest first."""
        # A list of one comes back from an INI file as a string.
        stored = self._window.preferences.value("files/recent") or []
        paths = stored if isinstance(stored, list) else [stored]
        return [path for path in paths if isinstance(path, str)]

    def remember(self, path: str) -> None:
        """Put `path` at the top of the recent files."""
        self._store([path, *(other for other in self.recent() if other != path)])

    def choose(self) -> None:
        """Ask which files to open."""
        everything = [pattern for patterns in self._kinds.values() for pattern in patterns]
        filters = {"All that opens": everything, **self._kinds}
        folder = str(Path(self.recent()[0]).parent) if self.recent() else ""
        dialog = file_dialog(self._window, "Open", QFileDialog.FileMode.ExistingFiles, folder)
        names = [f"{name} ({' '.join(patterns)})" for name, patterns in filters.items()]
        dialog.setNameFilters([*names, "All files (*)"])
        dialog.filesSelected.connect(self._window.open_paths)
        dialog.open()

    def _store(self, paths: list[str]) -> None:
        self._window.preferences.setValue("files/recent", paths[:_MOST_RECENT])
        self.recent_menu.setEnabled(bool(paths))

    def _opened(self) -> None:
        source = self._window.controller.session.source
        if source and source.path:
            self.remember(source.path)

    def _fill_menu(self) -> None:
        menu = self.recent_menu
        menu.clear()
        for path in self.recent():
            action = menu.addAction(menu_text(Path(path).name))
            action.setToolTip(tooltip(path))
            action.triggered.connect(partial(self._reopen, path))
        menu.addSeparator()
        menu.addAction("&Clear list").triggered.connect(lambda: self._store([]))

    def _reopen(self, path: str, checked: bool = False) -> None:
        self._window.open_paths([path])
