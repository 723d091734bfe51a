"""What is on screen stays legible: in large type, in small panels and in the dark."""

from itertools import pairwise

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QPainter, QPixmap, QRegion
from PySide6.QtWidgets import QAbstractButton, QTabBar

from sfviewer.figures.curves import Curve
from sfviewer.ui.widgets.plot import Plot
from sfviewer.ui.widgets.theme import theme
from support.window import action, settle


def rest(qtbot, window):
    for _ in range(3):
        settle(qtbot, window)
        qtbot.wait(10)


def tabs(window):
    bars = window.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly)
    shown = [bar for bar in bars if bar.isVisible() and bar.x() >= 0]
    return [{bar.tabText(index) for index in range(bar.count())} for bar in shown]


def test_presenting_enlarges_the_pictures_and_leaves_no_trace(qtbot, window):
    def layout():
        docks = {name: dock.geometry() for name, dock in window.docks.items() if dock.isVisible()}
        return {name: place for name, place in docks.items() if place.x() >= 0}, tabs(window)

    for name in ("scene", "prior"):
        window.docks[name].reveal()
    rest(qtbot, window)
    picture = window.slices.row.plots[0].box
    small = picture.width()
    before = layout()
    action(window, "Presentation mode").trigger()
    window.showNormal()  # the test's screen has a size of its own
    window.resize(1366, 768)
    rest(qtbot, window)
    assert picture.width() > small
    assert not window.estimator.parameters["features"].slider.visibleRegion().isEmpty()
    assert window.width() == 1366
    action(window, "Presentation mode").trigger()
    rest(qtbot, window)
    assert layout() == before


@pytest.mark.parametrize("mode", ["light", "dark"])
def test_the_buttons_of_docks_stand_out(make_window, mode):
    dock = make_window().docks["error"]
    theme().set_mode(mode)
    for floating in (False, True):
        dock.setFloating(floating)
        picture = dock.findChild(QAbstractButton, "qt_dockwidget_closebutton").icon().pixmap(32)
        assert picture.toImage().pixelColor(picture.rect().center()) == theme().colour("text")


def test_the_numbers_of_a_short_axis_keep_apart(qtbot):
    plot = Plot("Short", "")
    qtbot.addWidget(plot)
    plot.show()
    plot.box.setXRange(-0.5, 0.5, padding=0)
    picture = QPixmap(1, 1)
    for width in (150, 170, 400):
        plot.resize(width, 150)
        qtbot.wait(1)
        with QPainter(picture) as painter:
            texts = plot.getAxis("bottom").generateDrawSpecs(painter)[2]
        assert len(texts) >= 2
        assert all(a[0].right() + 3 < b[0].left() for a, b in pairwise(texts))
    assert len(texts) >= 5


def test_the_legend_stays_inside_its_plot_and_clear_of_the_error_curve(qtbot, window):
    plot, x = window.error_curve, np.arange(200.0)
    plot.set_curve("low", Curve(x, np.full(200, -39.0), "A name of some length " * 8))
    rest(qtbot, window)
    legend = plot._legend.sceneBoundingRect()
    assert plot.box.sceneBoundingRect().contains(legend)
    assert plot.box.mapSceneToView(legend.topLeft()).y() < -39
    assert plot._legend.items[-1][1].text.startswith("A name of some length")


def test_a_new_pin_is_painted_whole_and_the_table_does_not_scroll_sideways(qtbot, window):
    class Watcher(QObject):
        painted = QRegion()

        def eventFilter(self, watched, event):
            if event.type() == QEvent.Type.Paint:
                self.painted = self.painted.united(event.region())
            return False

    table, watcher = window.docks["compare"].content(), Watcher()
    view = table.tree.viewport()
    view.installEventFilter(watcher)
    for method in ("krr-md", "krr-m", "spatial-spectrum", "rff-md"):
        window.controller.set_settings(method=method, lambda0=1.23456e-5, beta=1.23456)
        rest(qtbot, window)
        watcher.painted = QRegion()
        action(window, "Pin this result").trigger()
        rest(qtbot, window)
        row = table.tree.visualItemRect(list(table.rows.values())[-1])
        assert (QRegion(0, row.top(), view.width(), row.height()) - watcher.painted).isEmpty()
    assert table.tree.horizontalScrollBar().maximum() == 0


def test_every_tab_fits_a_small_screen_and_can_fill_the_window(qtbot, window):
    window.resize(1350, 690)  # 1366 × 768, less the frame and a task bar
    window.panels.reset()
    tabs = window.slices.heading.tabs
    for index in reversed(range(tabs.count())):
        tabs.setCurrentIndex(index)
        rest(qtbot, window)
        assert window.stages.tabs[window.stages.name].title == tabs.tabText(index)
        assert window.slices.heading.sentence.text().endswith(".")
    window.docks["planner"].reveal()
    rest(qtbot, window)
    assert window.size().toTuple() == (1350, 690)
    assert tabs.width() >= tabs.sizeHint().width()
    window.panels.reset()
    rest(qtbot, window)
    assert not window.estimator.others.visibleRegion().isEmpty()
    picture = window.slices.row.plots[0]
    before = picture.width()
    assert before >= 300
    for grows in (True, False):
        action(window, "Fill the window").trigger()
        rest(qtbot, window)
        assert picture.width() > 1.25 * before if grows else picture.width() == before
