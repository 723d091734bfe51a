"""A plot that shows a `Panel`, so that the screen and print draw from the same data."""

import math
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent

from sfviewer.core.base.arrays import Real
from sfviewer.figures.curves import Curve
from sfviewer.figures.figure import Axis, Panel
from sfviewer.figures.style import MARGIN_OPACITY
from sfviewer.figures.ticks import log_ticks

from .plot import Plot
from .slice_plot import coloured
from .theme import theme

_LEGEND_TRIM = 58  # pixels of a legend's entry that are not its text


class PanelPlot(Plot):
    """Shows a panel that is not a map: its curves, their margins, its texts and any image.

    The x axis may be logarithmic. `curves`, the signals and the cursor all use the data's own
    units. A click on a legend's entry hides its curve. The wheel zooms along x, and `zoomed` then
    gives the new limits, or None after a double click.
    """

    cursor_moved = Signal(float)
    zoomed = Signal(object)
    drawn = Signal()

    def __init__(self, title: str, tip: str) -> None:
        self._panel = Panel(title, Axis(), Axis(), {})
        self._margins: dict[str, pg.PlotCurveItem] = {}
        self._cursor = pg.InfiniteLine(movable=True)
        self._cursor_name = pg.InfLineLabel(self._cursor, position=1, anchors=[(0, 0), (1, 0)])
        super().__init__(title, tip)
        self._picture = pg.ImageItem(axisOrder="row-major")
        self._picture.setZValue(-10)
        self._cursor.setZValue(10)
        self._cursor.setCursor(Qt.CursorShape.SizeHorCursor)
        self._cursor.hide()
        for item in (self._picture, self._cursor):
            self.addItem(item, ignoreBounds=True)
        self.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        self.box.disableAutoRange()
        self.box.setMouseEnabled(True, False)
        self.setMinimumSize(200, 120)

        self._cursor.sigDragged.connect(self._cursor_dragged)
        self.box.sigRangeChangedManually.connect(self._zoomed_by_hand)
        self.box.sigResized.connect(self._set_ticks)

    def sizeHint(self) -> QSize:
        return QSize(480, 260)

    @property
    def shown_curves(self) -> dict[str, Curve]:
        """The curves that the user has not hidden."""
        return {key: curve for key, curve in self.curves.items() if self._items[key].isVisible()}

    @property
    def cursor_at(self) -> float | None:
        """Where the cursor stands along x, or None if there is none."""
        return self._from_view(self._cursor.value()) if self._cursor.isVisible() else None

    def show_panel(self, panel: Panel, stale: bool = False) -> None:
        """Draw `panel`, whose axes must have limits. If it is `stale`, its curves are grey."""
        before, self._panel = self._panel, panel
        assert panel.x.limits
        assert panel.y.limits
        if before.x.log != panel.x.log:
            self.set_curves({})
        self.title = panel.title
        self.set_labels(panel.x.label, panel.y.label)
        self.set_note(panel.note)
        greyed = {key: replace(curve, colour="muted") for key, curve in panel.curves.items()}
        self.set_curves(greyed if stale else panel.curves)
        for key in self._margins.keys() - self.curves.keys():
            self.removeItem(self._margins.pop(key))
        if bool(panel.image) != bool(before.image) or not before.x.limits:
            self.showGrid(x=not panel.image, y=not panel.image, alpha=0.35)
        self._picture.setVisible(panel.image is not None)
        if panel.image and panel.extent:
            (left, right), (bottom, top) = self._to_view(np.array(panel.extent[0])), panel.extent[1]
            self._picture.setImage(coloured(panel.image), autoLevels=False)
            self._picture.setRect(QRectF(left, bottom, right - left, top - bottom))
        across = self._to_view(np.array(panel.x.limits))
        self.box.setRange(xRange=across, yRange=panel.y.limits, padding=0)
        self._set_ticks()
        if panel.texts != before.texts:
            self.viewport().update()
        self.drawn.emit()

    def set_cursor(self, x: float | None, name: str = "") -> None:
        """Put a vertical line with a `name` at `x`, which the user can drag. None removes it."""
        shown = x is not None and (x > 0 or not self._panel.x.log)
        self._cursor.setVisible(shown)
        if shown:
            self._cursor.setValue(self._to_view(np.array(x)).item())
            self._cursor_name.setFormat(name.replace("{", "{{").replace("}", "}}"))

    def panel(self) -> Panel:
        x = replace(self._panel.x, limits=self._x_limits())
        return replace(self._panel, x=x, curves=self.shown_curves)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self._panel.texts:
            return
        with QPainter(self.viewport()) as painter:
            painter.setPen(theme().colour("text"))
            painter.setFont(theme().font(0.9))
            painter.setClipRect(self.box.sceneBoundingRect())
            for x, y, text in self._panel.texts:
                at = self.box.mapViewToScene(QPointF(self._to_view(np.array(x)).item(), y))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip
                painter.drawText(QRectF(at, at), flags, text)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._panel.x.limits:
            self.box.setXRange(*self._to_view(np.array(self._panel.x.limits)), padding=0)
            self._set_ticks()
        self.zoomed.emit(None)

    def _placed_legend(self) -> pg.LegendItem:
        """Put the legend above the data, where it covers none."""
        legend, layout = pg.LegendItem(verSpacing=-6), self.getPlotItem().layout
        legend.layout.setContentsMargins(0, 0, 0, 0)
        layout.removeItem(self.getAxis("top"))
        layout.addItem(legend, 1, 1)
        return legend

    def _to_view(self, x: Real) -> Real:
        return np.log10(np.where(x > 0, x, np.nan)) if self._panel.x.log else x

    def _from_view(self, x: float) -> float:
        return 10 ** min(max(x, -30), 30) if self._panel.x.log else x

    def _x_limits(self) -> tuple[float, float]:
        low, high = map(self._from_view, self.box.viewRange()[0])
        return low, high

    def _data_point(self, scene_point: QPointF) -> tuple[float, float] | None:
        point = super()._data_point(scene_point)
        return point and (self._from_view(point[0]), point[1])

    def _cursor_dragged(self) -> None:
        self.cursor_moved.emit(self._from_view(self._cursor.value()))

    def _zoomed_by_hand(self) -> None:
        self._set_ticks()
        self.zoomed.emit(self._x_limits())

    def _set_ticks(self) -> None:
        axis, ticks = self._panel.x, None
        if axis.ticks or axis.log:
            most = self.box.width() / (3.2 * self.fontMetrics().height())
            named = axis.ticks or log_ticks(*self._x_limits(), most)
            ticks = [[(self._to_view(np.array(value)).item(), text) for value, text in named]]
        if ticks != self.getAxis("bottom")._tickLevels:
            self.getAxis("bottom").setTicks(ticks)

    def _points(self, curve: Curve) -> tuple[Real, Real]:
        return self._to_view(curve.x), curve.y

    def _draw(self, key: str) -> None:
        super()._draw(key)
        curve = self.curves[key]
        if (edges := curve.edges) is None:
            if key in self._margins:
                self.removeItem(self._margins.pop(key))
            return
        if key not in self._margins:
            self._margins[key] = margin = pg.PlotCurveItem(fillLevel="enclosed", pen=None)
            margin.setZValue(-5)
            self.addItem(margin, ignoreBounds=True)
            self._items[key].visibleChanged.connect(self._hide_margins)
        colour = theme().colour(curve.colour)
        colour.setAlphaF(MARGIN_OPACITY)
        x = self._to_view(curve.x)
        known = np.isfinite(x + edges[0])
        x, low, high = x[known], edges[0][known], edges[1][known]
        self._margins[key].setData(np.r_[x, x[::-1]], np.r_[low, high[::-1]], brush=colour)

    def _hide_margins(self) -> None:
        for key, margin in self._margins.items():
            margin.setVisible(key in self._items and self._items[key].isVisible())

    def _fill_legend(self) -> None:
        widths = [self.fontMetrics().horizontalAdvance(label) for _, label in self._listed]
        entry = np.mean(widths or [0]) + _LEGEND_TRIM
        rows = math.ceil(len(widths) / max(self.box.width() // entry, 1))
        self._legend.clear()
        self._legend.setColumnCount(math.ceil(len(widths) / rows) if rows else 1)
        super()._fill_legend()

    def _restyle(self) -> None:
        super()._restyle()
        style = theme()
        self._cursor.setPen(style.pen("text", 1, 1))
        self._cursor.setHoverPen(style.pen("text", 3))
        self._cursor_name.setColor(style.colour("text"))
        self._cursor_name.fill = pg.mkBrush(style.colour("base"))
        self._cursor_name.setFont(style.font(0.85))
