"""The base class of the import dialog's pages, and the plots that they all have."""

import json
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from sfviewer.core.base.progress import Progress
from sfviewer.figures.curves import Curve
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.workers import Worker
from sfviewer.ui.widgets.boxes import hbox
from sfviewer.ui.widgets.text import Label

from .files import ImportKind
from .outcome import Imported
from .take_plots import PathPlot, TimePlot

ImportWork = Callable[[Progress], Imported]


class Page(QWidget):
    """The widgets for one kind of import.

    All pages share one worker, so that a file's reader is never used from two threads. `current`
    says whether the page shows the result of its present choices. `blocker` says why Import must
    wait. `edited` is emitted when the user changes a choice, and `changed` when `current` or
    `blocker` may have changed.
    """

    changed = Signal()
    edited = Signal()
    fitting = Signal()  # a fit has replaced any import that was running on the worker

    def __init__(self, window: Window, worker: Worker, key: str) -> None:
        super().__init__()
        self._window, self._worker, self._key = window, worker, f"import/{key}"
        self.current = False
        self.blocker = ""

    def show_plan(self, plan: ImportKind) -> None:
        """Start on the files in `plan`."""
        raise NotImplementedError

    def refresh(self) -> None:
        """Preview the files again, with the present choices."""
        raise NotImplementedError

    def job(self) -> ImportWork:
        """Return the import itself, as work for the worker."""
        raise NotImplementedError

    def remember(self) -> None:
        """Keep the choices for the next import of this kind."""

    def forget(self) -> None:
        """Release the present files and their data."""

    def stopped(self) -> None:
        """Show that the user has stopped the work."""

    def _stored(self) -> Any:
        try:
            return json.loads(str(self._window.preferences.value(self._key)))
        except (ValueError, RecursionError):
            return None

    def _store(self, values: Any) -> None:
        self._window.preferences.setValue(self._key, json.dumps(values))


class Pictures(QWidget):
    """A waveform with any plots `beside` it, above the positions from above and from the side."""

    def __init__(self, caption: str, waveform_tip: str, place_tip: str, *beside: QWidget) -> None:
        super().__init__()
        self.waveform = TimePlot("Waveform", waveform_tip, "Amplitude")
        self.plan = PathPlot("xy", "From above", place_tip)
        self.side = PathPlot("xz", "From the side", place_tip)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        grid.addWidget(Label(caption, "muted"), 0, 0, 1, 2)
        grid.addLayout(hbox((self.waveform, 1), *((plot, 1) for plot in beside)), 1, 0, 1, 2)
        for column, plot in enumerate((self.plan, self.side)):
            grid.addWidget(Label(plot.title, "muted"), 2, column)
            grid.addWidget(plot, 3, column)
            grid.setColumnStretch(column, 1)
        grid.setRowStretch(1, 2)
        grid.setRowStretch(3, 3)

    def show_places(
        self, curves: Callable[[str], dict[str, Curve]], note: str, unit: str = "m"
    ) -> None:
        """Show what `curves` gives for each plot's pair of axes, or `note` if it gives nothing."""
        for plot in (self.plan, self.side):
            plot.set_labels(*(f"{axis} ({unit})" for axis in plot.axes))
            plot.show_curves(curves(plot.axes), note)
