"""The set-up's fields for heights, and those under "More"."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QFileDialog, QFormLayout, QWidget

from sfviewer.core.base.arrays import Real, as_vector
from sfviewer.core.base.progress import Progress
from sfviewer.core.data.measurement import TEMPERATURE_RANGE
from sfviewer.core.io.excitation import RATES
from sfviewer.core.tracking.layout import read_loudspeakers
from sfviewer.ui.shell.dialogs import warn
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.wording import for_the_window
from sfviewer.ui.widgets.boxes import hbox, vbox
from sfviewer.ui.widgets.buttons import button
from sfviewer.ui.widgets.fields import Choice, NumberField, Switch, VectorField
from sfviewer.ui.widgets.folder_field import FolderField
from sfviewer.ui.widgets.popups import file_dialog

from .entries import Edit, Entries

_NUMBERS: dict[str, tuple[str, str, float, float, float, str]] = {
    "height": ("Height", "Of the tweeters and the start, above the floor.", 0.1, 10, 0.05, "m"),
    "ceiling": ("Ceiling", "The ceiling's height above the floor.", 1, 20, 0.05, "m"),
    "min_frequency": ("Lowest frequency", "Raise it for small loudspeakers.", 5, 1000, 5, "Hz"),
    "max_frequency": ("Top frequency", "A higher one needs a slower hand.", 50, 20_000, 50, "Hz"),
    "period": ("Period", "Each RIR's length, which should outlast the echoes.", 0.1, 5, 0.1, "s"),
    "width": ("Area, across", "The width of the area around the start.", 0.2, 4, 0.1, "m"),
    "depth": ("Area, front to back", "The depth of the area around the start.", 0.2, 4, 0.1, "m"),
    "seconds": ("Longest take", "The sound stops by itself after this time.", 15, 600, 15, "s"),
    "countdown": ("Countdown", "The time to walk to the microphone.", 0, 60, 1, "s"),
    "temperature": ("Temperature", "It sets the speed of sound.", *TEMPERATURE_RANGE[:2], 1, "°C"),
}


class PlaceFields:
    """Builds the forms `heights` and `more`. `fields` has each control by its entry's name."""

    def __init__(self, window: Window, edit: Edit) -> None:
        self._window, self._edit = window, edit
        self._worker = window.workers.worker("Reading the loudspeakers")
        self.fields: dict[str, Any] = {name: NumberField(*row) for name, row in _NUMBERS.items()}
        tip = "With a flat ceiling, its echo gives the microphone's height. Else keep it level."
        self.fields["has_ceiling"] = Switch("Use the ceiling", tip)
        self.fields["has_ceiling"].setText("Flat, at")
        tip = "Where the microphone rests at first, in the axes of the table of loudspeakers."
        self.fields["start"] = VectorField("Start", tip, -100, 100, 0.05, "m")
        rates = {rate: f"{rate / 1000:g} kHz" for rate in RATES}
        self.fields["rate"] = Choice("Rate", "The sample rate of the audio devices.", rates)
        for name, field in self.fields.items():
            field.edited.connect(lambda value, name=name: edit(**{name: value}))
        self.fields["start"].edited.connect(lambda _: edit(has_start=True))
        self.folder = FolderField("Folder for takes", "Each take gets a folder in this one.")
        self.folder.text.textChanged.connect(lambda: edit(folder=self.folder.path))
        tip = "For three or more, or a subwoofer: read a table of x, y and z, one row a channel."
        self.read_table = button("Read from a file…", tip, self._choose_table)
        tip = "Forget the table, and give distances again."
        self.drop_table = button("Use distances", tip, lambda: edit(table=(), subwoofers=()))

        self.heights, self.more = QWidget(), QWidget()
        self._ceiling = hbox(self.fields["has_ceiling"], (self.fields["ceiling"], 1))
        self._heights, self._more = QFormLayout(self.heights), QFormLayout(self.more)
        self._heights.addRow("Height", self.fields["height"])
        self._heights.addRow("Start", self.fields["start"])
        self._heights.addRow("Ceiling", self._ceiling)
        for name in list(_NUMBERS)[2:]:
            self._more.addRow(_NUMBERS[name][0], self.fields[name])
        self._more.addRow("Rate", self.fields["rate"])
        self._more.addRow("Loudspeakers", vbox(self.read_table, self.drop_table))
        self._more.addRow("Folder for takes", self.folder)
        for form in (self._heights, self._more):
            form.setContentsMargins(0, 0, 0, 0)

    def show_entries(self, entries: Entries) -> None:
        """Show the values, and only the fields that apply."""
        for name, field in self.fields.items():
            field.show_value(getattr(entries, name))
        if self.folder.path != entries.folder:
            self.folder.text.setText(entries.folder)
        self.folder.text.setPlaceholderText(str(Entries().takes_folder))
        self.fields["ceiling"].setEnabled(entries.has_ceiling)
        self.drop_table.setVisible(bool(entries.table))
        placed, table = entries.mode != "tracker", bool(entries.table)
        self._heights.setRowVisible(self.fields["height"], placed and not table)
        self._heights.setRowVisible(self.fields["start"], placed and table)
        self._heights.setRowVisible(self._ceiling, entries.mode == "sound")
        for name in ("width", "depth"):
            self._more.setRowVisible(self.fields[name], placed)
        self._more.setRowVisible(self.fields["seconds"], entries.mode != "still")
        for real_only in (self.fields["countdown"], self.fields["rate"], self.folder):
            self._more.setRowVisible(real_only, not entries.practice)

    def _choose_table(self) -> None:
        mode = QFileDialog.FileMode.ExistingFile
        dialog = file_dialog(self._window, "Read the loudspeakers' positions", mode)
        dialog.fileSelected.connect(
            lambda name: self._worker.submit(partial(_read_table, name), self._take_table)
        )
        dialog.open()

    def _take_table(self, read: tuple[Real, list[str]]) -> None:
        places, assumed = read
        self._edit(table=tuple(map(as_vector, places)), subwoofers=(), has_start=False)
        if assumed:
            warn(self._window, " ".join(map(for_the_window, assumed)))


def _read_table(name: str, progress: Progress) -> tuple[Real, list[str]]:
    assumed: list[str] = []
    return read_loudspeakers(name, warnings=assumed), assumed
