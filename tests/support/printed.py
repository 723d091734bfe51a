"""Finding a printed figure's faults from matplotlib's own bounding boxes."""

from itertools import combinations

from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.text import Text

from sfviewer.figures.drawing import draw, print_style


def printed(figure, width, dpi=100):
    """Return every text that is drawn, and a line for each that overlaps something or is cut."""
    drawn, paint = [], Text.draw

    def noting(text, renderer):
        if text.get_visible() and text.get_text():
            drawn.append((text, text.get_window_extent(renderer).padded(-0.5)))
        paint(text, renderer)

    with print_style():
        sheet = draw(figure, width)
        sheet.set_dpi(dpi)
        Text.draw = noting
        try:
            sheet.draw(RendererAgg(*map(int, sheet.bbox.size), dpi))
        finally:
            Text.draw = paint
    faults = [
        f"{one.get_text()!r} overlaps {other.get_text()!r}"
        for (one, first), (other, second) in combinations(drawn, 2)
        if first.overlaps(second)
    ]
    for text, box in drawn:
        if not (sheet.bbox.contains(*box.min) and sheet.bbox.contains(*box.max)):
            faults.append(f"{text.get_text()!r} leaves the sheet")
        if any(box.overlaps(axes.bbox) for axes in sheet.axes if text not in axes.texts):
            faults.append(f"{text.get_text()!r} lies on a frame")
    if any(one.bbox.overlaps(other.bbox) for one, other in combinations(sheet.axes, 2)):
        faults.append("two frames overlap")
    return [text.get_text() for text, _ in drawn], faults
