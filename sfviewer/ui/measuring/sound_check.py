"""The level, its meters, and the test of each loudspeaker."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtWidgets import QFormLayout, QWidget

from sfviewer.core.base.arrays import Real
from sfviewer.core.io.excitation import PEAK, Excitation
from sfviewer.core.measuring.hearing import hearing
from sfviewer.core.measuring.recorder import SILENCE, TAIL, Recorder
from sfviewer.core.measuring.setup import QUIET_DB
from sfviewer.model.numbers import format_number
from sfviewer.ui.widgets.boxes import hbox, vbox
from sfviewer.ui.widgets.buttons import Toggle, button
from sfviewer.ui.widgets.fields import Choice
from sfviewer.ui.widgets.slider import ValueSlider
from sfviewer.ui.widgets.text import Label, LineLabel, MessageLabel

from .devices import channel_options
from .entries import Edit, Entries
from .meter import HOT_DB, LevelMeter
from .plan import loudspeaker_names
from .rig import duplex_of
from .sound import Sound

_LOWEST_GAIN_DB = -60
_FAINT_DB = -55.0
_TEST_PERIOD = 0.5
_TEST_SECONDS = SILENCE + TAIL + 3 * _TEST_PERIOD  # one cycle lets the room settle
_FIRST_ADVICE = "Test each loudspeaker. It starts quietly: raise the level to that of loud speech."


class LoudspeakerRow(QWidget):
    """One loudspeaker's `channel`, its `test` with the `outcome`, and whether it is a subwoofer."""

    def __init__(self, name: str, test: "partial[None]") -> None:
        super().__init__()
        self.name = name
        self.channel = Choice(f"{name}: channel", "Its output. Channels count from 0.", {})
        self.channel.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        tip = "A subwoofer plays no pilot, the hiss by which the microphone is tracked."
        self.subwoofer = Toggle("Sub", tip, f"{name} is a subwoofer")
        tip = "Play this loudspeaker for two seconds, and say whether the microphone heard it."
        self.test = button("Test", tip, test, f"Test: {name}")
        self.outcome = Label()
        self.outcome.setMinimumWidth(self.fontMetrics().horizontalAdvance("Listening…"))
        parts = self.channel, self.subwoofer, self.test, self.outcome
        short = name.replace("Loudspeaker", "No.")  # a numbered one has a longer row
        hbox((LineLabel(short), 1), *parts, on=self, margins=0)


