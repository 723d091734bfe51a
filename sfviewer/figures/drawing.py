"""The one print renderer: it draws a `Figure` with matplotlib, and needs no display."""

import io
import math
import textwrap
import threading
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from sfviewer.core.io.atomic import replacing
from sfviewer.core.io.reading import FilePath, printable

from .curves import Curve
from .figure import Axis, Figure, Panel, write_table
from .slices import GREY
from .style import DASHES, MARGIN_OPACITY, PRINT
from .ticks import log_ticks
from .turning import aspect_of, is_tall, turned_panel

FORMAT_VERSION = 1
FORMATS = {".pdf": "PDF", ".svg": "SVG", ".png": "PNG image", ".csv": "Table of its numbers"}
ONE_COLUMN, TWO_COLUMNS = 3.5, 7.16
"""The widths of one and two columns of a journal, in inches."""
DPI = 300

_MARKERS = {"star": "*", "t": "v", "t1": "^", "t2": ">", "t3": "<", "d": "D", "+": "P", "x": "X"}
_MARKERS |= {"s": "s", "p": "p", "h": "h"}
_COLOUR_MAPS = {"diverging": "RdBu_r", "sequential": "viridis", "cyclic": "twilight_shifted"}
_FALLBACK_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Hiragino Sans", "Arial Unicode MS")
_STYLE = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.linewidth": 0.6,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "legend.fontsize": 7,
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "svg.fonttype": "none",  # text stays editable
}
_TEXT: dict[str, Any] = {"parse_math": False}
_MOST_JOINED_MARKERS = 20
_LOW = 0.3
"""Images whose height / width is less than this are stacked."""
_LEGEND_LINE = 0.15  # inches
_style_lock = threading.Lock()  # matplotlib has one style for the whole process


