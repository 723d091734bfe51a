"""A pyqtgraph plot that follows the theme, and draws curves that it is given as data."""

import html
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QFontMetrics, QMouseEvent, QPainter, QPaintEvent

from sfviewer.core.base.arrays import Real
from sfviewer.figures.curves import Curve
from sfviewer.figures.figure import Axis, Panel

from .text import described
from .theme import theme

Marks = Callable[[str], Curve | None]
"""Returns the curve that marks something in a view of the plane "xy", "xz" or "yz", or None."""
SetMarks = Callable[[str, Marks], None]
"""Draws marks in a view, in place of those that it was given under the same key."""
DrawCurves = Callable[[Mapping[str, Curve], Sequence[str]], None]
"""Draws curves in place of the last ones. It is also given the names of any that are missing."""

_MARGINS = (4, 6, 10, 2)
_LEGEND_TRIM = 55  # pixels of a legend that are not its text


class _BottomAxis(pg.AxisItem):
    """An axis that leaves out numbers that would overlap, as they do in large type."""

    def generateDrawSpecs(self, painter: QPainter) -> Any:
        specs = super().generateDrawSpecs(painter)
        if specs is None or self._tickLevels is not None:  # names cannot be read between others
            return specs
        line, ticks, texts = specs
        texts = sorted(texts, key=lambda text: text[0].left())
        gap = painter.fontMetrics().height() / 3
        zero = next((index for index, text in enumerate(texts) if text[2] == "0"), 0)
        for step in range(1, len(texts)):
            for first in (zero % step, 0):  # one number alone would give no scale
                kept = texts[first::step]
                apart = [a[0].right() + gap <= b[0].left() for a, b in pairwise(kept)]
                if apart and all(apart):
                    return line, ticks, kept
        return specs