class SoundCheck(QWidget):
    """Plays test sounds with the current entries. `gain_db` starts quiet with every device."""

    def __init__(self, sound: Sound, edit: Edit) -> None:
        super().__init__()
        self._sound, self._edit = sound, edit
        self._entries = Entries()
        self._recorder: Recorder | None = None
        self._tested: tuple[LoudspeakerRow, Excitation, list[Real]] | None = None
        self.gain_db = QUIET_DB
        self.rows: list[LoudspeakerRow] = []
        tip = "The level of the sound. Keep it comfortable: loud speech is enough."
        self.level = ValueSlider("Level", tip, _LOWEST_GAIN_DB, 0, -_LOWEST_GAIN_DB)
        self.level.setPageStep(3)
        self.level.edited.connect(self.set_gain)
        self._level_figure = Label()
        self._level_figure.setMinimumWidth(self.fontMetrics().horizontalAdvance("−00 dB "))
        self.play = Toggle("Play", "Play on all loudspeakers while you set the level.")
        self.play.clicked.connect(self._play_all)
        self.output_meter = LevelMeter("Output level", "The peak of what is played.")
        self.input_meter = LevelMeter("Input level", "The peak of what the microphone hears.")
        self.advice = MessageLabel(3, "muted")
        self._rows = vbox(spacing=3)
        form = QFormLayout()
        form.addRow("Level", hbox((self.level, 1), self._level_figure, self.play))
        form.addRow("Played", self.output_meter)
        form.addRow("Heard", self.input_meter)
        vbox(self._rows, form, self.advice, on=self, margins=0)
        sound.ticked.connect(self._ticked)
        sound.ended.connect(self._ended)
        self._start_afresh()

    def set_gain(self, gain_db: float) -> None:
        """Change the level, also of a test that is playing."""
        self.gain_db = gain_db
        self.level.show_value(gain_db)
        self._level_figure.setText(f"{format_number(gain_db, '.0f')} dB")
        self.input_meter.clipped = False
        if self._recorder:
            self._recorder.set_gain(gain_db)

    def show_entries(self, entries: Entries, outputs: int, ready: bool) -> None:
        """Show a row for each loudspeaker, on a device with so many `outputs`."""
        before, self._entries = self._entries, entries
        if _played_through(before) != _played_through(entries):
            self.set_gain(min(self.gain_db, QUIET_DB))
        if _heard_through(before) != _heard_through(entries) or not self.rows:
            self._start_afresh()
        for k, row in enumerate(self.rows):
            row.channel.show_options(channel_options(outputs, entries.output_channels[k]))
            row.channel.show_value(entries.output_channels[k])
            row.channel.setVisible(bool(outputs) and not entries.practice)
            row.subwoofer.setChecked(k in entries.subwoofers)
            row.subwoofer.setVisible(bool(entries.table) and entries.mode == "sound")
            row.test.setEnabled(ready)
        self.play.setEnabled(ready)

    def test(self, index: int) -> None:
        """Play one loudspeaker briefly, and say whether it was heard."""
        whole = self._entries.excitation()
        pilot = whole.pilot and index not in whole.subwoofers
        alone = replace(whole, period=_TEST_PERIOD, channels=1, pilot=pilot, subwoofers=())
        self._play(alone.cycle() * (np.arange(whole.channels) == index), alone.rate)
        self._tested = self.rows[index], alone, []
        self.rows[index].outcome.say("Listening…", "muted")

    def forget_devices(self) -> None:
        """Start quietly and untested again, since the default devices may now be others."""
        self.set_gain(min(self.gain_db, QUIET_DB))
        self._start_afresh()

    def _start_afresh(self) -> None:
        """Forget the tests, which were of other devices, channels or loudspeakers."""
        if self._recorder:
            self._sound.stop()
        names = loudspeaker_names(self._entries.count)
        if names != [row.name for row in self.rows]:
            for row in self.rows:
                row.hide()
                row.deleteLater()
            self.rows = [LoudspeakerRow(n, partial(self.test, k)) for k, n in enumerate(names)]
            for k, row in enumerate(self.rows):
                self._rows.addWidget(row)
                row.channel.edited.connect(partial(self._choose_channel, k))
                row.subwoofer.clicked.connect(self._choose_subwoofers)
        for row in self.rows:
            row.outcome.clear()
        self.set_gain(self.gain_db)
        self.advice.say(_FIRST_ADVICE, "muted")

    def _choose_channel(self, index: int, channel: int) -> None:
        """Give a loudspeaker a channel. One that had that channel gets this one's."""
        channels = self._entries.output_channels
        swap = {channel: channels[index], channels[index]: channel}
        self._edit(output_channels=tuple(swap.get(each, each) for each in channels))

    def _choose_subwoofers(self) -> None:
        chosen = (k for k, row in enumerate(self.rows) if row.subwoofer.isChecked())
        self._edit(subwoofers=tuple(chosen))

    def _play_all(self, on: bool) -> None:
        if on:
            excitation = self._entries.excitation()
            self._play(excitation.cycle(), excitation.rate)
        else:
            self._sound.stop()
        self.play.setChecked(on)

    def _play(self, cycle: Real, rate: int) -> None:
        self._sound.stop()
        self._recorder = Recorder(duplex_of(self._entries), cycle, rate, self.gain_db)
        self.input_meter.rest()
        self.advice.say("Starting…", "muted")
        self._sound.play(self._recorder)

    def _ticked(self, recorder: Recorder, samples: Real) -> None:
        if recorder is not self._recorder or not len(samples):
            return
        self.input_meter.show_peak(float(20 * np.log10(np.abs(samples).max() + 1e-9)))
        if recorder.seconds > SILENCE:
            self.output_meter.show_peak(self.gain_db + 20 * np.log10(PEAK))
        if recorder.seconds > SILENCE + TAIL:
            self.advice.say(*self._advice(recorder))
        if self._tested:
            self._tested[2].append(samples)
            if recorder.seconds >= _TEST_SECONDS:
                self._sound.stop()

    def _advice(self, recorder: Recorder) -> tuple[str, str]:
        """Return what to do about the level, and the colour to say it in."""
        if self.input_meter.clipped or recorder.peak_db > HOT_DB:
            return "Too loud for the input. Lower the level, or the microphone's gain.", "warning"
        # An earlier clip stays among the faults after the level was lowered.
        if faults := [one for one in recorder.faults if "clipped" not in one]:
            return " ".join(faults), "warning"
        if recorder.peak_db < _FAINT_DB:
            return "The input is faint. Raise the level, or the microphone's gain.", "warning"
        return "The input's level is good. Test each loudspeaker by itself too.", "good"

    def _ended(self, recorder: Recorder) -> None:
        if recorder is not self._recorder:
            return
        tested, self._recorder, self._tested = self._tested, None, None
        self.play.setChecked(False)
        self.output_meter.rest()
        self.input_meter.rest(keep_clip=True)
        problem = self._sound.problem or " ".join(recorder.faults)
        self.advice.say(*((problem, "warning") if problem else (_FIRST_ADVICE, "muted")))
        if tested is None:
            return
        row, played, blocks = tested
        if problem or recorder.seconds < _TEST_SECONDS:
            row.outcome.say("✗ Failed" if problem else "", "warning")
        elif problem := hearing(np.concatenate(blocks), played).problem:
            row.outcome.say("✗ Failed", "warning")
            self.advice.say(f"{row.name}: {problem}", "warning")
        else:
            row.outcome.say("✓ Heard", "good")
            side = "" if self._entries.practice else " Did the sound come from that one?"
            self.advice.say(f"{row.name}: it was heard clearly.{side}", "good")


def _played_through(entries: Entries) -> tuple[object, ...]:
    """Return the entries after whose change the same level may be far louder."""
    return entries.practice, entries.output_device, entries.output_channels


def _heard_through(entries: Entries) -> tuple[object, ...]:
    """Return the entries on which the outcome of a test depends."""
    signal = entries.count, entries.subwoofers, entries.mode, entries.rate, entries.max_frequency
    return *_played_through(entries), entries.input_device, entries.input_channel, *signal
