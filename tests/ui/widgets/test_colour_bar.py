import pytest
from PySide6.QtCore import QPoint, Qt

from sfviewer.figures.slices import Scale
from sfviewer.ui.widgets.colour_bar import ColourBar
from sfviewer.ui.widgets.theme import colour_table
from support.window import type_into

LEVEL = Scale(-40, 0, "sequential", "Level", "dB")


def pressure(peak):
    return Scale(-peak, peak, "diverging", "Pressure")


def limits(bar):
    return bar.scale.low, bar.scale.high


@pytest.fixture
def bar(qtbot):
    bar = ColourBar()
    qtbot.addWidget(bar)
    bar.resize(bar.sizeHint().width(), 300)
    bar.show_scale(pressure(2))
    bar.show()
    return bar


def drag(qtbot, bar, start, end):
    qtbot.mousePress(bar, Qt.MouseButton.LeftButton, pos=QPoint(10, start))
    qtbot.mouseMove(bar, QPoint(10, end))
    qtbot.mouseRelease(bar, Qt.MouseButton.LeftButton, pos=QPoint(10, end))


def test_the_highest_colour_is_at_the_top(bar):
    picture, table = bar.grab().toImage(), colour_table("diverging")
    x, ratio = bar.lock.geometry().center().x(), picture.devicePixelRatio()
    for y, colour in ((bar.lock.height() + 10, table[-1]), (bar.height() - 9, table[0])):
        assert picture.pixelColor(QPoint(x, y) * ratio).getRgb()[:3] == pytest.approx(colour, abs=6)


def test_a_locked_range_holds_and_belongs_to_its_kind_of_scale(qtbot, bar):
    with qtbot.assertNotEmitted(bar.changed):
        bar.show_scale(pressure(3))
    bar.lock.click()
    bar.show_scale(LEVEL)
    assert (bar.scale, bar.lock.isChecked()) == (LEVEL, False)
    bar.show_scale(pressure(5))
    assert (bar.scale, bar.lock.isChecked()) == (pressure(3), True)
    with qtbot.waitSignal(bar.changed):
        bar.lock.click()
    assert bar.scale == pressure(5)


def test_a_drag_moves_the_nearer_end_or_both_ends_of_a_symmetric_scale(qtbot, bar):
    drag(qtbot, bar, 100, 50)
    assert -bar.scale.low == bar.scale.high < 1.5
    assert bar.lock.isChecked()
    bar.show_scale(LEVEL)
    drag(qtbot, bar, 250, 200)
    assert bar.scale.low < -50
    assert bar.scale.high == 0
    assert bar.editor is None


def test_the_range_can_be_typed(qtbot, bar):
    drag(qtbot, bar, 100, 100)
    type_into(bar.editor.high, "0,5")
    assert limits(bar) == (-0.5, 0.5)
    bar.type_range()
    type_into(bar.editor.low, "-0.1")
    assert limits(bar) == (-0.1, 0.5)
    bar.show_scale(LEVEL)
    bar.type_range()
    type_into(bar.editor.high, "-50")
    assert limits(bar) == (-90, -50)
    bar.editor.automatic.click()
    assert bar.scale == LEVEL


def test_the_keyboard_sets_and_resets_the_range(qtbot, bar):
    bar.show_scale(LEVEL)
    qtbot.keyClick(bar, Qt.Key.Key_Up)
    assert limits(bar) == (-40, 10)
    qtbot.keyClick(bar, Qt.Key.Key_Up, Qt.KeyboardModifier.ShiftModifier)
    assert limits(bar) == (-30, 10)
    qtbot.keyClick(bar, Qt.Key.Key_Backspace)
    assert bar.scale == LEVEL


@pytest.mark.parametrize(
    ("scale", "ends", "title"),
    [
        (pressure(0.0123), ("−0.01", "0.01"), "Pressure"),
        (pressure(3.3e-5), ("−3", "3"), "Pressure  ×10⁻⁵"),
        (Scale(-180, 180, "cyclic", "Phase", "°"), ("−180", "180"), "Phase (°)"),
    ],
)
def test_ticks_are_round_and_short(bar, scale, ends, title):
    bar.show_scale(scale)
    ticks, shown = bar.ticks()
    assert (ticks[min(ticks)], ticks[max(ticks)], shown) == (*ends, title)
