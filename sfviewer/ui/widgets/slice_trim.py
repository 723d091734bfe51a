"""Paint what the images of a `SliceRow` share: the axes, and the key to the marks."""

from collections.abc import Sequence

from pyqtgraph.graphicsItems.ScatterPlotItem import drawSymbol
from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QBrush, QFontMetrics, QPainter

from sfviewer.figures.curves import Curve
from sfviewer.figures.ticks import round_values, tick_texts

from .slice_grid import Grid, Trim
from .theme import theme

_TICK = 3
_MOST_KEY_LINES = 3
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def measured_trim(bar: int, lines: int) -> Trim:
    """Return the trim in the theme's type, for a `bar` of this width and a key of `lines`."""
    metrics = QFontMetrics(theme().font(0.9))
    line, numbers = metrics.height(), metrics.horizontalAdvance("−0.00")
    return Trim(numbers + 2 * _TICK + 2, (1 + lines) * line + _TICK, line + 5, 12, bar)


def paint_axes(
    painter: QPainter, grid: Grid, view: Sequence[Sequence[float]], labels: tuple[str, str]
) -> None:
    """Frame the images, and number the outer ones. `view` holds the two ranges that they show."""
    painter.setFont(theme().font(0.9))
    metrics, first, last = painter.fontMetrics(), grid.images[0], grid.images[-1]
    line = metrics.height()
    across = _ticks(view[0], first.width(), 2.8 * line)
    if across and (widest := max(map(metrics.horizontalAdvance, across.values()))) > 2 * line:
        across = _ticks(view[0], first.width(), 1.5 * widest)
    up = _ticks(view[1], first.height(), 1.7 * line)
    painter.setPen(theme().colour("line"))
    painter.drawRects([image.adjusted(-1, -1, 0, 0) for image in grid.images])
    painter.setPen(theme().colour("muted"))
    baseline = 1 + _TICK + metrics.ascent()
    painter.drawText(last.right() + line, last.bottom() + baseline, labels[0])
    for image in grid.images[-grid.columns :]:
        for pixel, text in across.items():
            x, width = image.left() + pixel, metrics.horizontalAdvance(text)
            painter.drawLine(x, image.bottom() + 1, x, image.bottom() + 1 + _TICK)
            # A number at the edge moves inwards, away from the neighbour's.
            start = min(max(x - width // 2, image.left() - 2), image.right() + 3 - width)
            painter.drawText(start, image.bottom() + baseline, text)

    x = first.left() - 1
    painter.drawText(QRect(0, first.top() - line - 3, x - _TICK, line), _RIGHT, labels[1])
    room, widest = x - 2 * _TICK, max(map(metrics.horizontalAdvance, up.values()), default=0)
    if widest > room:  # after a deep zoom, the edge would cut off the minus sign
        painter.setFont(theme().font(0.85 * room / widest))
    for image in grid.images[:: grid.columns]:
        for pixel, text in up.items():
            y = image.bottom() - pixel
            painter.drawLine(x - _TICK, y, x, y)
            top = min(max(y - line // 2, image.top() - 3), image.bottom() + 4 - line)
            painter.drawText(QRect(0, top, room, line), _RIGHT, text)


def _ticks(span: Sequence[float], pixels: int, apart: float) -> dict[int, str]:
    """Return the text at each tick's pixel. The ticks are at least `apart` pixels apart."""
    low, high = span
    values = round_values(min(span), max(span), pixels / apart)
    places = (round((value - low) / (high - low) * (pixels - 1)) for value in values)
    return dict(zip(places, tick_texts(values), strict=True))


def key_lines(curves: Sequence[Curve], width: int) -> list[dict[Curve, int]]:
    """Share the key's entries among lines of `width` pixels, each entry with its own width."""
    metrics, lines = QFontMetrics(theme().font(0.9)), [dict[Curve, int]()]
    for curve in curves:
        taken = metrics.horizontalAdvance(curve.label) + 2 * metrics.height()
        if lines[-1] and sum(lines[-1].values()) + taken > width and len(lines) < _MOST_KEY_LINES:
            lines.append({})
        lines[-1][curve] = taken
    return lines


def paint_key(painter: QPainter, grid: Grid, width: int, curves: Sequence[Curve]) -> None:
    """Write a sample and the label of each curve under the grid, within `width` pixels."""
    painter.setFont(theme().font(0.9))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    lines, line = key_lines(curves, width), painter.fontMetrics().height()
    left = max(min(grid.images[0].left(), width - max(sum(each.values()) for each in lines)), 0)
    for index, entries in enumerate(lines, 1):
        top = grid.images[-1].bottom() + 1 + _TICK + index * line
        _paint_key_line(painter, entries, left, top, width)


def _paint_key_line(
    painter: QPainter, entries: dict[Curve, int], x: int, top: int, width: int
) -> None:
    metrics = painter.fontMetrics()
    line = metrics.height()
    for curve, taken in entries.items():
        # These two colours are for maps, and would vanish on a dark background.
        colour = {"ink": "muted", "mark": "text"}.get(str(curve.colour), curve.colour)
        painter.save()
        painter.translate(x + line / 2, top + line / 2)
        if curve.symbol:
            size = min(curve.size * theme().scale, 0.8 * line)
            drawSymbol(
                painter, curve.symbol, size, theme().pen("base", 0), QBrush(theme().colour(colour))
            )
        else:
            painter.setPen(theme().pen(colour, curve.width, curve.dash))
            painter.drawLine(-line // 2, 0, line // 2, 0)
        painter.restore()
        start = x + line + _TICK
        label = metrics.elidedText(curve.label, Qt.TextElideMode.ElideRight, width - start)
        painter.setPen(theme().colour("muted"))
        painter.drawText(start, top + metrics.ascent(), label)
        x += taken
