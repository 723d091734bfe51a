"""The Calibrate command."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject

from sfviewer.core.base.errors import InputError
from sfviewer.ui.shell.window import Window

if TYPE_CHECKING:
    from .dialog import CalibrationDialog


class Calibrating(QObject):
    """Opens the dialog on the open measurement. `dialog` is built when it is first needed."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window = window
        self.dialog: CalibrationDialog | None = None
        tip = "Remove the microphone's own response, and make the levels absolute."
        command = window.menus.add_command(
            "calibrate", "File/calibrate", "&Calibrate…", self.show, tip
        )
        command.setEnabled(False)
        window.controller.measurement_changed.connect(lambda: command.setEnabled(True))

    def show(self) -> None:
        """Open the dialog with the calibration that the measurement has."""
        from .dialog import CalibrationDialog

        self.dialog = self.dialog or CalibrationDialog(self._window)
        self.dialog.begin()

    def offer(self, path: Path) -> None:
        """Open the dialog with a microphone's calibration file already chosen."""
        if self._window.controller.loaded is None:
            problem = "It is a microphone's calibration. Open its measurement first."
            self._window.report(InputError(problem, path))
            return
        self.show()
        assert self.dialog is not None
        self.dialog.read_microphone(str(path))
