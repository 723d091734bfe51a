"""The command that adds RIRs from a file to the pins."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QFileDialog

from sfviewer.core.base.errors import naming_file
from sfviewer.core.base.progress import Progress
from sfviewer.core.data.settings import Settings
from sfviewer.model.pins import result_pin
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.popups import file_dialog

_FILTERS = ["RIRs (*.mat *.npz *.npy *.sofa *.wav)", "All files (*)"]


class ResultFiles(QObject):
    """Reads results that were computed elsewhere, and gives each one's settings to `pin`."""

    def __init__(self, window: Window, pin: Callable[[Settings], None]) -> None:
        super().__init__(window)
        self._window, self._controller, self._pin = window, window.controller, pin
        self._worker = window.workers.worker("Reading")
        tip = "Score and draw RIRs that you estimated from this measurement in another program."
        add = window.menus.add_command
        self.command = add("add-result", "Estimate/compare", "A&dd from file…", self._ask, tip)
        self._controller.measurement_changed.connect(self._worker.discard)
        self._controller.state_changed.connect(self._enable)
        self._enable()

    def read(self, paths: Sequence[str | Path]) -> None:
        """Pin the result in each file. If one cannot be used, the session stays as it was."""
        loaded = self._controller.loaded
        assert loaded is not None

        def work(progress: Progress) -> list[Settings]:
            from sfviewer.core.io.result_file import read_result

            pins = []
            for path in paths:
                result = read_result(path, loaded.measurement, loaded.source.loudspeaker)
                pins.append(result_pin(result, loaded.measurement))
                with naming_file(path):  # this refuses one that cannot be scored
                    loaded.solve_apart(loaded.measurement, pins[-1], progress)
            return pins

        def done(pins: list[Settings]) -> None:
            for pin in pins:
                self._pin(pin)

        self._worker.submit(work, done)

    def _ask(self) -> None:
        source = self._controller.session.source
        folder = str(Path(source.path).parent) if source and source.path else ""
        mode = QFileDialog.FileMode.ExistingFiles
        dialog = file_dialog(self._window, "Add a result from a file", mode, folder)
        dialog.setNameFilters(_FILTERS)
        dialog.filesSelected.connect(self.read)
        dialog.open()

    def _enable(self) -> None:
        loaded = self._controller.loaded
        self.command.setEnabled(bool(loaded and loaded.source == self._controller.session.source))
