"""The Modes tab: the list of modes beside a shape and the response, or the decay times."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import Qt

from sfviewer.core.analysis.modes import Mode
from sfviewer.core.base.progress import Progress
from sfviewer.figures.analysis.decay import BLANK, DECAY_HEADER, Cell, decay_panel, decay_rows
from sfviewer.figures.analysis.inputs import AnalysisInput
from sfviewer.figures.analysis.modes import (
    mode_header,
    mode_rows,
    modes_note,
    modes_of,
    modes_panel,
    shape_image,
)
from sfviewer.figures.figure import Panel
from sfviewer.figures.slices import Image, plane_name
from sfviewer.model.analysis import TABLES
from sfviewer.ui.shell.analysis_controls import BandField
from sfviewer.ui.shell.analysis_stage import AnalysisStage
from sfviewer.ui.shell.saving import file_stem
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.boxes import STRETCH, hbox, vbox
from sfviewer.ui.widgets.buttons import Segments, button
from sfviewer.ui.widgets.panel_plot import PanelPlot

from .table import Table, TableView

_FRACTIONS = {"octaves": 1, "thirds": 3}
_TIPS = {
    "modes": "List the resonances, and show the shape of each.",
    "octaves": "EDT, T20, T30 and C50 in each octave.",
    "thirds": "EDT, T20, T30 and C50 in each third of an octave.",
}


@dataclass(frozen=True, eq=False)
class ModesPictures:
    """The table, its plot and the sentence above them; and any modes, with one's shape."""

    table: Table
    panel: Panel
    sentence: str
    modes: Sequence[Mode] = ()
    shape: Image | None = None


class ModesStage(AnalysisStage[ModesPictures]):
    """Shows a table in its `list` and a `plot`. Its `row` has the mode nearest the frequency."""

    has_frequency = False

    def __init__(self, window: Window) -> None:
        super().__init__(controller := window.controller, "Finding modes and decay times")
        self._window = window
        self._picked = 0.0  # the view's frequency is that of a bin, which two modes may share
        self.list = TableView()
        tip = "The table's numbers against frequency. A click chooses the nearest mode."
        self.plot = PanelPlot("Modes", tip)
        self.plots.append(self.plot)
        self.choice = Segments({name: (TABLES[name], tip) for name, tip in _TIPS.items()})
        self.band = BandField(controller)
        self.copy = button("Copy", "Put the table on the clipboard.", self.list.copy, "Copy table")
        self.save = button("Save…", "Save the table as CSV.", self._ask_to_save, "Save table")

        self.body.removeWidget(self.row)
        self.body.setContentsMargins(8, 0, 0, 0)
        self.body.addWidget(self.list)
        self.body.addLayout(vbox((self.row, 1), (self.plot, 1), margins=0), 1)
        self.bar.addLayout(hbox(self.choice, self.copy, self.save, STRETCH, self.band, margins=0))
        # The note holds the focus until the list is there, so that the arrow keys work at once.
        self.note.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setTabOrder(self.note, self.list)

        self.choice.edited.connect(lambda table: controller.set_analysis(table=table))
        self.list.row_chosen.connect(self._row_chosen)
        self.plot.clicked.connect(self._choose_nearest)
        self.plot.cursor_moved.connect(self._choose_nearest)

    def options(self) -> float:
        """Return the frequency whose nearest mode is shown."""
        loaded, view = self.controller.loaded, self.controller.session.view
        if loaded and loaded.clamped(replace(view, frequency=self._picked)) == view:
            return self._picked
        return view.frequency

    def compute(self, given: AnalysisInput, options: object, progress: Progress) -> ModesPictures:
        assert isinstance(options, int | float)
        notes = *given.notes, given.caption, f"Mean over the {given.area_name}"
        if fraction := _FRACTIONS.get(given.choices.table):
            rows = decay_rows(given, fraction, progress)
            sentence = f"Decay times and clarity after ISO 3382, over the {given.area_name}."
            if any(cell.text == BLANK for row in rows for cell in row):
                sentence += f" Point at a {BLANK} to see why it is blank."
            panel = decay_panel(given, fraction, progress)
            return ModesPictures(Table(DECAY_HEADER, rows, notes), panel, sentence)
        modes, note = modes_of(given, progress), modes_note(given, progress)
        rows = [tuple(map(Cell, row)) for row in mode_rows(modes)]
        shape = shape_image(given, modes[_nearest(modes, options)], progress) if modes else None
        table = Table(mode_header(given), rows, (*notes, note))
        return ModesPictures(table, modes_panel(given, progress), note, modes, shape)

    def draw(self, given: AnalysisInput, pictures: ModesPictures) -> str:
        self.sentence, self.has_plane = pictures.sentence, pictures.shape is not None
        self.list.show_table(pictures.table)
        self.row.setVisible(self.has_plane)
        if pictures.shape is None:
            return given.caption
        microphones = given.result if given.view.show_microphones else None
        self.row.show_images(given.plane, [pictures.shape], microphones)
        return f"{given.caption}  ·  {plane_name(given.view)}"

    def show_controls(self) -> None:
        pictures = self.pictures
        self.choice.show_value(self.controller.session.analysis.table)
        for each in (self.copy, self.save):
            each.setEnabled(bool(pictures and pictures.table.rows) and not self.stale)
        if pictures is None:
            self.sentence = ""
            return
        self.plot.show_panel(pictures.panel, self.stale)
        if pictures.modes:
            self.list.show_chosen(index := _nearest(pictures.modes, self.options()))
            self.plot.set_cursor(pictures.modes[index].frequency)
        else:
            self.plot.set_cursor(None)

    def _row_chosen(self, index: int) -> None:
        if self.pictures and self.pictures.modes:
            self._choose_nearest(self.pictures.modes[index].frequency)

    def _choose_nearest(self, frequency: float) -> None:
        if self.pictures and (modes := self.pictures.modes):
            self._picked = modes[_nearest(modes, frequency)].frequency
            self.controller.set_view(frequency=self._picked)
            self.refresh()

    def _ask_to_save(self) -> None:
        assert self.given is not None
        table, saver = self.list.table, self._window.saver
        stem = f"{file_stem(self.given.loaded.name)} {TABLES[self.given.choices.table].lower()}"
        saver.ask_where(
            "Save the table",
            stem,
            {".csv": "Table"},
            lambda path: saver.write(path, lambda *_: table.save(path)),
        )


def _nearest(modes: Sequence[Mode], frequency: float) -> int:
    return min(range(len(modes)), key=lambda index: abs(modes[index].frequency - frequency))
