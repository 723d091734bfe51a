"""Fitting a printed figure's text into the room that it has: lines, the numbers of axes, and keys.

Lengths are in inches. Text is measured in matplotlib's font, so call all this within `print_style`.
"""

import math
import re
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from sfviewer.core.io.reading import printable
from sfviewer.model.numbers import format_number

from ..figure import Axis
from ..ticks import log_ticks, round_values, tick_texts

TYPE, SMALL_TYPE = 8, 7
"""The sizes in points of titles and labels, and of numbers and keys."""
LINE, SMALL_LINE = 0.14, 0.12
TICK, PAD = 2.5 / 72, 2.5 / 72
KEY_SAMPLE, KEY_GAP, KEY_ROW_GAP = 0.3, 0.14, 0.03
_TICKS_AN_INCH = 2.6
_LONGEST_NAME = 1.3
# A line never breaks round "=", before a unit, or before the dot that parts a caption.
_BREAK = re.compile(r"(?<![= ]) +(?![ =·]|(?:k?Hz|dB|[cm]?m|m?s)\b)|(?<=·) +")


@lru_cache(4096)
def width_of(text: str, size: float = TYPE, bold: bool = False) -> float:
    """Return the width of the longest line of `text`."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(size=size, weight="bold" if bold else "normal")
    measure = text_to_path.get_text_width_height_descent
    return max(measure(line, font, False)[0] if line else 0.0 for line in text.split("\n")) / 72


def height_of(text: str, size: float = TYPE) -> float:
    """Return the height of all lines of `text`."""
    return len(text.splitlines()) * (LINE if size == TYPE else SMALL_LINE)


def wrapped(text: str, width: float, most: int = 3, size: float = TYPE, bold: bool = False) -> str:
    """Break `text` into at `most` lines. If it needs more, the last ends in "…"."""

    def fits(line: str) -> bool:
        return len(line) < 60 * width and width_of(line, size, bold) <= width

    rest, lines = printable(text).strip(), list[str]()
    while rest and not fits(rest):
        last = len(lines) == most - 1
        gaps = [] if last else [gap.start() for gap in _BREAK.finditer(rest)]
        tail = "…" if last else ""
        end = _longest(rest, gaps, fits) or _longest(rest, range(1, len(rest)), fits, tail)
        lines.append(rest[: end or 1].rstrip(" ·") + tail)
        rest = "" if last else rest[end or 1 :].lstrip()
    return "\n".join([*lines, rest] if rest else lines)


def _longest(text: str, ends: Sequence[int], fits: Callable[[str], bool], tail: str = "") -> int:
    """Return the last of the rising `ends` up to which the text fits with its `tail`, or else 0."""
    count = bisect_left(ends, True, key=lambda end: not fits(text[:end] + tail))
    return ends[count - 1] if count else 0


@dataclass(frozen=True)
class Ruler:
    """An axis as it is printed: its `ticks` with their texts, and its `label` broken into lines.

    `depth` is the room that they take beside the frame, and `overhang` how far the texts pass its
    two ends. Texts that are `upright` read from bottom to top.
    """

    axis: Axis
    ticks: tuple[tuple[float, str], ...] = ()
    label: str = ""
    depth: float = 0.0
    overhang: tuple[float, float] = (0.0, 0.0)
    upright: bool = False

    def bare(self) -> "Ruler":
        """Return it without any text, for an axis that repeats its neighbour's."""
        return Ruler(self.axis, tuple((value, "") for value, _ in self.ticks), depth=TICK)


