"""The choices for an excitation WAV."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout

from sfviewer.core.base.errors import InputError
from sfviewer.core.data.measurement import SPEED_OF_SOUND
from sfviewer.core.io.excitation import RATES, Excitation
from sfviewer.model.numbers import format_quantity
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.buttons import dialog_button
from sfviewer.ui.widgets.fields import Choice, NumberField
from sfviewer.ui.widgets.text import MessageLabel, described


class ExcitationDialog(QDialog):
    """Asks for the sweep's top frequency, period, duration and rate, and writes it."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self.setWindowTitle("Export excitation")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._saver = window.saver
        tip = "The sweep runs from 20 Hz to here."
        self.top = NumberField("Top frequency", tip, 50, 20_000, 100, "Hz")
        self.period = NumberField("Period", "No shorter than the room's RT60.", 0.05, 10, 0.1, "s")
        self.seconds = NumberField("Duration", "How long the take will last.", 0.1, 3600, 10, "s")
        rates = {rate: format_quantity(rate, "Hz") for rate in RATES}
        self.rate = Choice("Sample rate", "The player's.", rates)
        self.advice = MessageLabel(lines=2)
        buttons = QDialogButtonBox()
        cancel = buttons.addButton(QDialogButtonBox.StandardButton.Cancel)
        described(cancel, "Cancel", "Close without writing.")
        self.save = dialog_button(buttons, "&Save…", "Choose where to write the WAV.", self._ask)
        for each in (cancel, self.save):
            each.setAutoDefault(False)  # Return ends the typing of a number
        form, usual = QFormLayout(self), Excitation()
        values = usual.max_frequency, usual.period, usual.seconds, usual.rate
        fields: list[NumberField | Choice] = [self.top, self.period, self.seconds, self.rate]
        for field, value in zip(fields, values, strict=True):
            field.show_value(value)
            field.edited.connect(self._advise)
            form.addRow(field.accessibleName(), field)
        form.addRow(self.advice)
        form.addRow(buttons)
        self.setMinimumWidth(22 * self.fontMetrics().height())
        buttons.rejected.connect(self.reject)
        self._advise()

    def _excitation(self) -> Excitation:
        return Excitation(
            self.top.value(), self.period.value(), self.seconds.value(), self.rate.currentData()
        )

    def _advise(self) -> None:
        try:
            signal = self._excitation()
        except InputError:
            self.advice.say("The duration must be at least two periods.", "warning")
            self.save.setEnabled(False)
            return
        limit = format_quantity(signal.speed_limit(SPEED_OF_SOUND), "m/s", 2)
        advice = f"{signal.periods} sweeps. Move the microphone no faster than {limit}."
        self.advice.say(advice, "text")
        self.save.setEnabled(True)

    def _ask(self) -> None:
        signal = self._excitation()

        def write(path: Path) -> None:
            self._saver.write(path, signal.write)
            self.accept()

        stem = f"sweep {signal.max_frequency:.0f} Hz {1e3 * signal.period:.0f} ms"
        self._saver.ask_where("Export excitation", stem, {".wav": "WAV"}, write, self)
