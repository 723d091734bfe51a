"""Maps of the weighting that KRR-ML or KRR-SL has learned: from where sound arrived, and when."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QSize
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from sfviewer.core.data.geometry import Plane
from sfviewer.figures.arrivals import SCALE, ArrivalMaps, arrivals_of
from sfviewer.figures.curves import Curve
from sfviewer.figures.figure import Panel
from sfviewer.figures.slices import Image
from sfviewer.model.numbers import format_number
from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.shell.workers import NEVER
from sfviewer.ui.widgets.boxes import hbox, vbox
from sfviewer.ui.widgets.colour_bar import ColourBar
from sfviewer.ui.widgets.slice_plot import SlicePlot
from sfviewer.ui.widgets.text import Label, described

_TICKS = tuple((float(x), format_number(x)) for x in range(-180, 181, 90))


class _Map(SlicePlot):
    def __init__(self, y_label: str) -> None:
        super().__init__()
        self._labels = "Comes from azimuth (°)", y_label
        tip = (
            "The energy that the method found in the data. Azimuth 0° is sound that comes from "
            "+x, and 90° from +y. Scroll to zoom; double-click to see it all."
        )
        described(self, "Arrivals", tip)
        self.box.setAspectLocked(False)
        self.getAxis("bottom").setTicks([_TICKS])
        self.setMinimumHeight(110)

    def sizeHint(self) -> QSize:
        return QSize(320, 200)

    def panel(self) -> Panel:
        panel = super().panel()
        return replace(panel, x=replace(panel.x, ticks=_TICKS))

    def show_map(self, plane: Plane, image: Image, x: float, y: float) -> None:
        self.show_image(plane, image)
        self.set_labels(*self._labels)
        mark = Curve(
            np.array([x]), np.array([y]), "Strongest", 1, symbol="+", size=13, listed=False
        )
        self.set_curve("strongest", mark)


class ArrivalsView(QWidget):
    """Maps the arrivals by azimuth and time, and over the sky. `maps` is what is on screen."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._worker = controller.workers.worker("Drawing the arrivals", NEVER, quiet=True)
        self.maps: ArrivalMaps | None = None
        self.when, self.sky = _Map("Time (ms)"), _Map("Elevation (°)")
        self.sentence, self._bar = Label(role="muted", wrap=True), ColourBar(self)
        self._bar.show_scale(SCALE)
        self._bar.changed.connect(lambda: self.maps and self._show(self.maps))
        maps = hbox((vbox((self.when, 3), (self.sky, 2)), 1), self._bar)
        vbox(self.sentence, (maps, 1), on=self, margins=0, spacing=2)
        controller.result_changed.connect(self._redraw)
        controller.state_changed.connect(self._show_state)

    def showEvent(self, event: QShowEvent) -> None:
        self._redraw()

    def _redraw(self) -> None:
        result = self._controller.result
        if result and self.isVisible() and (arrivals := arrivals_of(result)):
            self._worker.submit(lambda _: ArrivalMaps.of(result, arrivals), self._show)
        else:
            self._worker.discard()
            self.maps = None
        self._show_state()

    def _show(self, maps: ArrivalMaps) -> None:
        self.maps, (azimuth, elevation, time) = maps, maps.strongest
        for plot, (plane, image), y in (
            (self.when, maps.when, time),
            (self.sky, maps.sky, elevation),
        ):
            plot.show_map(plane, replace(image, scale=self._bar.scale or SCALE), azimuth, y)
        self._show_state()

    def _show_state(self) -> None:
        controller, maps = self._controller, self.maps
        current = maps and maps.result is controller.result and not controller.stale
        waiting = controller.staleness or "Updating…"
        self.sentence.setText(maps.sentence if maps and current else waiting)
        for widget in (self.when, self.sky, self._bar):
            widget.setVisible(maps is not None)
