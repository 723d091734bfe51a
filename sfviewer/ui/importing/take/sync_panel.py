"""The Synchronisation tab: the latency, the clock drift and the track offset, with their fits."""

import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from sfviewer.core.importing.health.findings import BandSnr
from sfviewer.core.importing.importer import ImportResult
from sfviewer.core.importing.inputs.choices import ImportChoices
from sfviewer.core.importing.sync.results import SyncEstimate
from sfviewer.figures.curves import Curve
from sfviewer.model.numbers import format_number
from sfviewer.ui.shell.wording import for_the_window
from sfviewer.ui.widgets.boxes import hbox, vbox
from sfviewer.ui.widgets.fields import Choice, NumberField
from sfviewer.ui.widgets.text import Label
from sfviewer.ui.widgets.theme import theme

from ..form import in_a_row
from ..pictures import bad_stretches, residual_curves
from ..snr_plot import SnrPlot
from ..take_plots import FittedPlot, residual_plot
from .draft import SYNC_FIELDS, in_words

_FIELDS = {
    "latency": ("When, in the recording, the excitation's first sample was played.", 1e6, 1e-3),
    "drift_ppm": ("Positive when the recorder's clock is faster than the player's.", 5000, 1),
    "track_offset": ("Added to the track's times to give the recording's.", 1e11, 0.01),
}
_ANY_HEIGHT = 1 << 20
_AXIS_WORDS = {  # the full labels are longer than the plot is high
    "Correlation with the excitation": "Correlation",
    "Mean impulse response along the path": "Mean RIR",
}


class _FixedNumber(NumberField):
    """A number field that keeps its decimals, even for a value as large as a Unix time."""

    decimals_shown = 3

    def _rounded(self, value: float) -> tuple[str, str]:
        return format_number(value, f".{self.decimals_shown}f"), self._unit


class SyncControl(QWidget):
    """One synchronisation value, above a plot of its criterion.

    `edited` gives the value that was set by hand, or None for automatic.
    """

    edited = Signal(object)

    def __init__(self, key: str) -> None:
        super().__init__()
        (name, unit, decimals), (tip, limit, step) = SYNC_FIELDS[key], _FIELDS[key]
        self._key, self._base = key, 0.0
        self.mode = Choice(f"{name}, how it is set", tip, {False: "Automatic", True: "By hand"})
        self.field = _FixedNumber(name, tip, -limit, limit, step, unit, fixed_unit=True)
        self.field.decimals_shown = decimals
        self.outcome = Label(role="muted", wrap=True)
        self.doubt = Label(role="warning", wrap=True)
        tip = "The criterion near the value. Drag the line, or click, to set the value by hand."
        self.plot = FittedPlot(f"{name} fit", tip, f"{name} ({unit})")
        self.plot.box.setMouseEnabled(x=True, y=False)
        self.line = pg.InfiniteLine(movable=True)
        self.plot.addItem(self.line)
        self.line.hide()
        title, controls = Label(name, bold=True), in_a_row(self.mode, self.field)
        vbox(title, controls, self.outcome, (self.plot, 1), self.doubt, on=self, margins=0)
        self.mode.edited.connect(
            lambda hand: self.edited.emit(self.field.value() if hand else None)
        )
        self.field.edited.connect(self.edited)
        self.line.sigPositionChangeFinished.connect(lambda: self._pick(self.line.value()))
        self.plot.clicked.connect(lambda x, _: self._pick(x))
        theme().changed.connect(self._restyle)
        self._restyle()

    def show_choice(self, value: float | None) -> None:
        """Show a value that was set by hand, or None for automatic."""
        self.mode.show_value(value is not None)
        if value is not None:
            self.field.show_value(value)
            self.line.setValue(value - self._base)

    def show_fit(self, found: SyncEstimate | None, note: str = "") -> None:
        """Show an estimate on its criterion, or `note` if there is no estimate."""
        self.line.setVisible(found is not None)
        self.outcome.setText(in_words(self._key, found) if found else "")
        self.doubt.show_text(for_the_window(found.doubt or "") if found else "")
        if found is None:
            self.plot.show_curves({}, note)
            return
        # If the value is in doubt, show the whole range, in which the other minima lie.
        shown = (found.overview if found.doubt else None) or found.curve
        self._base = float(round(found.value)) if abs(found.value) > 1e4 else 0.0
        self.field.show_value(found.value)
        self.line.setValue(found.value - self._base)
        name, unit, _ = SYNC_FIELDS[self._key]
        less = f" {'−' if self._base > 0 else '+'} {abs(self._base):.0f}" if self._base else ""
        self.plot.set_labels(
            f"{name}{less} ({unit})", _AXIS_WORDS.get(shown.label, shown.label) if shown else ""
        )
        curves = {"fit": Curve(shown.candidates - self._base, shown.criterion)} if shown else {}
        self.plot.show_curves(curves, "There is no criterion to show.")

    def _pick(self, x: float) -> None:
        if self.line.isVisible():
            self.edited.emit(round(x + self._base, SYNC_FIELDS[self._key][2]))

    def _restyle(self) -> None:
        self.line.setPen(theme().pen(1, 2, 1))
        self.line.setHoverPen(theme().pen(1, 3))


class SyncPanel(QWidget):
    """The three values above the health. `edited` gives {field of ImportChoices: value}."""

    edited = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.values = {key: SyncControl(key) for key in SYNC_FIELDS}
        self.verdict = Label(bold=True, wrap=True)
        self.residual, self.snr = residual_plot(), SnrPlot()
        self._bands: tuple[BandSnr, ...] = ()
        for plot in (self.residual, self.snr):
            plot.setFixedHeight(9 * self.fontMetrics().height())
        plots = hbox((self.snr, 2), (self.residual, 3))
        controls = hbox(*((value, 1) for value in self.values.values()), spacing=12)
        self._column = vbox((controls, 1), self.verdict, plots, on=self, margins=(0, 6, 0, 0))
        for key, value in self.values.items():
            value.edited.connect(lambda number, key=key: self.edited.emit({key: number}))

    def show_choices(self, choices: ImportChoices, by_sound: bool) -> None:
        """Show which values are set by hand.

        A path that is found `by_sound` has no offset, and its clocks have no criterion to plot.
        """
        self.values["track_offset"].setVisible(not by_sound)
        for plot in (self.residual, self.snr):
            plot.setMaximumHeight(_ANY_HEIGHT if by_sound else plot.minimumHeight())
        self._column.setStretch(0, int(not by_sound))
        self._column.setStretch(2, int(by_sound))
        for key, value in self.values.items():
            value.plot.setVisible(not by_sound)
            value.show_choice(getattr(choices, key))

    def show_stale(self, note: str) -> None:
        """Keep the last fit in view, with a `note` that it belongs to earlier choices."""
        self.verdict.say(note, "muted")
        self.snr.show_bands(self._bands, stale=True)
        for value in self.values.values():
            value.outcome.setText("…")

    def show_fit(self, result: ImportResult | None, note: str = "") -> None:
        """Show the synchronisation and the health of an import, or `note` if there is none."""
        for key, value in self.values.items():
            value.show_fit(result.synchronisation.by_choice[key] if result else None, note)
        self.verdict.setText(result.health.verdict if result else "")
        self._bands = result.health.snr if result else ()
        self.snr.show_bands(self._bands)
        self.verdict.set_role("warning" if result and result.health.faults else "text")
        curves = residual_curves(result.health) if result else {}
        self.residual.show_curves(curves, note or "The take is too short for a residual.")
        self.residual.mark(bad_stretches(result.health) if result else ())
