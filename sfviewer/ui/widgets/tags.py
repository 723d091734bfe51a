"""Writes names beside the marks of a plot, each where it covers the least."""

import math
from collections.abc import Iterable, Sequence

from PySide6.QtCore import QMarginsF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter

from .theme import theme

Named = tuple[str, QRectF]
"""A text, and a rectangle in pixels."""


def placed(marks: Sequence[Named], within: QRectF) -> list[Named]:
    """Return the place of each mark's name: below, above or beside it, and `within` the plot."""
    metrics, names = QFontMetricsF(theme().font(0.85)), list[Named]()
    # A mark as large as the plot, such as the walls, must not keep names out of itself.
    taken = [mark for _, mark in marks if 4 * _area(mark) < _area(within)]
    for text, mark in marks:
        if not within.intersects(mark):
            continue
        text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, within.width() - 6)
        size = QSizeF(metrics.horizontalAdvance(text) + 6, metrics.height())
        aside, up = (mark.width() + size.width()) / 2, (mark.height() + size.height()) / 2
        slide = (size.width() - mark.width()) / 2
        steps = [(x, y) for x in (0, slide, -slide) for y in (up, -up)] + [(aside, 0), (-aside, 0)]
        further = up + size.height() + 2, up + 2 * size.height() + 4
        steps += [(0, side * far) for far in further for side in (1, -1)]
        places = (_inside(mark.center() + QPointF(*step), size, within) for step in steps)
        best = _least_covering(places, taken, [place for _, place in names])
        if best is None:  # rather than pile up, as in a long room, names wait for a closer look
            continue
        taken.append(best + QMarginsF(1, 1, 1, 1))
        names.append((text, best))
    return names


def paint_names(painter: QPainter, names: Sequence[Named]) -> None:
    """Paint each name on a backing, so that it can be read over an image."""
    backing = theme().colour("base")
    backing.setAlpha(205)
    painter.setFont(theme().font(0.85))
    painter.setPen(theme().colour("text"))
    for text, place in names:
        painter.fillRect(place, backing)
        painter.drawText(place, Qt.AlignmentFlag.AlignCenter, text)


def _least_covering(
    places: Iterable[QRectF], taken: Sequence[QRectF], names: Sequence[QRectF]
) -> QRectF | None:
    """Return the first of the places that cover the least of `taken`, and none of the `names`."""
    best, least = None, math.inf
    for place in places:
        if not any(map(place.intersects, names)):
            covered = sum(round(_area(place & each)) for each in filter(place.intersects, taken))
            if covered < least:
                best, least = place, covered
            if not covered:
                break
    return best


def _area(rectangle: QRectF) -> float:
    return rectangle.width() * rectangle.height()


def _inside(centre: QPointF, size: QSizeF, within: QRectF) -> QRectF:
    left = max(min(centre.x() - size.width() / 2, within.right() - size.width()), within.left())
    top = max(min(centre.y() - size.height() / 2, within.bottom() - size.height()), within.top())
    return QRectF(QPointF(left, top), size)
