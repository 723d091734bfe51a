"""Where each part of a printed figure goes, in inches from the sheet's upper left corner.

Every text is measured and given room of its own. matplotlib's layout engines cannot do that for
frames of a fixed shape, whose titles and labels may be longer than the frame.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from sfviewer.core.base.arrays import Real

from ..figure import Axis, Figure, Panel
from ..slices import Scale
from ..turning import is_tall, turned_panel
from .lettering import PAD, Key, Ruler, height_of, key_for, ruler, wrapped

GUESS, FAULT = "grey: a guess", "faulty stretch"
"""What a key calls the faded part of an image, and a panel's `stretches`."""
MARGIN = 0.06
_GAP = 0.08
_BAR_WIDTH, _BAR_HEIGHTS = 0.09, (0.9, 2.6)
_THINNEST, _TALLEST = 0.4, 3.6  # of a frame
_NARROWEST_MAP, _NARROWEST_PLOT = 1.65, 2.6  # with its lettering
_TITLE_ROOM = 1.4
_LOW = 0.3  # maps whose height / width is less than this are stacked
_MOST_STACKED = 5
_MAP_SHARE, _LOWEST_BESIDE = 0.42, 0.5  # beside a plot: of the width, and its height / width


class Rectangle(NamedTuple):
    """A rectangle on the sheet."""

    left: float
    top: float
    width: float
    height: float


@dataclass(frozen=True, eq=False)
class Frame:
    """A panel in its place. Its `title` stands `title_gap` above it, and its `key` between them."""

    panel: Panel
    place: Rectangle
    x: Ruler
    y: Ruler
    title: str = ""
    title_gap: float = 0.0
    key: Key | None = None


@dataclass(frozen=True, eq=False)
class Bar:
    """A colour bar in its place."""

    scale: Scale
    place: Rectangle
    ruler: Ruler


@dataclass(eq=False)
class Block:
    """Panels of one kind, in a grid. Maps share a `key`, whose top centre is at `key_at`."""

    frames: list[Frame] = field(default_factory=list)
    bars: list[Bar] = field(default_factory=list)
    key: Key | None = None
    key_at: tuple[float, float] = (0.0, 0.0)
    bottom: float = 0.0


def laid_out(figure: Figure, width: float, top: float) -> list[Block]:
    """Place the figure's panels below `top`, on a sheet of this `width`."""
    panels, room = figure.panels, width - 2 * MARGIN
    if figure.columns > 1 and [panel.spatial for panel in panels] == [True, False]:
        place, plot = map(_settled, panels)
        if room > 2 * _NARROWEST_PLOT and _aspect(place) > _LOWEST_BESIDE:
            return _side_by_side(place, plot, room, top)
    upright = (_rotated(p) if p.spatial and p.plane and is_tall(p.plane) else p for p in panels)
    blocks = []
    for alike, columns in _grids(list(map(_settled, upright)), room, figure.columns):
        height = _TALLEST if alike[0].spatial else float(np.clip(0.3 * room, 1.6, 2.1))
        blocks.append(_block(alike, columns, Rectangle(MARGIN, top, room, height)))
        top = blocks[-1].bottom + _GAP
    return blocks


def _rotated(panel: Panel) -> Panel:
    """Lay a map on its side. Its new vertical axis points down, or it would be a mirror image."""
    turned = _settled(turned_panel(panel))
    assert turned.y.limits
    return replace(turned, y=replace(turned.y, limits=turned.y.limits[::-1]))


def _side_by_side(place: Panel, plot: Panel, width: float, top: float) -> list[Block]:
    """Put a map on the left, and give a plot the rest of the width and about the same height."""
    tallest, lettering = 2.6, 1.4
    split = min(_MAP_SHARE * width, tallest / _aspect(place) + lettering)
    first = _block([place], 1, Rectangle(MARGIN, top, split, tallest))
    left, height = split + 2 * _GAP, max(first.frames[0].place.height - 0.2, 1.7)
    return [first, _block([plot], 1, Rectangle(MARGIN + left, top, width - left, height))]


def _key_labels(panel: Panel) -> list[str]:
    """Return the names of all that a panel's key must explain."""
    labels = [curve.legend for curve in panel.curves.values() if curve.label]
    if panel.image and panel.image.has_guesses:
        labels.append(GUESS)
    return [*labels, FAULT] if panel.stretches else labels