def ruler(axis: Axis, length: float, across: bool, label_room: float = 0.0) -> Ruler:
    """Letter an axis that has limits and is `length` long. It lies `across` the page, or up it.

    The label may be as long as the axis, or else as `label_room`.
    """
    if not axis.shown:
        return Ruler(axis)
    ticks, upright = _ticks(axis, length, across), False
    if across and axis.ticks and not axis.log and not _apart(axis, ticks, length, True):
        ticks = [(value, wrapped(text, _LONGEST_NAME, 1, SMALL_TYPE)) for value, text in ticks]
        upright = True
    along = across and not upright
    thinned = (ticks[::step] for step in range(1, len(ticks) + 1))
    ticks = next((each for each in thinned if _apart(axis, each, length, along)), [])
    widest = max((width_of(text, SMALL_TYPE) for _, text in ticks), default=0)
    label = wrapped(axis.label, max(length, label_room))
    depth = TICK + 2 * PAD + (SMALL_LINE if along else widest) + height_of(label)
    spans = [(0.0, length), *_spans(axis, ticks, length, along)]
    overhang = -min(low for low, _ in spans), max(high for _, high in spans) - length
    return Ruler(axis, tuple(ticks), label, depth, overhang, upright)


def _ticks(axis: Axis, length: float, across: bool) -> list[tuple[float, str]]:
    """Return the axis's own ticks, or else as many round ones as stand apart."""
    assert axis.limits
    low, high = sorted(axis.limits)
    if axis.ticks:
        spare = 1e-9 * (high - low)
        return [(x, printable(text)) for x, text in axis.ticks if low - spare <= x <= high + spare]
    most = min(max(_TICKS_AN_INCH * length * (1 if across else 1.4), 2), 12)
    if axis.log:
        return log_ticks(low, high, most)
    degrees = "°" in axis.label
    # One number alone would give no scale.
    tries = (round_values(low, high, most * more, degrees) for more in (1, 1.5, 2, 3))
    values = next((each for each in tries if len(each) > 1), [low])
    texts = tick_texts(values)
    if any("e" in text for text in texts):  # or 8e-5 would be followed by 0.0001
        texts = [_with_exponent(value) for value in values]
    return list(zip(values, texts, strict=True))


def _with_exponent(value: float) -> str:
    return re.sub(r"\.?0*e", "e", format_number(value, ".9e")) if value else "0"


def _spans(
    axis: Axis, ticks: Sequence[tuple[float, str]], length: float, along: bool
) -> list[tuple[float, float]]:
    """Return the stretch of the axis that each text covers, if it reads `along` the axis or not."""
    assert axis.limits
    scaled = math.log if axis.log else float
    low, high = map(scaled, axis.limits)
    spans = []
    for value, text in ticks:
        middle = length * (scaled(value) - low) / (high - low)
        half = (width_of(text, SMALL_TYPE) if along else SMALL_LINE) / 2
        spans.append((middle - half, middle + half))
    return sorted(spans)


def _apart(axis: Axis, ticks: Sequence[tuple[float, str]], length: float, along: bool) -> bool:
    gap = 0.05 if along else 0
    return all(a[1] + gap <= b[0] for a, b in pairwise(_spans(axis, ticks, length, along)))


@dataclass(frozen=True)
class Key:
    """The `texts` of a key by their labels, in so many `columns`, and the `height` they take."""

    texts: dict[str, str]
    columns: int = 1
    height: float = 0.0


def key_for(labels: Sequence[str], width: float) -> Key:
    """Return the key with the most columns that fits a `width`."""
    texts = {label: wrapped(label, width - KEY_SAMPLE, 3, SMALL_TYPE) for label in labels}
    if not texts:
        return Key({})
    widths = np.array([KEY_SAMPLE + width_of(text, SMALL_TYPE) for text in texts.values()])
    heights = np.array([KEY_ROW_GAP + height_of(text, SMALL_TYPE) for text in texts.values()])

    def fits(columns: int) -> bool:
        widest = [column.max() for column in np.array_split(widths, columns)]
        return bool(sum(widest) + KEY_GAP * (columns - 1) <= width)

    rows = math.ceil(len(texts) / max(filter(fits, range(1, len(texts) + 1)), default=1))
    columns = next(filter(fits, range(math.ceil(len(texts) / rows), len(texts) + 1)), 1)
    return Key(texts, columns, max(column.sum() for column in np.array_split(heights, columns)))
