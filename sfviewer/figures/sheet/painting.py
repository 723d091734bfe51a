"""Painting the frames, colour bars and keys of a printed figure, once they have their places."""

from typing import Any

import numpy as np

from sfviewer.core.io.reading import printable

from ..curves import Curve
from ..figure import Panel
from ..slices import GREY, Scale
from ..style import DASHES, MARGIN_OPACITY, PRINT
from .layout import FAULT, GUESS, Bar, Block, Frame, Rectangle
from .lettering import (
    KEY_GAP,
    KEY_SAMPLE,
    PAD,
    SMALL_LINE,
    SMALL_TYPE,
    Key,
    Ruler,
    width_of,
    wrapped,
)

_MARKERS = {"star": "*", "t": "v", "t1": "^", "t2": ">", "t3": "<", "d": "D", "+": "P", "x": "X"}
_MARKERS |= {"s": "s", "p": "p", "h": "h"}
_COLOUR_MAPS = {"diverging": "RdBu_r", "sequential": "viridis", "cyclic": "twilight_shifted"}
_MOST_JOINED_MARKERS = 20
_BACKING = {"color": "white", "alpha": 0.8, "pad": 0.3, "linewidth": 0}  # for a text over curves
_KEY_EM = SMALL_TYPE / 72  # matplotlib spaces a legend in units of its type's size


def paint_block(sheet: Any, block: Block) -> None:
    """Paint a block on a matplotlib figure."""
    samples: dict[str, Any] = {}
    for frame in block.frames:
        samples = _paint_frame(_add_axes(sheet, frame.place), frame) | samples
    for bar in block.bars:
        _paint_bar(sheet, bar)
    if block.key:
        (middle, top), (width, height) = block.key_at, sheet.get_size_inches()
        _paint_key(sheet, block.key, samples, "upper center", (middle / width, 1 - top / height))


def _add_axes(sheet: Any, place: Rectangle) -> Any:
    width, height = sheet.get_size_inches()
    bottom = height - place.top - place.height
    return sheet.add_axes(
        (place.left / width, bottom / height, place.width / width, place.height / height)
    )


def _paint_frame(axes: Any, frame: Frame) -> dict[str, Any]:
    """Paint a panel, and return the sample that a key shows for each label."""
    from matplotlib.patches import Patch

    panel, samples = frame.panel, {GUESS: Patch(color=str(GREY / 255))}
    if panel.image:
        _paint_image(axes, panel)
    for curve in panel.curves.values():
        samples.setdefault(curve.legend, _paint_curve(axes, curve))
    for start, stop in panel.stretches:
        samples[FAULT] = axes.axvspan(start, stop, color=PRINT.warning, alpha=0.3, linewidth=0.5)
    for name, ruler in (("x", frame.x), ("y", frame.y)):
        if ruler.axis.log:
            getattr(axes, f"set_{name}scale")("log")
        _paint_ruler(getattr(axes, f"{name}axis"), ruler)
        getattr(axes, f"set_{name}lim")(ruler.axis.limits)
    if panel.spatial and panel.image:
        _raise_marks(axes)
    if not (panel.x.shown or panel.y.shown):
        axes.set_axis_off()
    if not (panel.spatial or panel.image):
        bars = any(curve.bar for curve in panel.curves.values())
        axes.grid(not bars, **({} if bars else {"linewidth": 0.4, "alpha": 0.5}))
        axes.spines[["top", "right"]].set_visible(False)
    _paint_texts(axes, frame)
    axes.set_title(frame.title, y=1, pad=72 * frame.title_gap)
    if frame.key:
        _paint_key(axes, frame.key, samples, "lower center", (0.5, 1 + PAD / frame.place.height))
    return samples


def _raise_marks(axes: Any) -> None:
    """Outline each single mark on a map, and show it whole. The best seat is often in a corner."""
    for line in axes.lines:
        place = axes.transLimits.transform(line.get_xydata())
        if len(place) == 1 and np.abs(place - 0.5).max() <= 0.5:
            line.set(clip_on=False, zorder=3, markeredgewidth=0.7)


def _paint_ruler(axis: Any, ruler: Ruler) -> None:
    values, texts = zip(*ruler.ticks, strict=True) if ruler.ticks else ((), ())
    axis.set_ticks(values, texts, rotation=90 if ruler.upright else 0)
    axis.set_ticks([], minor=True)
    axis.set_label_text(ruler.label)
    axis.set_visible(ruler.axis.shown)


