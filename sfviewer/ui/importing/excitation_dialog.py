"""The choices for an excitation WAV."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.limits import MAX_LOUDSPEAKERS
from sfviewer.core.data.measurement import SPEED_OF_SOUND
from sfviewer.core.io.excitation import LONGEST_CYCLE, RATES, Excitation
from sfviewer.model.numbers import format_quantity
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.wording import for_the_window
from sfviewer.ui.widgets.buttons import dialog_button
from sfviewer.ui.widgets.fields import Choice, NumberField, Switch
from sfviewer.ui.widgets.text import MessageLabel, described

from .form import OptionalField


class ExcitationDialog(QDialog):
    """Asks for the sweep's band, period, duration, rate and loudspeakers, and writes it."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self.setWindowTitle("Export excitation")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._saver = window.saver
        tip = "The sweep begins here. Raise it to spare a small loudspeaker."
        self.lowest = NumberField("Lowest frequency", tip, 5, 10_000, 5, "Hz")
        tip = "The sweep ends here."
        self.top = NumberField("Top frequency", tip, 50, 20_000, 100, "Hz")
        tip = "The length of each loudspeaker's RIRs: no shorter than the room's RT60."
        self.period = NumberField("Period", tip, 0.05, 10, 0.1, "s")
        self.seconds = NumberField("Duration", "How long the take will last.", 0.1, 3600, 10, "s")
        rates = {rate: format_quantity(rate, "Hz") for rate in RATES}
        self.rate = Choice("Sample rate", "The player's.", rates)
        tip = "Each gets a channel, and they are measured at once. The speed limit falls with more."
        self.channels = NumberField("Loudspeakers", tip, 1, MAX_LOUDSPEAKERS, whole=True)
        tip = "Add a quiet hiss for each loudspeaker. Two or more then track the microphone."
        self.pilot = Switch("Pilots", tip)
        tip = "The channel that plays no pilot, counted from 0."
        self._quiet = NumberField("Subwoofer", tip, 0, MAX_LOUDSPEAKERS - 1, whole=True)
        self.subwoofer = OptionalField(self._quiet, 2, tip)
        self.subwoofer.edited.connect(self.subwoofer.show_value)
        self.advice = MessageLabel(lines=3)
        buttons = QDialogButtonBox()
        cancel = buttons.addButton(QDialogButtonBox.StandardButton.Cancel)
        described(cancel, "Cancel", "Close without writing.")
        self.save = dialog_button(buttons, "&Save…", "Choose where to write the WAV.", self._ask)
        for each in (cancel, self.save):
            each.setAutoDefault(False)  # Return ends the typing of a number
        form, usual = QFormLayout(self), Excitation()
        values: dict[Any, Any] = {
            self.lowest: usual.min_frequency,
            self.top: usual.max_frequency,
            self.period: usual.period,
            self.seconds: usual.seconds,
            self.rate: usual.rate,
            self.channels: usual.channels,
            self.pilot: usual.pilot,
            self.subwoofer: None,
        }
        for field, value in values.items():
            field.show_value(value)
            field.edited.connect(self._advise)
            form.addRow(field.accessibleName(), field)
        form.addRow(self.advice)
        form.addRow(buttons)
        self.setMinimumWidth(22 * self.fontMetrics().height())
        buttons.rejected.connect(self.reject)
        self._advise()

    def _excitation(self) -> Excitation:
        """Return the excitation, or raise an `InputError` that names the controls."""
        channels, pilot = round(self.channels.value()), self.pilot.isChecked()
        quiet = pilot and self.subwoofer.switch.isChecked()
        subwoofers = (round(self._quiet.value()),) if quiet else ()
        top, period, seconds = self.top.value(), self.period.value(), self.seconds.value()
        if self.lowest.value() > top / 2:
            raise InputError("The lowest frequency must be at most half of the top frequency.")
        if channels * period > LONGEST_CYCLE:
            raise InputError(
                f"All loudspeakers' periods must add up to {LONGEST_CYCLE:g} s or less."
            )
        if seconds < 2 * channels * period:
            each = " for each loudspeaker" if channels > 1 else ""
            raise InputError(f"The duration must be at least two periods{each}.")
        if any(channel >= channels for channel in subwoofers):
            raise InputError(f"The subwoofer's channel must be from 0 to {channels - 1}.")
        rate, lowest = self.rate.currentData(), self.lowest.value()
        return Excitation(top, period, seconds, rate, lowest, channels, pilot, subwoofers)

    def _advise(self) -> None:
        self.subwoofer.setEnabled(self.pilot.isChecked())
        try:
            signal = self._excitation()
        except InputError as error:
            self.advice.say(for_the_window(error), "warning")
            self.save.setEnabled(False)
            return
        limit = format_quantity(signal.speed_limit(SPEED_OF_SOUND), "m/s", 2)
        advice = f"{signal.periods} sweeps. Move the microphone no faster than {limit}."
        if signal.pilot and signal.channels - len(signal.subwoofers) < 2:
            advice += " Tracking by sound needs two loudspeakers with pilots."
        self.advice.say(advice, "text")
        self.save.setEnabled(True)

    def _ask(self) -> None:
        signal = self._excitation()

        def write(path: Path) -> None:
            self._saver.write(path, signal.write)
            self.accept()

        stem = f"sweep {signal.max_frequency:.0f} Hz {1e3 * signal.period:.0f} ms"
        if signal.channels > 1:
            stem += f" {signal.channels} channels"
        if signal.pilot:
            stem += " with pilots"
        self._saver.ask_where("Export excitation", stem, {".wav": "WAV"}, write, self)