class Plot(pg.PlotWidget):
    """A plot of named `curves`.

    Parameters
    ----------
    title : str
        Its name in exports and for screen readers.
    tip : str
        Its tooltip.
    x_label, y_label : str
        The labels of its axes, with their units.
    """

    clicked = Signal(float, float)
    hovered = Signal(object)  # (x, y), or None when the pointer leaves

    def __init__(self, title: str, tip: str, x_label: str = "", y_label: str = "") -> None:
        super().__init__(enableMenu=False, axisItems={"bottom": _BottomAxis("bottom")})
        self.title = title
        self.labels = (x_label, y_label)
        self.curves: dict[str, Curve] = {}
        self.moving: Curve | None = None
        self.note = ""
        self.box = self.getPlotItem().getViewBox()
        self._items: dict[str, pg.PlotDataItem] = {}
        self._legend = self._placed_legend()
        self._listed: list[tuple[str, str]] = []
        self.getPlotItem().hideButtons()
        self.getPlotItem().layout.setContentsMargins(*_MARGINS)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAcceptDrops(False)  # files dropped on a plot are for the window
        self.viewport().setAcceptDrops(False)
        for side in ("left", "bottom"):
            self.getAxis(side).enableAutoSIPrefix(False)
        described(self, title, tip)
        self.scene().sigMouseClicked.connect(self._scene_clicked)
        self._restyle()
        theme().changed.connect(self._restyle)
        self.box.sigResized.connect(self._list_curves)

    def panel(self) -> Panel:
        """Return the plot's data for print, with the axes limited to the user's zoom."""
        x, y = (
            Axis(label, tuple(span))
            for label, span in zip(self.labels, self.box.viewRange(), strict=True)
        )
        spatial = bool(self.box.getState()["aspectLocked"])
        return Panel(self.title, x, y, dict(self.curves), spatial=spatial, note=self.note)

    def set_labels(self, x_label: str, y_label: str) -> None:
        """Change the labels of the axes."""
        if (x_label, y_label) != self.labels:
            self.labels = (x_label, y_label)
            self._write_labels()

    def hide_axes(self, margin: int = 0) -> None:
        """Give the data all of the widget but `margin` pixels."""
        for side in ("left", "bottom"):
            self.hideAxis(side)
        self.getPlotItem().layout.setContentsMargins(*(margin,) * 4)

    def set_note(self, note: str) -> None:
        """Write `note` across the plot, to say why it is empty."""
        if note != self.note:
            self.note = note
            self.viewport().update()

    def set_curve(self, key: str, curve: Curve | None) -> None:
        """Add or replace the curve `key`; None removes it."""
        self._put_curve(key, curve)
        self._list_curves()

    def _put_curve(self, key: str, curve: Curve | None) -> None:
        if curve is not None and key in self.curves and _alike(curve, self.curves[key]):
            return
        if curve is not None:
            if key not in self._items:
                # With a range limit, each resize would redraw it.
                self._items[key] = pg.PlotDataItem(dynamicRangeLimit=None)
                self.addItem(self._items[key])
            self.curves[key] = curve
            self._draw(key)
        elif key in self.curves:
            del self.curves[key]
            self.removeItem(self._items.pop(key))

    def update_curves(self, curves: Mapping[str, Curve | None]) -> None:
        """Add, replace or remove each of these curves as `set_curve` does, and keep all others."""
        for key, curve in curves.items():
            self.set_curve(key, curve)

    def set_curves(self, curves: Mapping[str, Curve]) -> None:
        """Replace all curves. Later ones are drawn over earlier ones."""
        for key in self.curves.keys() - curves.keys():
            self._put_curve(key, None)
        for depth, (key, curve) in enumerate(curves.items()):
            self._put_curve(key, curve)
            self._items[key].setZValue(depth / len(curves) - 1)
            self.curves[key] = self.curves.pop(key)  # the legend lists them in this order
        self._list_curves()

    def set_moving(self, dots: Curve | None) -> None:
        """Draw round markers that move at every frame. As a curve they would cost far more."""
        before, self.moving = self._moving_places(), dots
        for place in before + self._moving_places():
            self.viewport().update(place.toAlignedRect().adjusted(-2, -2, 2, 2))

    def pixels_of(self, curve: Curve) -> QRectF:
        """Return the pixels that a curve covers."""
        known = np.isfinite(curve.x) & np.isfinite(curve.y)
        if not known.any():
            return QRectF()
        x, y = curve.x[known], curve.y[known]
        corners = (self.box.mapViewToScene(QPointF(f(x), f(y))) for f in (np.min, np.max))
        edge = (curve.size * theme().scale / 2 if curve.symbol else 1) + 1
        return QRectF(*corners).normalized().adjusted(-edge, -edge, edge, edge)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.moving:
            with QPainter(self.viewport()) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setClipRect(self.box.sceneBoundingRect())
                painter.setPen(theme().colour(_outline(self.moving)))
                painter.setBrush(theme().colour(self.moving.colour))
                for place in self._moving_places():
                    painter.drawEllipse(place)
        if self.note:
            with QPainter(self.viewport()) as painter:
                painter.setPen(theme().colour("muted"))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                area = self.box.sceneBoundingRect()
                behind = painter.boundingRect(area, flags, self.note)
                painter.fillRect(behind, theme().colour("base"))  # marks would cross the words
                painter.drawText(area, flags, self.note)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        self.hovered.emit(self._data_point(self.mapToScene(event.position().toPoint())))

    def leaveEvent(self, event: object) -> None:
        super().leaveEvent(event)
        self.hovered.emit(None)

    def _placed_legend(self) -> pg.LegendItem:
        legend = pg.LegendItem(offset=(-4, -4), verSpacing=-6)
        legend.setParentItem(self.box)
        return legend

    def _moving_places(self) -> list[QRectF]:
        if self.moving is None:
            return []
        half = QPointF(1, 1) * self.moving.size * theme().scale / 2
        points = (QPointF(*at) for at in zip(self.moving.x, self.moving.y, strict=True))
        centres = (self.box.mapViewToScene(at) for at in points if np.isfinite(at.x()))
        return [QRectF(centre - half, centre + half) for centre in centres]

    def _data_point(self, scene_point: QPointF) -> tuple[float, float] | None:
        if not self.box.sceneBoundingRect().contains(scene_point):
            return None
        point = self.box.mapSceneToView(scene_point)
        return point.x(), point.y()

    def _scene_clicked(self, event: Any) -> None:
        point = self._data_point(event.scenePos())
        if point and event.button() == Qt.MouseButton.LeftButton and not event.double():
            self.clicked.emit(*point)

    def _points(self, curve: Curve) -> tuple[Real, Real]:
        """Return a curve's points in the view's coordinates."""
        return curve.x, curve.y

    def _draw(self, key: str) -> None:
        curve, style = self.curves[key], theme()
        pen = style.pen(curve.colour, curve.width, curve.dash)
        self._items[key].setData(
            *self._points(curve),
            pen=None if curve.symbol and not curve.joined else pen,
            connect="finite",
            # Smoothing a long line would hold up the event loop.
            antialias=len(curve.x) <= 2000,
            symbol=curve.symbol,
            symbolSize=curve.size * style.scale,
            symbolBrush=pen.color(),
            symbolPen=style.pen(_outline(curve)),
        )

    def _list_curves(self) -> None:
        """Fill the legend. A long label loses its end, or the edge would cut off its start."""
        metrics = QFontMetrics(theme().font(0.9))
        room = round(self.box.width()) - _LEGEND_TRIM

        def elided(label: str) -> str:
            short = metrics.elidedText(label, Qt.TextElideMode.ElideRight, room) or label
            whole, comma, _ = short.rpartition(", ")  # half a number would read as another
            return f"{whole}, …" if comma and short != label else short

        listed = [(key, elided(c.legend)) for key, c in self.curves.items() if c.label and c.listed]
        if listed != self._listed:
            self._listed = listed
            self._fill_legend()

    def _fill_legend(self) -> None:
        backing = theme().colour("base")
        backing.setAlpha(200)
        self._legend.clear()
        self._legend.setVisible(bool(self._listed))
        self._legend.setBrush(backing)
        self._legend.setLabelTextColor(theme().colour("text"))
        self._legend.setLabelTextSize(f"{theme().font(0.9).pointSizeF():.1f}pt")
        for key, label in self._listed:
            self._legend.addItem(self._items[key], html.escape(label))

    def _write_labels(self) -> None:
        for side, label in zip(("bottom", "left"), self.labels, strict=True):
            self.getAxis(side).setLabel(html.escape(label), color=theme().colours.muted)
            self.getAxis(side).resizeEvent()  # pyqtgraph centres a label only there

    def _restyle(self) -> None:
        style = theme()
        font = style.font(0.9)
        metrics = QFontMetrics(font)
        self.setBackground(style.colour("base"))
        for side in ("bottom", "left"):
            axis = self.getAxis(side)
            axis.setPen(style.pen("line"))
            axis.setTextPen(style.colour("muted"))
            axis.setStyle(tickFont=font, maxTickLevel=1, tickLength=4, tickTextOffset=2)
            axis.label.setFont(font)
        self._write_labels()
        self.getAxis("left").setWidth(metrics.horizontalAdvance("−0.00") + metrics.height() + 4)
        self.getAxis("bottom").setHeight(2 * metrics.height() + 8)
        for key in self.curves:
            self._draw(key)
        self._list_curves()
        self._fill_legend()


def _outline(curve: Curve) -> str:
    """Return the colour round a marker, which sets it off from what is under it."""
    return "#ffffff" if curve.colour == "mark" else "base"


def _alike(one: Curve, other: Curve) -> bool:
    """Return whether two curves look the same. Comparing is far cheaper than repainting."""
    return all(
        np.array_equal(value, vars(other)[name], equal_nan=name in ("x", "y"))
        for name, value in vars(one).items()
    )