@contextmanager
def print_style() -> Iterator[None]:
    """Use our matplotlib style within the block, whatever the user's matplotlibrc says."""
    from matplotlib import font_manager, style

    installed = set(font_manager.get_font_names())
    fonts = ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]
    with _style_lock, style.context(["default", {**_STYLE, "font.family": fonts}]):
        # A letter that no font has is drawn as a box, so the warning would add nothing.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def save_figure(path: FilePath, figure: Figure, width: float = TWO_COLUMNS) -> None:
    """Write the figure, `width` inches wide, in the one of `FORMATS` that the suffix names."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind == "csv":
        write_table(path, figure)
        return
    with replacing(path) as draft:
        draft.write_bytes(rendered(figure, kind, width))


def rendered(figure: Figure, kind: str, width: float = TWO_COLUMNS, dpi: float = DPI) -> bytes:
    """Return the bytes of a "png", "svg" or "pdf" file of the figure, `width` inches wide."""
    maker = {"Software" if kind == "png" else "Creator": stamp("figure")}
    file = io.BytesIO()
    with print_style():
        draw(figure, width).savefig(file, format=kind, dpi=dpi, metadata=maker)
    return file.getvalue()


def stamp(kind: str) -> str:
    """Return the line that records, inside a file, which program and format version made it."""
    return f"sfviewer {kind} format_version {FORMAT_VERSION}"


def draw(figure: Figure, width: float) -> Any:
    """Return the matplotlib figure. Both this call and its drawing belong within `print_style`."""
    import matplotlib.figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    blocks = _blocks(figure, width)
    heights = [_height(block, columns, width) for block, columns in blocks]
    caption = _wrapped(figure.caption, width)
    above = 0.16 * len(caption.splitlines())
    layout = ConstrainedLayoutEngine(w_pad=0.06)
    sheet = matplotlib.figure.Figure((width, sum(heights) + above), layout=layout)
    if caption:
        sheet.suptitle(caption, fontsize=8, **_TEXT)
    strips = sheet.subfigures(len(blocks), 1, squeeze=False, height_ratios=heights)[:, 0]
    for strip, (block, columns) in zip(strips, blocks, strict=True):
        grid = strip.add_gridspec(math.ceil(len(block) / columns), columns)
        drawn = [strip.add_subplot(grid[index]) for index in range(len(block))]
        for axes, panel in zip(drawn, block, strict=True):
            _draw_panel(axes, panel, width / columns, _legend_height(block, width / columns))
        if block[0].image:
            _share_axes(drawn, block, columns)
            _draw_colour_bars(strip, drawn, block, columns)
            _draw_key(strip, drawn, block, width)
    # Axes of a fixed shape move their labels as they settle, which takes more than one pass.
    layout.execute(sheet)
    return sheet


def _wrapped(text: str, inches: float) -> str:
    return textwrap.fill(printable(text), max(int(inches * 15), 8), max_lines=3)


def _blocks(figure: Figure, width: float) -> list[tuple[list[Panel], int]]:
    """Return the panels in blocks of one kind, each with its number of columns.

    A block of plots is one row. A block of images may wrap, as they share their colour bars.
    """
    panels = [
        turned_panel(p) if p.spatial and p.plane and is_tall(p.plane) else p for p in figure.panels
    ]
    blocks = []
    for (image, spatial), group in groupby(panels, lambda p: (bool(p.image), p.spatial)):
        alike = list(group)
        most = int(width / (1.7 if image else 2.3)) if image or spatial else figure.columns
        if (plane := alike[0].plane) and spatial and aspect_of(plane) < _LOW:
            most = 1
        columns = math.ceil(len(alike) / math.ceil(len(alike) / most))
        size = len(alike) if image else columns
        blocks += [(alike[i : i + size], columns) for i in range(0, len(alike), size)]
    return blocks


def _height(block: list[Panel], columns: int, width: float) -> float:
    """Return the height of a block in inches, with room for its titles, labels and legends."""
    panel, rows = block[0], math.ceil(len(block) / columns)
    legend = _legend_height(block, width / columns)
    if panel.image:
        legend = 1.5 * _LEGEND_LINE * _key_shape(block, width)[0]
    if not (panel.spatial and panel.x.limits and panel.y.limits):
        return rows * (2.1 if columns == 1 else 2.7) + legend
    aspect = max(np.ptp(p.y.limits or 1) / np.ptp(p.x.limits or (0, 1)) for p in block)
    bars = len({each.image.scale for each in block if each.image})
    beside = 0.55 + 0.7 * bars + 0.1 * columns if bars else 0.6 * columns
    title = max(_title(each, width / columns).count("\n") for each in block)
    row = float(min((width - beside) / columns * aspect, 4)) + 0.26 + 0.13 * title
    return rows * row + 0.42 + legend


def _title(panel: Panel, width: float) -> str:
    """Return the panel's title, with its image's detail if that fits on one line."""
    title = _wrapped(panel.image.heading, width - 0.3) if panel.image and panel.image.detail else ""
    return title if title and "\n" not in title else _wrapped(panel.title, width - 0.3)


def _share_axes(drawn: list[Any], block: list[Panel], columns: int) -> None:
    """Leave the numbers and the label off each axis that repeats the one left of it or below it."""
    for index, (axes, panel) in enumerate(zip(drawn, block, strict=True)):
        if index % columns and panel.y == block[index - 1].y:
            axes.set_ylabel("")
            axes.tick_params(labelleft=False)
        if index + columns < len(block) and panel.x == block[index + columns].x:
            axes.set_xlabel("")
            axes.tick_params(labelbottom=False)


def _draw_colour_bars(strip: Any, drawn: list[Any], block: list[Panel], columns: int) -> None:
    """Draw one bar for each scale. Its pointed ends say that values beyond them are clipped."""
    last = {p.image.scale: axes for axes, p in zip(drawn, block, strict=True) if p.image}
    for scale, axes in last.items():
        place: dict[str, Any] = {"ax": drawn, "pad": 0.02, "aspect": 25}
        if len(block) == columns:
            place = {"cax": axes.inset_axes((1.04, 0, 0.05, 1))}
        ends = "neither" if scale.colours == "cyclic" else "both"
        bar = strip.colorbar(axes.images[0], extend=ends, **place)
        bar.set_label(printable(scale.title), **_TEXT)


def _key_shape(block: list[Panel], width: float) -> tuple[int, int]:
    """Return the rows and columns of the key to the marks on a block of images."""
    labels = {curve.label for panel in block for curve in panel.curves.values() if curve.label}
    columns = max(int(width / 1.7), 1)
    return math.ceil(len(labels) / columns), columns


def _draw_key(strip: Any, drawn: list[Any], block: list[Panel], width: float) -> None:
    lines = {
        curve.label: line
        for axes, panel in zip(drawn, block, strict=True)
        for curve, line in zip(panel.curves.values(), axes.lines, strict=True)
        if curve.label
    }
    if lines:
        _draw_legend(strip, lines.items(), _key_shape(block, width)[1], loc="outside lower center")


def _draw_legend(
    owner: Any, lines: Collection[tuple[str, Any]], columns: int, **place: Any
) -> None:
    """Give `owner`, which is axes or a figure, a legend of these labels and lines."""
    legend = owner.legend(
        [line for _, line in lines],
        ["label"] * len(lines),  # matplotlib would drop one that starts with "_"
        ncols=columns,
        frameon=False,
        handlelength=2.8,
        borderaxespad=0,
        borderpad=0.2,
        labelspacing=0.4,
        **place,
    )
    for entry, (label, _) in zip(legend.get_texts(), lines, strict=True):
        entry.set(text=printable(label), **_TEXT)


def _listed(panel: Panel) -> list[Curve]:
    return [] if panel.image else [curve for curve in panel.curves.values() if curve.label]


def _legend_shape(panel: Panel, width: float) -> tuple[int, int]:
    """Return the legend's rows and columns. It stands above the plot, where it hides nothing."""
    letters = np.array([len(curve.label) for curve in _listed(panel)])
    for columns in range(len(letters), 1, -1):
        longest = sum(column.max() for column in np.array_split(letters, columns))
        if 0.55 * columns + 0.05 * longest <= width - 0.4:  # inches, for samples and letters
            return math.ceil(len(letters) / columns), columns
    return len(letters), 1


