"""One chart of a study. Its points can be picked with the mouse or the keyboard."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent

from sfviewer.core.base.arrays import Real
from sfviewer.core.studies.charts import Chart, ChartCurve
from sfviewer.figures.curves import Curve
from sfviewer.figures.studies import chart_curves
from sfviewer.model.numbers import format_rounded
from sfviewer.ui.widgets.plot import Plot
from sfviewer.ui.widgets.theme import theme

_REACH = 16  # pixels
_MOST_TICKS = 9
_KEY_STEPS = {
    Qt.Key.Key_Left: (0, -1),
    Qt.Key.Key_Right: (0, 1),
    Qt.Key.Key_Up: (-1, 0),
    Qt.Key.Key_Down: (1, 0),
}
Place = tuple[int, int]
"""A curve's index, and that of a point on it."""


class ChartPlot(Plot):
    """A study's chart. Named values, such as methods, go down the side, where names have room."""

    picked = Signal(object, object)  # the study's point, and a frequency or None
    told = Signal(str)  # a description of the point in use

    def __init__(self, chart: Chart) -> None:
        tip = (
            "Click a point to open that case in the main window. The arrow keys move between "
            "points and curves, and Enter opens the point."
        )
        labels = (chart.y_label, chart.x_label) if chart.x_names else (chart.x_label, chart.y_label)
        super().__init__(chart.panel.title or chart.y_label, tip, *labels)
        self.chart = chart
        # The marked point is kept as a series and an x, since indices shift as results come in.
        self._marked: tuple[object, float] | None = None
        self.getPlotItem().setLogMode(chart.x_log, chart.y_log)
        # The legend goes below the axis, where it covers no data.
        self._legend.setParentItem(self.getPlotItem())
        self._legend.setColumnCount(2)
        self.getPlotItem().layout.addItem(self._legend, 4, 1)
        self.box.setMouseEnabled(False, False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(220, 180)
        self.clicked.connect(lambda x, y: self._pick(self._nearest((x, y))))
        self.hovered.connect(self._hover)
        self.box.invertY(bool(chart.x_names))
        theme().changed.connect(self._set_ticks)
        self.show_chart(chart)

    def show_chart(self, chart: Chart) -> None:
        """Draw the chart's curves as they now stand, keeping the marked point."""
        self.chart = chart
        self.set_curve("not converged", None)
        for key, curve in chart_curves(chart).items():
            x, y = self._drawn(curve)
            curve = replace(curve, x=x, y=y)
            # The markers are a curve of their own, which a spectrum goes without.
            self.set_curve(key, replace(curve, symbol=None) if curve.joined else curve)
            if curve.joined and not chart.is_spectrum:
                self.set_curve(f"{key} points", replace(curve, label="", joined=False))
        self.set_note("" if chart.curves else "No results yet")
        self._set_ticks()
        self._mark(self._marked_place())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, curves, place = Qt.Key(event.key()), self.chart.curves, self._marked_place()
        if key in _KEY_STEPS and curves:
            down, along = _KEY_STEPS[key] if place else (0, 0)
            if self.chart.x_names:
                down, along = along, down
            row, column = place or (0, 0)
            row = (row + down) % len(curves)
            place = row, min(max(column + along, 0), len(curves[row].x) - 1)
            self._mark(place)
            self.told.emit(self._describe(place))
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and place:
            self._pick(place)
        else:
            event.ignore()

    def share_scale(self, other: "ChartPlot") -> None:
        """Give both charts one vertical range, so that they can be compared by eye."""
        curves = (*self.chart.curves, *other.chart.curves)
        levels = np.concatenate([[], *(self._viewed(curve)[:, 1] for curve in curves)])
        if len(levels := levels[np.isfinite(levels)]):
            for plot in (self, other):
                plot.box.setYRange(levels.min(), levels.max())

    def _drawn(self, curve: ChartCurve | Curve) -> tuple[Real, Real]:
        """Return the curve's horizontal and vertical values, which named values swap."""
        return (curve.y, curve.x) if self.chart.x_names else (curve.x, curve.y)

    def _viewed(self, curve: ChartCurve) -> Real:
        """Return the points, (P, 2), in view coordinates, which are logarithms on a log axis."""
        x, y = self._drawn(curve)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.column_stack(
                [np.log10(x) if self.chart.x_log else x, np.log10(y) if self.chart.y_log else y]
            )

    def _set_ticks(self) -> None:
        chart = self.chart
        values = np.unique(np.concatenate([[], *(curve.x for curve in chart.curves)]))
        ticks = []
        if chart.x_names:
            metrics, axis = self.fontMetrics(), self.getAxis("left")
            axis.setTicks([list(enumerate(chart.x_names))])
            axis.setWidth(max(map(metrics.horizontalAdvance, chart.x_names)) + 2 * metrics.height())
            self.box.setYRange(-0.5, len(chart.x_names) - 0.5, padding=0)
        elif chart.x_log and len(values) <= _MOST_TICKS:
            ticks = [(np.log10(value), format_rounded(value)) for value in values]
        self.getAxis("bottom").setTicks([ticks] if ticks else None)

    def _nearest(self, at: tuple[float, float] | None) -> Place | None:
        if at is None:
            return None
        best, found = _REACH * theme().scale, None
        for row, curve in enumerate(self.chart.curves):
            offsets = (self._viewed(curve) - at) / self.box.viewPixelSize()
            distances = np.nan_to_num(np.hypot(*offsets.T), nan=np.inf)
            if distances.min() < best:
                best, found = distances.min(), (row, int(distances.argmin()))
        return found

    def _marked_place(self) -> Place | None:
        for row, curve in enumerate(self.chart.curves):
            if self._marked and curve.series == self._marked[0]:
                return row, int(np.abs(curve.x - self._marked[1]).argmin())
        return None

    def _mark(self, place: Place | None) -> None:
        if place:
            curve, column = self.chart.curves[place[0]], place[1]
            self._marked = curve.series, curve.x[column]
            x, y = (values[[column]] for values in self._drawn(curve))
            self.set_curve("marked", None)  # so that it is drawn on top
            self.set_curve("marked", Curve(x, y, colour="text", symbol="+", size=18))

    def _describe(self, place: Place) -> str:
        chart, curve = self.chart, self.chart.curves[place[0]]
        x, y, point = curve.x[place[1]], curve.y[place[1]], curve.points[place[1]]
        across = chart.x_names[round(x)] if chart.x_names else format_rounded(x, 4)
        parts = [curve.label, f"{chart.x_label}: {across}"]
        parts.append(f"{chart.y_label}: {format_rounded(y)}")
        if point.runs > 1:
            parts.append(f"mean of {point.runs} seeds, of which the first opens")
        if chart.error_bars and point.spread_db is not None:
            parts.append(f"standard deviation {format_rounded(point.spread_db, 2)} dB")
        if not point.converged:
            parts.append("not converged")
        return "  ·  ".join(parts)

    def _hover(self, at: tuple[float, float] | None) -> None:
        place = self._nearest(at)
        shape = Qt.CursorShape.PointingHandCursor if place else Qt.CursorShape.ArrowCursor
        self.viewport().setCursor(shape)
        if place:
            self.told.emit(self._describe(place))

    def _pick(self, place: Place | None) -> None:
        if place:
            self._mark(place)
            self.told.emit(self._describe(place))
            curve, column = self.chart.curves[place[0]], place[1]
            frequency = curve.x[column] if self.chart.is_spectrum else None
            self.picked.emit(curve.points[column], frequency)