def _paint_texts(axes: Any, frame: Frame) -> None:
    """Write the panel's note and texts. One that would leave the frame or cover another is lost."""
    panel, size = frame.panel, np.array(frame.place[2:])
    centred = {"ha": "center", "va": "center", "fontsize": SMALL_TYPE}
    if panel.note:
        note = wrapped(panel.note, min(size[0] - 0.1, 3), int(size[1] / SMALL_LINE), SMALL_TYPE)
        axes.text(0.5, 0.5, note, transform=axes.transAxes, **centred)
    taken: list[tuple[Any, Any]] = []
    for x, y, text in panel.texts:
        middle = size * (axes.transScale + axes.transLimits).transform((x, y))
        half = np.array([width_of(printable(text), SMALL_TYPE), SMALL_LINE]) / 2
        inside = (middle >= half).all() and (middle <= size - half).all()
        if inside and all((np.abs(middle - other) >= half + more).any() for other, more in taken):
            axes.text(x, y, printable(text), bbox=None if panel.image else _BACKING, **centred)
            taken.append((middle, half))


def _colours(scale: Scale) -> dict[str, Any]:
    from matplotlib.colors import Normalize

    return {"cmap": _COLOUR_MAPS[scale.colours], "norm": Normalize(scale.low, scale.high)}


def _paint_image(axes: Any, panel: Panel) -> None:
    """Paint the image so that it is the axes' first. It may lie on a logarithmic x axis."""
    from matplotlib.transforms import blended_transform_factory

    assert panel.image is not None
    assert panel.extent is not None
    across, up = panel.extent
    place: dict[str, Any] = {"origin": "lower", "extent": (*across, *up), "aspect": "auto"}
    if panel.x.log:  # matplotlib would space the columns evenly in x, not in its logarithm
        low, high = np.log(panel.x.limits or across)
        place["extent"] = (*(np.log(across) - low) / (high - low), *up)
        place["transform"] = blended_transform_factory(axes.transAxes, axes.transData)
    axes.imshow(
        np.ma.masked_invalid(panel.image.values),
        interpolation="bilinear",
        interpolation_stage="rgba",  # blending values across ±180° would draw a false line
        **_colours(panel.image.scale),
        **place,
    )
    if (grey := panel.image.grey) is not None:
        veil = np.dstack([np.full((*grey.shape, 3), GREY / 255), grey])
        axes.imshow(veil, interpolation="bilinear", **place)


def _paint_curve(axes: Any, curve: Curve) -> Any:
    """Paint a curve, and return its sample for a key."""
    colour = PRINT.colour(curve.colour)
    if curve.bar:
        return axes.bar(curve.x, curve.y, curve.bar, color=colour)
    dashes = (0, DASHES[curve.dash % len(DASHES)])
    # Markers on every point would hide a long line. Each curve starts them at a different point.
    step = len(curve.x) // 8 if curve.joined and len(curve.x) > _MOST_JOINED_MARKERS else 1
    (line,) = axes.plot(
        curve.x,
        curve.y,
        color=colour,
        linewidth=0.5 * curve.width,
        linestyle="none" if curve.symbol and not curve.joined else dashes,
        marker=curve.symbol and _MARKERS.get(curve.symbol, "o"),
        markevery=(len(axes.lines) * step // 6 % step, step) if step > 1 else None,
        markersize=0.55 * curve.size,
        markeredgecolor="white",
        markeredgewidth=0.3,
    )
    if edges := curve.edges:
        return axes.fill_between(curve.x, *edges, color=colour, alpha=MARGIN_OPACITY, lw=0), line
    return line


def _paint_bar(sheet: Any, bar: Bar) -> None:
    """Paint a colour bar. Its pointed ends say that values beyond them are clipped."""
    from matplotlib.cm import ScalarMappable

    axes, ends = _add_axes(sheet, bar.place), "neither" if bar.scale.colours == "cyclic" else "both"
    sheet.colorbar(ScalarMappable(**_colours(bar.scale)), cax=axes, extend=ends)
    _paint_ruler(axes.yaxis, bar.ruler)


def _paint_key(
    owner: Any, key: Key, samples: dict[str, Any], side: str, at: tuple[float, float]
) -> None:
    """Give `owner`, which is axes or a figure, a legend with this `side` `at` a place."""
    if not key.texts:
        return
    legend = owner.legend(
        [samples[label] for label in key.texts],
        ["label"] * len(key.texts),  # matplotlib would drop one that starts with "_"
        ncols=key.columns,
        loc=side,
        bbox_to_anchor=at,
        frameon=False,
        handlelength=0.8 * KEY_SAMPLE / _KEY_EM,
        handletextpad=0.2 * KEY_SAMPLE / _KEY_EM,
        columnspacing=KEY_GAP / _KEY_EM,
        borderaxespad=0,
        borderpad=0,
        labelspacing=0.35,
    )
    for entry, text in zip(legend.get_texts(), key.texts.values(), strict=True):
        entry.set_text(text)
