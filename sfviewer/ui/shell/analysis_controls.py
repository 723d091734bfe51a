"""The controls that several tabs have for the session's analysis: map, plot, smoothing, band."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtWidgets import QWidget

from sfviewer.core.analysis.bands import measured_band
from sfviewer.core.analysis.response import SMOOTHINGS
from sfviewer.core.data.metrics import Band
from sfviewer.figures.analysis.levels import smoothing_name
from sfviewer.figures.slices import frequency_name
from sfviewer.model.analysis import MAPS
from sfviewer.ui.widgets.boxes import hbox
from sfviewer.ui.widgets.buttons import button
from sfviewer.ui.widgets.fields import Choice, RangeField
from sfviewer.ui.widgets.panel_plot import PanelPlot
from sfviewer.ui.widgets.text import Label

from .controller import Controller


class AnalysisChoice(Choice):
    """A drop-down list for the field `key` of the session's analysis."""

    def __init__(
        self, controller: Controller, key: str, name: str, tip: str, options: Mapping[Any, str]
    ) -> None:
        super().__init__(name, tip, options)
        self._controller, self._key = controller, key
        self.edited.connect(lambda value: controller.set_analysis(**{key: value}))
        controller.session_changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        self.show_value(getattr(self._controller.session.analysis, self._key))


def map_choice(controller: Controller) -> Choice:
    """Return the list of what the map can show."""
    tip = "What the map shows. A third and an octave are centred on the frequency."
    return AnalysisChoice(controller, "map", "Map", tip, MAPS)


def smoothing_choice(controller: Controller) -> Choice:
    """Return the list of the widths over which responses can be smoothed."""
    tip = "Average the power over this part of an octave about each frequency."
    options = {each: smoothing_name(each).capitalize() for each in SMOOTHINGS}
    return AnalysisChoice(controller, "smoothing", "Smoothing", tip, options)


def link_plot(controller: Controller, plot: PanelPlot) -> None:
    """Let a plot edit the session. Its zoom sets the limits, and its cursor the frequency."""

    def pick(x: float) -> None:
        if plot.panel().x.name == "frequency":
            controller.set_view(frequency=x)
            show_cursor()  # it has snapped to a bin

    def show_cursor() -> None:
        frequency, shown = controller.session.view.frequency, plot.panel().x.name == "frequency"
        plot.set_cursor(frequency if shown else None, frequency_name(frequency))

    def zoom(limits: tuple[float, float] | None) -> None:
        x, y = plot.panel().x.name, plot.panel().y.name
        changes = {x: limits} if limits else {x: None, y: None}
        controller.apply(controller.session.with_limits(changes))

    plot.cursor_moved.connect(pick)
    plot.clicked.connect(lambda x, y: pick(x))
    plot.zoomed.connect(zoom)
    plot.drawn.connect(show_cursor)
    controller.view_changed.connect(show_cursor)


class BandField(QWidget):
    """The labelled `ends` of the session's band. They take only what was measured."""

    def __init__(
        self,
        controller: Controller,
        tip: str = "The band for flatness, clarity, the best seat, modes and decay.",
    ) -> None:
        super().__init__()
        self._controller = controller
        self._default: Band | None = None
        self.ends = RangeField("Band", tip, "Hz")
        self.setFocusProxy(self.ends)
        tip, name = "Return to the default band.", "Default band"
        self.reset = button("↺", tip, lambda: controller.set_analysis(band=None), name)
        hbox(Label("Band"), self.ends, self.reset, on=self, margins=0, spacing=4)
        self.ends.edited.connect(lambda band: controller.set_analysis(band=band))
        controller.session_changed.connect(self._show)
        controller.measurement_changed.connect(self._show)
        self._show()

    def show_default(self, band: Band) -> None:
        """Show `band` while none is chosen, in place of the band that holds sound."""
        self._default = band
        self._show()

    def _show(self) -> None:
        loaded = self._controller.loaded
        self.setEnabled(loaded is not None)
        if loaded:
            self.ends.show_range(*measured_band(loaded.measurement))
            chosen = self._controller.session.analysis.band
            self.reset.setEnabled(chosen is not None)
            self.ends.show_value(chosen or self._default or loaded.sounding_band)
