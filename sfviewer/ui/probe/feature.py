"""Probes on the slices, and what describes one: the Response tab and the Prior panel."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from sfviewer.core.base.arrays import Real, Vector
from sfviewer.figures.curves import Curve, projected
from sfviewer.model.probes import ErrorBand, clicked_point
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.plot import SetMarks

from .prior_panel import PriorPanel
from .probes import Probes
from .response_stage import ResponseStage


class Probing:
    """Places probes where the user clicks. `mark_slices` draws them on the slices."""

    def __init__(self, window: Window, mark_slices: SetMarks) -> None:
        self._window, self._markers = window, [mark_slices]
        self.probes = Probes(window.controller)
        sentence = "The room impulse response (RIR) at one point. Click the slice to choose it."
        build = partial(ResponseStage, window, self.probes)
        window.stages.add("response", "R&esponse", build, sentence, "Ctrl+B")
        self.prior_dock = window.add_dock("prior", "Prior", self._prior, shortcut="Ctrl+Shift+B")
        self.probes.changed.connect(self._mark)
        for signal in (window.stages.changed, window.controller.view_changed):
            signal.connect(self._mark_middle)

    def place(self, point: Real) -> None:
        """Move the probe to a clicked point, or add one there if Shift is held."""
        loaded = self._window.controller.loaded
        if loaded is None or not loaded.box.contains(point, -1e-6):
            return
        if QApplication.keyboardModifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.probes.add(clicked_point(loaded, point))
        else:
            self.probes.move(clicked_point(loaded, point))
        if self._window.stages.name != "response":
            self._window.status.announce("The Response tab shows the RIR at the probe.")

    def set_band(self, band: ErrorBand | None) -> None:
        """Draw an uncertainty band about the probe's frequency response. None removes it."""
        self.probes.band = band
        self.probes.changed.emit()

    def _prior(self) -> PriorPanel:
        panel = PriorPanel(self._window, self.probes)
        panel.row.clicked.connect(self.place)
        self._markers.append(panel.row.set_marks)
        self._mark()
        return panel

    def _mark_middle(self) -> None:
        if not self.probes.points:
            self._mark()

    def _mark(self) -> None:
        points, index = self.probes.points, self.probes.index
        if not points and self._window.stages.name == "response":
            points = [self.probes.point_or_centre()]
        others = points[:index] + points[index + 1 :]
        for mark in self._markers:
            mark("probes", partial(_crosses, others, "other probes", "x", 11))
            mark("probe", partial(_crosses, points[index : index + 1], "probe", "+", 18))


def _crosses(
    points: Sequence[Vector], label: str, symbol: str, size: int, axes: str
) -> Curve | None:
    if not points:
        return None
    x, y = projected(np.array(points), axes)
    return Curve(x, y, label, "text", symbol=symbol, size=size, listed=False)
