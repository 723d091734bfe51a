import numpy as np
import pytest
from PySide6.QtCore import QPointF

from sfviewer.core.data.geometry import Box, Plane
from sfviewer.figures.slices import Image, Scale
from sfviewer.ui.widgets.slice_panel import SliceRow
from sfviewer.ui.widgets.theme import colour_table


@pytest.fixture
def row(qtbot):
    """Two panels of x + 10 z, over x from 1 to 3 and z from 0 to 1."""
    plane = Plane("xz", 0.5, Box((1, 0, 0), (3, 1, 1)))
    x, z = plane.pixel_centres()
    image = Image("Ramp", x + 10 * z[:, None], Scale(1, 13, "sequential", "Ramp"))
    row = SliceRow()
    qtbot.addWidget(row)
    row.resize(900, 300)
    row.show()
    row.show_images(plane, [image, image])
    return row


@pytest.mark.parametrize(("x", "z"), [(1.2, 0.1), (2.8, 0.1), (1.2, 0.9), (2.5, 0.6)])
def test_a_slice_is_neither_mirrored_nor_transposed(row, x, z):
    plot = row.panels[0].plot
    picture = plot.grab().toImage()
    pixel = plot.mapFromScene(plot.box.mapViewToScene(QPointF(x, z)))
    colour = picture.pixelColor(pixel * picture.devicePixelRatio()).getRgb()[:3]
    index = np.abs(colour_table("sequential").astype(int) - colour).sum(axis=1).argmin()
    assert 1 + 12 * index / 256 == pytest.approx(x + 10 * z, abs=0.2)
    assert plot.value_at(x, z) == pytest.approx(x + 10 * z, abs=0.1)
    assert plot.box.viewPixelSize()[0] == pytest.approx(plot.box.viewPixelSize()[1], rel=0.01)


def test_panels_zoom_together_and_report_points_in_space(qtbot, row):
    first, second = (panel.plot for panel in row.panels)
    first.box.scaleBy((0.5, 0.5))
    first.box.sigRangeChangedManually.emit([True, True])
    assert second.box.viewRect().width() == pytest.approx(1, rel=0.03)
    with qtbot.waitSignal(row.clicked) as click:
        second.clicked.emit(2.0, 0.25)
    assert list(click.args[0]) == [2, 0.5, 0.25]
    with qtbot.waitSignal(row.hovered) as hover:
        second.hovered.emit((2.0, 0.25))
    assert hover.args[0].startswith("x 2.000 m   z 0.250 m   Ramp 4.5")


def test_a_tall_slice_has_room_for_its_title_and_numbers(qtbot):
    row, plane = SliceRow(), Plane("xy", 0, Box((-0.23, 0, 0), (0.23, 1.89, 0)))
    qtbot.addWidget(row)
    row.resize(700, 330)
    row.show()
    image = Image("Truth (drawn wider)", np.ones((9, 9)), Scale(-0.0123, 0.0123, "diverging", "P"))
    row.show_images(plane, [image] * 3)
    row.grab()  # the ranges are settled by painting
    for panel in row.panels:
        words = panel.title.fontMetrics().horizontalAdvance
        assert words(image.title) <= panel.title.width()
        assert words("−0.0123 P 0.0123") <= panel.bar.width()
        assert panel.rect().contains(panel.plot.geometry())
        across, up = panel.plot.box.viewPixelSize()
        assert across == pytest.approx(up, rel=0.02)
