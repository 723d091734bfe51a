"""Asking where to write a file, and writing files one after another in the background."""

import os
import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QSettings, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress
from sfviewer.ui.widgets.popups import file_dialog

from . import dialogs
from .controller import Controller
from .workers import NEVER

Write = Callable[[Path, Progress], object]
"""Writes one file. It runs in a worker."""


class Saver(QObject):
    """The window's queue of files to write. Each is written, refused or reported as cancelled."""

    announced = Signal(str)

    def __init__(self, window: QWidget, controller: Controller, preferences: QSettings) -> None:
        super().__init__(window)
        self._window, self._controller, self._preferences = window, controller, preferences
        self._unwritten: dict[Path, object] = {}  # a token for the newest write of each file
        self._worker = controller.workers.worker("Saving", NEVER, queued=True)
        self._worker.busy_changed.connect(self._name_the_cancelled)

    @property
    def busy(self) -> bool:
        """Whether a file is being written."""
        return self._worker.busy

    def write(
        self,
        path: Path,
        write: Write,
        then: Callable[[], object] = lambda: None,
        report: Callable[[Exception], object] | None = None,
    ) -> None:
        """Queue `write(path, progress)`. `then` is called if, and once, the file is written.

        An error is given to `report`, or else shown in a dialog.
        """
        token = self._unwritten[path] = object()

        def strike_off() -> None:
            if self._unwritten.get(path) is token:
                del self._unwritten[path]

        def done(_: object) -> None:
            strike_off()
            self.announced.emit(f"Saved {path.name}.")
            then()

        def failed(error: Exception) -> None:
            strike_off()
            (report or partial(dialogs.report, self._window))(error)

        self._worker.submit(lambda progress: write(path, progress), done, failed)

    def ask_where(
        self,
        title: str,
        stem: str,
        formats: Mapping[str, str],
        chosen: Callable[[Path], object],
        parent: QWidget | None = None,
    ) -> None:
        """Ask for a file to write, without blocking.

        Parameters
        ----------
        title : str
            The dialog's title.
        stem : str
            The suggested name, without a suffix.
        formats : mapping of str to str
            The name of each format by its suffix. The first is the default.
        chosen : callable
            It is given the path, which ends in one of the suffixes.
        parent : QWidget, optional
            The dialog that asks, if it is not the window.
        """
        suffixes = {f"{name} (*{suffix})": suffix for suffix, name in formats.items()}
        folder = str(self._preferences.value("files/save_folder") or "")
        dialog = file_dialog(parent or self._window, title, QFileDialog.FileMode.AnyFile, folder)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setNameFilters(list(suffixes))
        dialog.setDefaultSuffix(next(iter(formats)))
        dialog.selectFile(stem)
        dialog.filterSelected.connect(lambda name: dialog.setDefaultSuffix(suffixes.get(name, "")))

        def selected(name: str) -> None:
            path, source, problem = Path(name), self._controller.session.source, ""
            self._preferences.setValue("files/save_folder", str(path.parent))
            if path.suffix.lower() not in formats:  # the dialog takes ".5" in "take 1.5" for one
                path = Path(f"{name}.{dialog.defaultSuffix()}")
                if os.path.lexists(path):
                    problem = "It exists. Pick it in the list to replace it."
            if source and source.path and os.path.realpath(source.path) == os.path.realpath(path):
                problem = "It is the open measurement, which would be lost. Choose another name."
            if problem:
                dialogs.report(self._window, InputError(problem, path))
            else:
                chosen(path)

        dialog.fileSelected.connect(selected)
        dialog.open()

    def _name_the_cancelled(self) -> None:
        if self._unwritten and not self.busy:
            names, self._unwritten = ", ".join(path.name for path in self._unwritten), {}
            self.announced.emit(f"Cancelled, and so not saved: {names}.")


def file_stem(name: str) -> str:
    """Return `name` as the start of a file name that every system accepts."""
    bare = re.sub(r"\.[A-Za-z]\w{1,5}$", "", name)
    return re.sub(r'[\x00-\x1f<>:"/\\|?*]+', " ", bare)[:60].strip(" .") or "sfviewer"
