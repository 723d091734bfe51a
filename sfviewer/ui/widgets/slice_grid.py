"""Where the images of a `SliceRow` and their colour bars stand."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QRect, QSize

_LEAST_PIXELS = 16
_ONE_ROW_BONUS = 1.1
"""A single row is easier to compare, so wrapping must gain more than this."""
_LEAST_BAR_LINES = 8


@dataclass(frozen=True)
class Trim:
    """The pixels around the images.

    `left` and `bottom` are outside the whole grid, `title` is above each image, `gap` is between
    the columns, and `bar` is the width of a colour bar.
    """

    left: int
    bottom: int
    title: int
    gap: int
    bar: int


@dataclass(frozen=True)
class Grid:
    """The rectangles of the images, row by row with `columns` in each, and of the colour bars."""

    columns: int
    images: list[QRect]
    bars: list[QRect]


def best_grid(room: QSize, aspect: float, bar_after: Sequence[int], trim: Trim) -> Grid:
    """Return the centred grid with the largest images, whose height / width is `aspect`.

    `bar_after` gives, in rising order, the last image of each colour bar. In a single row each bar
    stands after that image. Otherwise the bars stand one above the other, at the right.
    """
    count = bar_after[-1] + 1

    def beside(columns: int) -> int:
        bars = len(bar_after) if columns == count else 1
        return trim.left + columns * trim.gap + bars * trim.bar

    def image_width(columns: int) -> float:
        height = (room.height() - trim.bottom) // math.ceil(count / columns) - trim.title
        return min((room.width() - beside(columns)) // columns, height / aspect)

    columns = max(
        range(count, 0, -1), key=lambda n: image_width(n) * (_ONE_ROW_BONUS if n == count else 1)
    )
    width = max(int(image_width(columns)), _LEAST_PIXELS)
    height = max(round(width * aspect), _LEAST_PIXELS)
    tall = math.ceil(count / columns) * (trim.title + height)
    # Beside a low image the bar reaches further up, to have room for its numbers.
    bar_height = max(tall, min(_LEAST_BAR_LINES * trim.title, room.height() - trim.bottom))
    left = max(room.width() - beside(columns) - columns * width, 0) // 2 + trim.left
    bottom = max(room.height() - trim.bottom - bar_height, 0) // 2 + bar_height

    images = []
    for index in range(count):
        row, column = divmod(index, columns)
        bars_before = sum(last < index for last in bar_after) if columns == count else 0
        x = left + column * (width + trim.gap) + bars_before * trim.bar
        y = bottom - tall + row * (trim.title + height) + trim.title
        images.append(QRect(x, y, width, height))
    top, share = bottom - bar_height, bar_height // (1 if columns == count else len(bar_after))
    bars = [
        QRect(images[last].right() + trim.gap // 2, top, trim.bar, share)
        if columns == count
        else QRect(
            images[columns - 1].right() + trim.gap // 2, top + index * share, trim.bar, share
        )
        for index, last in enumerate(bar_after)
    ]
    return Grid(columns, images, bars)
