"""The way back to takes that are on disk, above all to one that was cut short."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QFileDialog, QWidget

from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.boxes import STRETCH, hbox, vbox
from sfviewer.ui.widgets.buttons import button
from sfviewer.ui.widgets.popups import file_dialog
from sfviewer.ui.widgets.text import Label

_KEY = "measure/not-imported"


def note_not_imported(preferences: QSettings, folder: Path | None) -> None:
    """Remember, even through a crash, which take has yet to be imported. None forgets it."""
    preferences.setValue(_KEY, str(folder or ""))
    preferences.sync()


class EarlierTakes(QWidget):
    """Offers the `last` take if it was not imported, and any `other`, to `import_files`."""

    def __init__(self, window: Window, import_files: Callable[[list[Path]], object]) -> None:
        super().__init__()
        self._window, self._import_files = window, import_files
        self._takes = self._last = Path()
        self.note = Label(role="warning", wrap=True)
        self.last = button("Import it…", "Open that take in the Import window.", self._import_last)
        tip = "Choose a take's folder. One that was stopped or cut short can be imported too."
        self.other = button("Import an earlier take…", tip, self._choose)
        vbox(self.note, hbox(self.last, self.other, STRETCH), on=self, margins=0)

    def show_folder(self, takes: Path) -> None:
        """Look again for the last take. `takes` is where the user is offered the others."""
        stored = str(self._window.preferences.value(_KEY) or "")
        self._takes, self._last = takes, Path(stored)
        waiting = bool(stored) and self._last.is_dir()
        self.note.show_text(f"“{self._last.name}” has not been imported." if waiting else "")
        self.last.setVisible(waiting)

    def _import_last(self) -> None:
        self._import_files([self._last])
        note_not_imported(self._window.preferences, None)
        self.show_folder(self._takes)

    def _choose(self) -> None:
        mode = QFileDialog.FileMode.Directory
        dialog = file_dialog(self._window, "Choose a take's folder", mode, str(self._takes))
        dialog.fileSelected.connect(lambda name: self._import_files([Path(name)]))
        dialog.open()
