"""Plots of a take: against time, with stretches marked, and of its path."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QPainter, QPaintEvent

from sfviewer.figures.curves import Curve, axis_labels
from sfviewer.figures.figure import Panel
from sfviewer.ui.widgets.plot import Plot
from sfviewer.ui.widgets.tags import paint_names, placed
from sfviewer.ui.widgets.theme import theme

_SHADE_ALPHA = 70
_SMALLEST_VIEW = 0.05


class FittedPlot(Plot):
    """A plot that zooms to fit its curves when they change, and on a double click."""

    def show_curves(self, curves: Mapping[str, Curve], note: str = "") -> None:
        """Replace all curves. `note` is shown if there are none."""
        self.set_curves(curves)
        self.set_note("" if curves else note)
        self.show_all()

    def show_all(self) -> None:
        """Zoom to fit the curves."""
        self.box.enableAutoRange()

    def mouseDoubleClickEvent(self, event: object) -> None:
        self.show_all()


class TimePlot(FittedPlot):
    """A plot against time, on which `stretches` of time are shaded."""

    def __init__(self, title: str, tip: str, y_label: str) -> None:
        super().__init__(title, tip, "Time (s)", y_label)
        self.stretches: tuple[tuple[float, float], ...] = ()
        self.box.setMouseEnabled(x=True, y=False)
        self._shade = pg.BarGraphItem(x0=[], x1=[], y0=0, height=1)
        self._shade.setZValue(5)
        self.box.addItem(self._shade, ignoreBounds=True)
        self.box.sigYRangeChanged.connect(self._draw_marks)
        theme().changed.connect(self._draw_marks)

    def mark(self, stretches: Sequence[tuple[float, float]]) -> None:
        """Shade these stretches, each a start and a stop in seconds, in place of the last ones."""
        self.stretches = tuple(stretches)
        self._draw_marks()

    def panel(self) -> Panel:
        return replace(super().panel(), stretches=self.stretches)

    def _restyle(self) -> None:
        super()._restyle()
        axis = self.getAxis("left")  # a quiet signal's ticks have more digits
        axis.setWidth(axis.fixedWidth + self.fontMetrics().horizontalAdvance("00"))

    def _draw_marks(self) -> None:
        self._shade.setVisible(bool(self.stretches))
        if self.stretches:
            (starts, stops), (low, high) = np.transpose(self.stretches), self.box.viewRange()[1]
            fill = theme().colour("warning")
            fill.setAlpha(_SHADE_ALPHA)
            pen = theme().pen("warning")  # which keeps the shortest stretch visible
            self._shade.setOpts(x0=starts, x1=stops, y0=low, height=high - low, brush=fill, pen=pen)


class PathPlot(FittedPlot):
    """A plot of positions in the plane `axes`, such as "xy", with one scale on both axes.

    A single marker that has a label and is not in the legend gets its name beside it.
    """

    def __init__(self, axes: str, title: str, tip: str) -> None:
        super().__init__(title, tip, *axis_labels(axes))
        self.axes = axes
        self.box.setAspectLocked(True)

    def set_curves(self, curves: Mapping[str, Curve]) -> None:
        super().set_curves(curves)
        self.viewport().update()  # the names may move

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        single = (one for one in self.curves.values() if len(one.x) == 1 and not one.listed)
        marks = [(one.label, self.pixels_of(one)) for one in single if one.label]
        if marks:
            with QPainter(self.viewport()) as painter:
                paint_names(painter, placed(marks, self.box.sceneBoundingRect()))

    def show_all(self) -> None:
        """Zoom to fit, but not so far that the jitter of a body at rest would look like a path."""
        points = np.concatenate(
            [np.zeros((0, 2)), *(np.c_[c.x, c.y] for c in self.curves.values())]
        )
        points = points[np.isfinite(points).all(axis=1)]
        if len(points) and np.ptp(points, axis=0).max() < _SMALLEST_VIEW:
            across, up = points.mean(axis=0)[:, None] + [-_SMALLEST_VIEW, _SMALLEST_VIEW]
            self.box.setRange(xRange=tuple(across), yRange=tuple(up))
        else:
            super().show_all()


def residual_plot() -> TimePlot:
    """Return an empty plot for the fit's residual against time."""
    tip = "How far each moment is from what the rest of the take predicts; 0 dB is usual."
    plot = TimePlot("Residual", tip, "")
    plot.set_labels("Time in the recording (s)", "Residual (dB)")
    return plot