def _settled(panel: Panel) -> Panel:
    """Return the panel with limits on both axes. A bare map is widened to a shape that prints."""
    xs, ys = [np.ravel(panel.stretches)], [np.empty(0)]
    for curve in panel.curves.values():
        xs += [curve.x - curve.bar / 2, curve.x + curve.bar / 2]
        ys += [*(curve.edges or [curve.y]), np.zeros(1 if curve.bar else 0)]
    across, up = panel.extent or (None, None)
    x, y = _limited(panel.x, across, xs), _limited(panel.y, up, ys)
    if panel.spatial and not panel.image:
        x, y = _widened(x, _span(y) / 1.5), _widened(y, _span(x) / 4)
    return replace(panel, x=x, y=y)


def _limited(axis: Axis, extent: tuple[float, float] | None, values: list[Real]) -> Axis:
    """Return the axis with its own limits, or the image's, or else with some round the values."""
    limits = axis.limits or extent
    if limits and limits[0] != limits[1]:
        return replace(axis, limits=limits)
    known = np.concatenate([limits] if limits else [*values, [x for x, _ in axis.ticks]])
    known = np.log10(known[known > 0]) if axis.log else known
    known = known[np.isfinite(known)]
    low, high = (known.min(), known.max()) if len(known) else (0.0, 1.0)
    spare = 0.05 * (high - low) or max(0.5, 1e-6 * abs(low))
    low, high = low - spare, high + spare
    return replace(axis, limits=(10**low, 10**high) if axis.log else (low, high))


def _span(axis: Axis) -> float:
    assert axis.limits
    return abs(axis.limits[1] - axis.limits[0])


def _aspect(panel: Panel) -> float:
    return _span(panel.y) / _span(panel.x)


def _widened(axis: Axis, least: float) -> Axis:
    assert axis.limits
    more = max(least - _span(axis), 0) / 2
    return replace(axis, limits=(axis.limits[0] - more, axis.limits[1] + more))


def _scale(panel: Panel) -> Scale | None:
    return panel.image.scale if panel.image else None


def _grids(panels: list[Panel], width: float, asked: int) -> Iterator[tuple[list[Panel], int]]:
    """Yield the panels of each block, with its number of columns."""
    for (image, spatial), group in groupby(panels, lambda p: (bool(p.image), p.spatial)):
        alike = list(group)
        runs = [list(run) for _, run in groupby(alike, _scale)]
        spare = width - 0.7 * (len(runs) - 1)  # each further colour bar takes about this much
        most = int(spare / (_NARROWEST_MAP if image and spatial else _NARROWEST_PLOT))
        if not (image or spatial):
            most = min(most, asked)
        elif image and spatial and _aspect(alike[0]) < _LOW:
            most = min(most, math.ceil(len(alike) / _MOST_STACKED))
        if len(alike) > most and len(runs) > 1:  # a bar must stand beside all that it explains
            for run in runs:
                yield from _grids(run, width, asked)
        else:
            yield alike, math.ceil(len(alike) / math.ceil(len(alike) / max(most, 1)))


def _block(panels: list[Panel], columns: int, room: Rectangle) -> Block:
    """Place panels in a grid that is as wide as `room`. No frame is higher than that."""
    # The lettering depends on the frames' size, and takes its room from them. Since the trims to
    # the left and the right of each column only ever grow, this settles in a few rounds.
    trims = np.full((columns, 2), _GAP / 2)
    while True:
        most = max((room.width - trims.sum()) / columns, _THINNEST)
        sizes = [_frame_size(panel, most, room.height) for panel in panels]
        cell = max(min(most, _TITLE_ROOM), *(width for width, _ in sizes))
        frames = _lettered(panels, sizes, columns, cell)
        bars = _bars(frames, columns)
        needed = _trims(frames, bars, columns, cell)
        if (needed <= trims + 1e-3).all():
            break
        trims = np.maximum(trims, needed)
    slots = cell + trims.sum(axis=1)
    edges = room.left + (room.width - slots.sum()) / 2 + np.r_[0, np.cumsum(slots)]
    middles = edges[:-1] + trims[:, 0] + cell / 2
    lefts, rights = np.r_[room.left, edges[1:-1]], np.r_[edges[1:-1], room.left + room.width]
    for column, bar in bars.items():
        left = edges[column + 1] - _GAP / 2 - bar.ruler.depth - _BAR_WIDTH
        bars[column] = replace(bar, place=bar.place._replace(left=left))
        if len(frames) > columns:  # it stands beside the lower rows' titles
            rights[column] = left
    spans = 2 * np.minimum(middles - lefts, rights - middles) - _GAP
    block = Block(bottom=room.top)
    for first in range(0, len(frames), columns):
        _add_row(block, frames[first : first + columns], middles, spans)
    for bar in bars.values():
        _add_bar(block, bar)
    if panels[0].spatial:
        labels = [label for panel in panels for label in _key_labels(panel)]
        block.key = key_for(labels, room.width)
        block.key_at = room.left + room.width / 2, block.bottom
        block.bottom += block.key.height
    return block


