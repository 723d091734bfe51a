"""The one print renderer: it draws a `Figure` with matplotlib, and needs no display."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sfviewer.core.io.atomic import replacing
from sfviewer.core.io.reading import FilePath

from .figure import Figure, write_table
from .sheet.layout import MARGIN, laid_out
from .sheet.lettering import PAD, SMALL_TYPE, TICK, TYPE, height_of, wrapped
from .sheet.painting import paint_block

FORMAT_VERSION = 1
FORMATS = {".pdf": "PDF", ".svg": "SVG", ".png": "PNG image", ".csv": "Table of its numbers"}
ONE_COLUMN, TWO_COLUMNS = 3.5, 7.16
"""The widths of one and two columns of a journal, in inches."""
DPI = 300

_FALLBACK_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Hiragino Sans", "Arial Unicode MS")
_STYLE = {
    "font.size": TYPE,
    "axes.titlesize": TYPE,
    "axes.linewidth": 0.6,
    "axes.labelpad": 72 * PAD,
    "axes.axisbelow": True,
    "legend.fontsize": SMALL_TYPE,
    "text.parse_math": False,
    "text.hinting": "none",  # hinted text is wider than it was measured to be
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "svg.fonttype": "none",  # text stays editable
}
for _axis in ("xtick", "ytick"):
    _STYLE |= {f"{_axis}.labelsize": SMALL_TYPE, f"{_axis}.major.width": 0.6}
    _STYLE |= {f"{_axis}.major.size": 72 * TICK, f"{_axis}.major.pad": 72 * PAD}
_style_lock = threading.RLock()  # matplotlib has one style for the whole process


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


def lasting_drawing(figure: Figure, width: float) -> Any:
    """Return a matplotlib figure that keeps our style whenever it is drawn, as in a notebook."""
    import matplotlib.figure

    class StyledFigure(matplotlib.figure.Figure):
        def draw(self, renderer: Any) -> None:
            with print_style():
                super().draw(renderer)

        def savefig(self, *arguments: Any, **options: Any) -> None:
            options.setdefault("dpi", DPI)
            with print_style():
                super().savefig(*arguments, **options)

        def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
            """Let a notebook show it even if pyplot has not been imported."""
            self.savefig(file := io.BytesIO(), format="png", dpi=200)
            return file.getvalue(), {"width": round(100 * self.get_figwidth())}

    with print_style():
        return draw(figure, width, StyledFigure)


def draw(figure: Figure, width: float, kind: type | None = None) -> Any:
    """Return the matplotlib figure. Both this call and its drawing belong within `print_style`.

    Its first two texts are the subject and the caption. `kind` is a subclass to make it of.
    """
    import matplotlib.figure

    room = width - 2 * MARGIN
    subject = wrapped(figure.subject, room, 2, bold=True)
    caption = wrapped(figure.caption, room, 12)
    below = MARGIN + height_of(subject)
    blocks = laid_out(figure, width, below + height_of(caption) + (MARGIN if caption else 0))
    height = max((block.bottom for block in blocks), default=1) + MARGIN
    sheet = (kind or matplotlib.figure.Figure)((width, height))
    sheet.text(0.5, 1 - MARGIN / height, subject, ha="center", va="top", weight="bold")
    sheet.text(0.5, 1 - below / height, caption, ha="center", va="top")
    for block in blocks:
        paint_block(sheet, block)
    return sheet
