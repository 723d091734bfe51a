"""The first page of the tab: what to measure with, the sound, and the places."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from sfviewer.core.base.errors import InputError
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.wording import for_the_window
from sfviewer.ui.widgets.boxes import STRETCH, hbox
from sfviewer.ui.widgets.buttons import Segments, Toggle
from sfviewer.ui.widgets.fields import Choice
from sfviewer.ui.widgets.text import Label

from .big_button import BigButton
from .devices import DeviceFields
from .distances import DistanceDrawing
from .earlier import EarlierTakes
from .entries import MODES, Entries
from .places import PlaceFields
from .rig import Rig, duplex_of
from .side import Side
from .sound import Sound
from .sound_check import SoundCheck

_COUNTS = {
    "pair": ("A stereo pair", "Measure two loudspeakers."),
    "one": ("One loudspeaker", "Measure a single loudspeaker."),
}
_PLACING = {
    "sound": "Put the microphone on a stand where you listen, at the tweeters' height: that is the "
    "start. Type the length of each line.",
    "still": "Choose a start where you listen, at the tweeters' height, and type the length of "
    "each line. Places are given in this drawing's axes.",
    "table": "The loudspeakers come from your table. Give the start in the same axes.",
    "tracker": "Your tracker gives the places, so there is no distance to measure.",
    "practice": "The practice room is built to the lengths in the drawing. Press Start, and then "
    "drag the microphone with the mouse.",
}
_WITH_A_TRACKER = (
    "Start your tracker, and press Start.\n\nMove the microphone while the sound plays.\n\n"
    "Stop the sound, and then the tracker.\n\nAdd the tracker's file."
)


class SetupPage(QWidget):
    """Edits and remembers the `entries`. `started` gives the `Rig` when Start is pressed."""

    changed = Signal()
    started = Signal(object)

    def __init__(
        self,
        window: Window,
        sound: Sound,
        practice_folder: Callable[[], Path],
        import_files: Callable[[list[Path]], object],
    ) -> None:
        super().__init__()
        self._preferences, self._practice_folder = window.preferences, practice_folder
        self.entries = Entries.remembered(window.preferences)
        self._practice_by_default = self._wants_practice = False
        self._measured = self.entries.places
        self.mode = Choice("Measure with", "How the microphone's places are known.", MODES)
        self.mode.edited.connect(lambda mode: self.edit(mode=mode))
        self.count = Segments(_COUNTS)
        self.count.edited.connect(lambda count: self.edit(pair=count == "pair"))
        self.devices = DeviceFields(window, self.edit)
        self.devices.scanned.connect(self._scanned)
        self.check = SoundCheck(sound, self.edit)
        self.places = PlaceFields(window, self.edit)
        self.placing = Label(wrap=True)
        self.drawing = DistanceDrawing()
        self.drawing.edited.connect(lambda name, value: self.edit(**{name: value}))
        self._no_drawing = Label(_WITH_A_TRACKER, "muted", wrap=True, align="centre", size=1.3)
        self.more = Toggle("More", "Show the top frequency, the area and other details.")
        self.more.toggled.connect(self.places.more.setVisible)
        self.earlier = EarlierTakes(window, import_files)
        self.problem = Label(role="warning", wrap=True)
        tip = "Begin to measure. Esc stops the sound at any time."
        self.start = BigButton("Start", tip, self._start, "accent")
        self._assemble()
        self.places.more.hide()
        self._show()

    def edit(self, **changes: Any) -> None:
        """Change some entries, by their names."""
        was_rehearsing = self._rehearsing
        self._practice_by_default &= "practice" not in changes
        self.entries = replace(self.entries, **changes)
        # Lengths that are tried in the practice room must not pass for measured ones.
        if was_rehearsing and not self._rehearsing:
            self.entries = replace(self.entries, **self._measured | changes)
        if not self._rehearsing:
            self._measured = self.entries.places
        # The practice room is not remembered where it only stands in for missing devices.
        chosen = self.entries.practice and not self._practice_by_default
        replace(self.entries, practice=chosen, **self._measured).remember(self._preferences)
        self._show()

    @property
    def _rehearsing(self) -> bool:
        """Whether the practice room was asked for, and does not just stand in for devices."""
        return self.entries.practice and (self._wants_practice or not self._practice_by_default)

    def stand_in(self) -> None:
        """Choose the practice room for a take that is tracked by sound, without remembering it."""
        self._practice_by_default |= not self.entries.practice
        self.entries = replace(self.entries, practice=True, mode="sound")
        self._wants_practice = True
        self._show()

    def rig(self, entries: Entries) -> Rig:
        """Return the rig for `entries` at the chosen level, or raise `InputError`."""
        self.devices.check(entries)
        return Rig.of(entries, self.check.gain_db, self._practice_folder())

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.earlier.show_folder(self.entries.takes_folder)
        if self.devices.devices is None:
            self.devices.scan()

    def _assemble(self) -> None:
        def heading(text: str) -> Label:
            return Label(text, "accent", bold=True, size=1.15)

        what = heading("1  What you measure with"), self.mode, self.count
        sound = Side(*what, heading("2  The sound"), self.devices, self.check, lines=26)
        where = heading("3  The places"), self.placing, self.places.heights
        more = hbox(self.more, STRETCH), self.places.more
        places = Side(*where, *more, foot=(self.earlier, self.problem, self.start), lines=21)
        hbox(sound, (self.drawing, 1), (self._no_drawing, 1), places, on=self, margins=0, spacing=0)

    def _scanned(self) -> None:
        """Fall back on the practice room while there is no device, unless one was chosen before."""
        entries, none = self.entries, not self.devices.devices
        if none and not (entries.practice or entries.input_device or entries.output_device):
            self.entries, self._practice_by_default = replace(entries, practice=True), True
        elif self._practice_by_default and not (none or self._wants_practice):
            self.entries, self._practice_by_default = replace(entries, practice=False), False
        self.check.forget_devices()
        self._show()

    def _show(self) -> None:
        entries = self.entries
        self.mode.show_value(entries.mode)
        self.count.show_value("pair" if entries.pair else "one")
        self.count.setVisible(entries.mode != "sound" and not entries.table)
        self.devices.show_entries(entries)
        outputs = self.devices.channels("output", entries.output_device)
        self.check.show_entries(entries, outputs, not self._refusal(self._check_sound))
        self.places.show_entries(entries)
        tracker, rehearsal = entries.mode == "tracker", entries.practice and entries.mode == "sound"
        words = "practice" if rehearsal else entries.mode
        self.placing.setText(_PLACING["table" if entries.table and not tracker else words])
        self.drawing.setVisible(not tracker)
        self._no_drawing.setVisible(tracker)
        self.drawing.show_entries(entries)
        self.problem.show_text(self._refusal(self.rig))
        self.start.setEnabled(not self.problem.text())
        self.changed.emit()

    def _check_sound(self, entries: Entries) -> None:
        self.devices.check(entries)
        entries.excitation()
        duplex_of(entries)

    def _refusal(self, attempt: Callable[[Entries], object]) -> str:
        try:
            attempt(self.entries)
        except InputError as error:
            return for_the_window(error)
        return ""

    def _start(self) -> None:
        self.start.setFocus()  # which makes a field hand over a half-typed number
        if not self._refusal(self.rig):
            self.started.emit(self.rig(self.entries))