def _legend_height(row: list[Panel], width: float) -> float:
    """Return the inches that the row's tallest legend needs, so that the titles line up."""
    return _LEGEND_LINE * max(_legend_shape(panel, width)[0] for panel in row)


def _draw_panel(axes: Any, panel: Panel, width: float, legend_height: float) -> None:
    if panel.image:
        _draw_image(axes, panel)
    lines = {curve: _draw_curve(axes, curve) for curve in panel.curves.values()}
    for start, stop in panel.stretches:
        axes.axvspan(start, stop, color=PRINT.warning, alpha=0.3, linewidth=0.5)
    for x, y, text in panel.texts:
        axes.text(x, y, printable(text), ha="center", va="center", clip_on=True, **_TEXT)
    _draw_axis(axes, "x", panel.x, width)
    _draw_axis(axes, "y", panel.y, 2)
    if not (panel.x.shown or panel.y.shown):
        axes.set_axis_off()
    if panel.spatial:
        axes.set_aspect("equal")
        axes.locator_params(
            axis="x", nbins=3 if width < 1.76 else round(2.6 * width), steps=[1, 2, 5, 10]
        )
    elif not panel.image:
        axes.grid(linewidth=0.4, alpha=0.5)
        axes.spines[["top", "right"]].set_visible(False)
    if panel.note:
        note = _wrapped(panel.note, min(width - 0.6, 2))
        axes.text(0.5, 0.5, note, ha="center", va="center", transform=axes.transAxes, **_TEXT)
    axes.set_title(_title(panel, width), pad=4 + 72 * legend_height, **_TEXT)
    if listed := [(curve.label, lines[curve]) for curve in _listed(panel)]:
        columns = _legend_shape(panel, width)[1]
        _draw_legend(axes, listed, columns, loc="lower center", bbox_to_anchor=(0.5, 1))


def _draw_image(axes: Any, panel: Panel) -> None:
    """Draw the image so that it is the axes' first. It may lie on a logarithmic x axis."""
    from matplotlib.transforms import blended_transform_factory

    assert panel.image is not None
    assert panel.extent is not None
    scale, (across, up) = panel.image.scale, panel.extent
    place: dict[str, Any] = {"origin": "lower", "extent": (*across, *up), "aspect": "auto"}
    if panel.x.log:  # matplotlib would space the columns evenly in x, not in its logarithm
        low, high = np.log(panel.x.limits or across)
        place["extent"] = (*(np.log(across) - low) / (high - low), *up)
        place["transform"] = blended_transform_factory(axes.transAxes, axes.transData)
    axes.imshow(
        np.ma.masked_invalid(panel.image.values),
        cmap=_COLOUR_MAPS[scale.colours],
        vmin=scale.low,
        vmax=scale.high,
        interpolation="bilinear",
        interpolation_stage="rgba",  # blending values across ±180° would draw a false line
        **place,
    )
    if (grey := panel.image.grey) is not None:
        axes.imshow(np.dstack([np.full((*grey.shape, 3), GREY / 255), grey]), **place)


def _draw_axis(axes: Any, name: str, axis: Axis, inches: float) -> None:
    getattr(axes, f"set_{name}label")(printable(axis.label), **_TEXT)
    if axis.log:
        getattr(axes, f"set_{name}scale")("log")
    plain = log_ticks(*axis.limits, 2.6 * inches) if axis.log and axis.limits and axis.name else ()
    if ticks := axis.ticks or plain:
        values, names = zip(*ticks, strict=True)
        long = axis.ticks and sum(map(len, names)) > 36
        slant = {"rotation": 30, "ha": "right"} if long else {}
        getattr(axes, f"set_{name}ticks")(values, list(map(printable, names)), **slant, **_TEXT)
        getattr(axes, f"set_{name}ticks")([], minor=True)
    if axis.limits:
        getattr(axes, f"set_{name}lim")(axis.limits)
    getattr(axes, f"{name}axis").set_visible(axis.shown)


def _draw_curve(axes: Any, curve: Curve) -> Any:
    if curve.bar:
        return axes.bar(curve.x, curve.y, curve.bar, color=PRINT.colour(curve.colour), zorder=2)
    dashes = (0, DASHES[curve.dash % len(DASHES)])
    # Markers on every point would hide a long line. Each curve starts them at a different point.
    step = len(curve.x) // 8 if curve.joined and len(curve.x) > _MOST_JOINED_MARKERS else 1
    (line,) = axes.plot(
        curve.x,
        curve.y,
        color=PRINT.colour(curve.colour),
        linewidth=0.5 * curve.width,
        linestyle="none" if curve.symbol and not curve.joined else dashes,
        marker=curve.symbol and _MARKERS.get(curve.symbol, "o"),
        markevery=(len(axes.lines) * step // 6 % step, step) if step > 1 else None,
        markersize=0.55 * curve.size,
        markeredgecolor="white",
        markeredgewidth=0.3,
    )
    if edges := curve.edges:
        axes.fill_between(curve.x, *edges, color=line.get_color(), alpha=MARGIN_OPACITY, lw=0)
    return line
