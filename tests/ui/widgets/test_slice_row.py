from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt

from sfviewer.core.data.geometry import Box, Plane
from sfviewer.figures.curves import Curve, projected
from sfviewer.figures.slices import Image, Scale
from sfviewer.ui.widgets.slice_panel import SliceRow
from sfviewer.ui.widgets.theme import colour_table, theme

SQUARE = Plane("xy", 0, Box((0, 0, 0), (1, 1, 0)))
TALL = Plane("xy", 0.5, Box((0, 0, 0), (0.3, 3, 1)))
OTHER = Scale(-30, 0, "sequential", "Error", "dB")


def ramp(plane):
    across, up = plane.pixel_centres()
    return Image("Ramp", across + 10 * up[:, None], Scale(1, 13, "sequential", "Ramp"))


@pytest.fixture
def make_row(qtbot):
    def make(plane, images, size=(1080, 370)):
        row = SliceRow()
        qtbot.addWidget(row)
        row.resize(*size)
        row.show()
        row.show_images(plane, images)
        row.grab()  # the ranges are settled by painting
        return row

    return make


@pytest.fixture
def row(make_row):
    """Two panels of x + 10 z, over x from 1 to 3 and z from 0 to 1."""
    plane = Plane("xz", 0.5, Box((1, 0, 0), (3, 1, 1)))
    return make_row(plane, [ramp(plane)] * 2, (900, 300))


def pixel_at(plot, across, up):
    return plot.mapFromScene(plot.box.mapViewToScene(QPointF(across, up)))


def painted_value(plot, across, up):
    picture, scale = plot.grab().toImage(), plot.image.scale
    colour = picture.pixelColor(pixel_at(plot, across, up) * picture.devicePixelRatio()).getRgb()
    index = np.abs(colour_table("sequential").astype(int) - colour[:3]).sum(axis=1).argmin()
    return scale.low + (scale.high - scale.low) * index / 256


@pytest.mark.parametrize(("x", "z"), [(1.2, 0.1), (2.8, 0.1), (1.2, 0.9), (2.5, 0.6)])
def test_a_slice_is_neither_mirrored_nor_transposed(row, x, z):
    plot = row.panels[0].plot
    assert painted_value(plot, x, z) == pytest.approx(x + 10 * z, abs=0.2)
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


def test_a_long_thin_region_is_laid_along_the_row(qtbot, make_row):
    row = make_row(TALL, [ramp(TALL)] * 3)
    plot = row.plots[0]
    assert len({panel.x() for panel in row.panels}) == 1
    assert plot.width() > 800
    assert plot.labels == ("y (m)", "x (m)")
    assert painted_value(plot, 0.8, 0.1) == pytest.approx(8.1, abs=0.2)
    with qtbot.waitSignal(row.clicked) as click:
        qtbot.mouseClick(plot.viewport(), Qt.MouseButton.LeftButton, pos=pixel_at(plot, 0.8, 0.1))
    assert click.args[0] == pytest.approx([0.1, 0.8, 0.5], abs=0.01)
    with qtbot.waitSignal(row.hovered) as hover:
        plot.hovered.emit((0.8, 0.1))
    assert hover.args[0].startswith("x 0.100 m   y 0.800 m   Ramp 8.")

    row.set_marks("probe", lambda axes: Curve(*projected(click.args[0], axes), "probe", symbol="+"))
    assert plot.curves["probe"].x == pytest.approx([0.8], abs=0.01)
    assert row.key == ["probe"]
    exported = plot.panel()
    assert (exported.plane, exported.x.label, exported.y.limits) == (TALL, "x (m)", (0, 3))
    np.testing.assert_array_equal(exported.image.values, ramp(TALL).values)
    assert exported.curves["probe"].x == pytest.approx([0.1], abs=0.01)
    row.show_images(SQUARE, [ramp(SQUARE)] * 3)
    assert plot.curves["probe"].x == pytest.approx([0.1], abs=0.01)


@pytest.mark.parametrize(("size", "rows"), [((1080, 370), 1), ((700, 600), 2)])
def test_four_panels_wrap_if_that_enlarges_them_and_nothing_overlaps(make_row, size, rows):
    image = ramp(SQUARE)
    row = make_row(SQUARE, [image] * 3 + [replace(image, scale=OTHER)], size)
    assert len({panel.y() for panel in row.panels}) == rows
    assert [bar.scale for bar in row.bars] == [image.scale, OTHER]
    places = [widget.geometry() for widget in (*row.panels, *row.bars)]
    assert all(map(row.rect().contains, places))
    assert not any(one.intersects(other) for one, other in combinations(places, 2))


def test_large_type_leaves_the_images_large(make_row):
    row = make_row(SQUARE, [ramp(SQUARE)] * 3)
    usual = row.plots[0].width()
    theme().set_scale(1.45)
    large = row.plots[0].width()
    theme().set_scale(1)
    assert 280 < large < usual


def test_one_panel_fills_the_row_and_returns(qtbot, make_row):
    image = ramp(SQUARE)
    row = make_row(SQUARE, [image, replace(image, scale=OTHER)], (500, 400))
    first, second = row.panels
    before = second.geometry()
    qtbot.keyClick(second.fill, Qt.Key.Key_Space)
    row.show_images(SQUARE, [replace(image, values=-image.values), row.images[1]])
    assert row.plots == [second.plot]
    assert second.width() > 1.5 * before.width()
    assert [each.isVisible() for each in (first, *row.bars)] == [False, False, True]
    second.fill.click()
    assert second.geometry() == before
    assert first.plot.value_at(0.5, 0.5) < 0


def test_the_range_in_force_and_the_contours_are_drawn_and_exported(row):
    row.bars[0].set_range(0, 20)
    row.contours.click()
    row.show_images(row.plane, row.images)
    assert row.key == ["contours"]
    for plot in row.plots:
        assert painted_value(plot, 2, 0.5) == pytest.approx(7, abs=0.2)
        panel = plot.panel()
        assert (panel.image.scale.low, panel.image.scale.high) == (0, 20)
        levels = panel.curves["contours"].x + 10 * panel.curves["contours"].y
        assert set(levels[np.isfinite(levels)].round(6)) == {2, 4, 6, 8, 10, 12}
    row.contours.click()
    assert not row.key