def _trims(frames: list[Frame], bars: dict[int, Bar], columns: int, cell: float) -> Real:
    """Return the room (columns, 2) that is needed to the left and the right of each `cell`."""
    trims = np.zeros((columns, 2))
    for index, frame in enumerate(frames):
        (before, after), spare = frame.x.overhang, (cell - frame.place.width) / 2
        sides = max(before, frame.y.depth) - spare, after - spare
        trims[index % columns] = np.maximum(trims[index % columns], sides)
    for column, bar in bars.items():
        trims[column, 1] += _GAP + _BAR_WIDTH + bar.ruler.depth
    return trims + _GAP / 2


def _frame_size(panel: Panel, width: float, height: float) -> tuple[float, float]:
    """Return the largest frame of the panel's shape within a size. A sliver is drawn thicker."""
    if not panel.spatial:
        return width, height
    across, up = _span(panel.x), _span(panel.y)
    zoom = min(width / across, height / up)
    return max(zoom * across, _THINNEST), max(zoom * up, _THINNEST)


def _lettered(
    panels: list[Panel], sizes: list[tuple[float, float]], columns: int, cell: float
) -> list[Frame]:
    """Return the frames, as yet unplaced. Images letter only the first of axes that are alike."""
    frames = []
    for index, (panel, (width, height)) in enumerate(zip(panels, sizes, strict=True)):
        across = panel.x
        if panel.spatial and not 0.8 < height / width / _aspect(panel) < 1.25:
            across = replace(across, label=f"{across.label}, not to scale")
        x, y = ruler(across, width, True, cell), ruler(panel.y, height, False)
        if panel.image and index % columns and panel.y == panels[index - 1].y:
            y = y.bare()
        if panel.image and index + columns < len(panels) and panel.x == panels[index + columns].x:
            x = x.bare()
        frames.append(Frame(panel, Rectangle(0, 0, width, height), x, y))
    return frames


def _bars(frames: list[Frame], columns: int) -> dict[int, Bar]:
    """Return the colour bars, as yet unplaced, by the column that each follows."""
    height = float(np.clip(sum(frame.place.height for frame in frames[::columns]), *_BAR_HEIGHTS))
    if len(frames) == columns:
        height = max(height, frames[0].place.height)
    scales, bars = [_scale(frame.panel) for frame in frames[:columns]], {}
    for column, (scale, following) in enumerate(zip(scales, [*scales[1:], None], strict=True)):
        if scale and scale != following:
            axis = _limited(Axis(scale.title, (scale.low, scale.high)), None, [])
            # The bar's pointed ends take a part of its height.
            lettered = ruler(axis, 0.9 * height, False, height)
            bars[column] = Bar(scale, Rectangle(0, 0, _BAR_WIDTH, height), lettered)
    return bars


def _add_row(block: Block, row: list[Frame], middles: Real, spans: Real) -> None:
    """Put a row of frames below the block. Titles and keys are centred within their `spans`."""
    titles = [_title(frame.panel, span) for frame, span in zip(row, spans, strict=False)]
    keys = [
        key_for([] if frame.panel.spatial else _key_labels(frame.panel), span)
        for frame, span in zip(row, spans, strict=False)
    ]
    gap = 2 * PAD + max(key.height for key in keys)
    top = block.bottom + max(map(height_of, titles)) + gap
    for frame, middle, title, key in zip(row, middles, titles, keys, strict=False):
        place = frame.place._replace(left=middle - frame.place.width / 2, top=top)
        block.frames.append(replace(frame, place=place, title=title, title_gap=gap, key=key))
    block.bottom = top + max(f.place.height + max(f.x.depth, f.y.overhang[0]) for f in row) + PAD


def _title(panel: Panel, width: float) -> str:
    """Return the panel's title, with its image's detail if that fits on one line."""
    title = wrapped(panel.image.heading, width) if panel.image and panel.image.detail else ""
    return title if title and "\n" not in title else wrapped(panel.title, width)


def _add_bar(block: Block, bar: Bar) -> None:
    """Put a bar halfway down the block's frames."""
    first, last = block.frames[0].place, block.frames[-1].place
    top = max((first.top + last.top + last.height - bar.place.height) / 2, first.top)
    block.bars.append(replace(bar, place=bar.place._replace(top=top)))
    block.bottom = max(block.bottom, top + bar.place.height + 2 * PAD)
