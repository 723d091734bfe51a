"""Choosing the open measurement's calibration."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QFormLayout, QWidget

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress
from sfviewer.core.data.calibration import SPL_RANGE, TONE_RANGE, MicrophoneResponse, SplReading
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.dsp.calibrating import calibrated, calibration_warnings
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.wording import for_the_window
from sfviewer.ui.widgets.boxes import STRETCH, hbox, vbox
from sfviewer.ui.widgets.buttons import dialog_button, push_button
from sfviewer.ui.widgets.fields import Choice, NumberField
from sfviewer.ui.widgets.popups import file_dialog
from sfviewer.ui.widgets.text import LineLabel, MessageLabel, described

T = TypeVar("T")
_LEVELS = {
    "": "Relative",
    "calibrator": "Absolute, from a calibrator",
    "c": "Absolute, from a meter with C weighting",
    "z": "Absolute, from a meter with Z weighting",
}
_FOLDER = "calibration/folder"


class CalibrationDialog(QDialog):
    """Calibrates in a worker after each edit, says what came of it, and applies it on request."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self.setWindowTitle("Calibrate")
        self.setMinimumWidth(30 * self.fontMetrics().height())
        self._window, self._controller = window, window.controller
        self._worker = window.workers.worker("Calibrating", quiet=True)
        self._microphone: MicrophoneResponse | None = None
        self._file_warnings: list[str] = []
        self._tone_frequency: float | None = None  # None until the tone's level is known
        self._made: Measurement | None = None
        self._wanted = False
        self._build()
        self.levels.edited.connect(self._update)
        self.calibrator.edited.connect(self._update)
        self.meter.edited.connect(self._update)
        self.tone.edited.connect(self._tone_typed)
        self.finished.connect(self._let_go)
        self._controller.measurement_changed.connect(self.reject)

    def _build(self) -> None:
        self.file = LineLabel()
        tip = "The file from the microphone's maker, with rows of hertz and decibels."
        choose = push_button("Ch&oose…", tip, lambda: self._ask(tip, self.read_microphone))
        tip = "Put the microphone's response back into the measurement."
        self.remove = push_button("&Remove", tip, lambda: self._take_microphone((None, [])))
        self.levels = Choice("Levels", "What ties the levels to sound pressure.", _LEVELS)
        tip = "The level that is printed on the calibrator, usually 94 or 114 dB."
        self.calibrator = NumberField("Calibrator", tip, *SPL_RANGE[:2], 0.1, "dB")
        tip = "The tone's level with the measurement's gain. A sine at full scale has 0 dB."
        self.tone = NumberField("Its tone", tip, *TONE_RANGE[:2], 0.01, "dB")
        wav = "A recording of the calibrator, made with the measurement's gain."
        recording = push_button("&From a recording…", wav, lambda: self._ask(wav, self.read_tone))
        self._tone_row = QWidget()
        hbox((self.tone, 1), recording, on=self._tone_row, margins=0)
        tip = "What the meter showed in the region while the excitation played, on Slow or as Leq."
        self.meter = NumberField("Meter", tip, *SPL_RANGE[:2], 0.1, "dB")
        self.form = QFormLayout()
        self.form.addRow("Microphone", hbox((self.file, 1), choose, self.remove))
        self.form.addRow("&Levels", self.levels)
        self.form.addRow("&Calibrator (SPL)", self.calibrator)
        self.form.addRow("Its tone (dBFS)", self._tone_row)
        self.form.addRow("&Meter (SPL)", self.meter)
        self.message = MessageLabel(8, "muted")
        buttons, role = QDialogButtonBox(), QDialogButtonBox.ButtonRole.AcceptRole
        tip = "Calibrate the measurement. Undo takes it back."
        self.apply = dialog_button(buttons, "&Apply", tip, self._apply, role)
        self.apply.setDefault(True)
        cancel = buttons.addButton(QDialogButtonBox.StandardButton.Cancel)
        cancel.setAutoDefault(False)  # or it would answer Return while Apply is disabled
        described(cancel, "Cancel", "Close, and leave the measurement as it is.")
        buttons.rejected.connect(self.reject)
        vbox(self.form, self.message, STRETCH, buttons, on=self)

    def begin(self) -> None:
        """Show the dialog with the open measurement's calibration."""
        assert self._controller.loaded is not None
        known = self._controller.loaded.whole.calibration
        reading = known.reading
        by_tone = reading if reading and reading.instrument == "calibrator" else None
        self.levels.show_value(reading.instrument if reading else "")
        self.calibrator.show_value(by_tone.spl if by_tone else 94)
        self.tone.show_value(by_tone.tone_dbfs if by_tone else 0)
        self.meter.show_value(reading.spl if reading and not by_tone else 75)
        self._tone_frequency = by_tone.tone_frequency if by_tone else None
        self._take_microphone((known.microphone, []))
        self.open()

    def read_microphone(self, path: str) -> None:
        """Read a calibration file, and use it."""

        def work(_: Progress) -> tuple[MicrophoneResponse | None, list[str]]:
            from sfviewer.core.io.calibration_file import read_calibration

            return read_calibration(path)

        self._start(work, self._take_microphone)

    def read_tone(self, path: str) -> None:
        """Find the level of the calibrator's tone in a recording."""

        def work(progress: Progress) -> tuple[float, float]:
            from sfviewer.core.importing.levels import read_tone

            return read_tone(path, progress)

        def done(tone: tuple[float, float]) -> None:
            self.tone.show_value(tone[0])
            self._tone_frequency = tone[1]
            self._update()

        self._start(work, done)

    def _ask(self, title: str, read: Callable[[str], None]) -> None:
        preferences, mode = self._window.preferences, QFileDialog.FileMode.ExistingFile
        dialog = file_dialog(self, title.rstrip("."), mode, str(preferences.value(_FOLDER) or ""))
        dialog.fileSelected.connect(lambda p: preferences.setValue(_FOLDER, str(Path(p).parent)))
        dialog.fileSelected.connect(read)
        dialog.open()

    def _take_microphone(self, read: tuple[MicrophoneResponse | None, list[str]]) -> None:
        self._microphone, self._file_warnings = read
        self.file.setText(read[0].name or "Calibrated" if read[0] else "No calibration file")
        self.remove.setEnabled(read[0] is not None)
        self._update()

    def _tone_typed(self) -> None:
        self._tone_frequency = self._tone_frequency or 1000.0
        self._update()

    def _update(self) -> None:
        instrument, frequency = self.levels.currentData(), self._tone_frequency
        by_tone, loaded = instrument == "calibrator", self._controller.loaded
        self.form.setRowVisible(self.calibrator, by_tone)
        self.form.setRowVisible(self._tone_row, by_tone)
        self.form.setRowVisible(self.meter, instrument in ("c", "z"))
        self.tone.show_unknown(frequency is None)
        assert loaded is not None
        if by_tone and frequency is None:
            self._let_go()
            self._say("Type the level of the calibrator's tone, or read it from a recording.")
            return
        microphone = self._microphone
        reading = SplReading(instrument, self.meter.number()) if instrument else None
        if by_tone and frequency:
            reading = SplReading(
                instrument, self.calibrator.number(), self.tone.number(), frequency
            )

        def work(progress: Progress) -> Measurement:
            return calibrated(loaded.whole, microphone, reading, progress)

        self._start(work, self._arrived)

    def _start(self, work: Callable[[Progress], T], done: Callable[[T], None]) -> None:
        self._made, self._wanted = None, False
        self._say("Working…", usable=True)
        self._worker.submit(work, done, self._failed)

    def _say(self, text: str, warnings: str = "", usable: bool = False) -> None:
        self.message.say(f"{warnings}\n{text}".strip(), "warning" if warnings else "muted")
        self.apply.setEnabled(usable)

    def _failed(self, error: Exception) -> None:
        if isinstance(error, InputError):
            self._say("", for_the_window(error))
        else:
            self._say("")
            self._window.report(error)

    def _arrived(self, made: Measurement) -> None:
        self._made, text = made, made.calibration.summary
        if made.calibration.spl_db is not None:
            text += " They are those of a tone that is played as loud as the excitation was."
        self._say(text, "\n".join(self._file_warnings + calibration_warnings(made)), usable=True)
        if self._wanted:
            self._apply()

    def _apply(self) -> None:
        # A number that was typed just before the click may still be in the worker.
        made, loaded, self._wanted = self._made, self._controller.loaded, True
        if made is None or loaded is None:
            return
        self.accept()
        if made.calibration != loaded.whole.calibration:
            source = replace(loaded.source, path=None, measurement=made, recalibrated=True)
            session = replace(self._controller.session, source=source)
            self._controller.apply(session.with_comparison(waiting=False))

    def _let_go(self) -> None:
        self._worker.discard()
        self._made = None
