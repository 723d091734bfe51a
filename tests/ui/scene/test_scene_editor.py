"""Dragging and drawing in the room view, and turning it in 3-D."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from sfviewer.model.direction import to_angles
from sfviewer.model.sketch import Handle
from sfviewer.ui.scene.editable_plot import ARROW
from support.window import action, drag, pixel, press, settle, type_into

LEFT = Qt.MouseButton.LeftButton


def move(plot, handle, x, y, **options):
    drag(plot.viewport(), pixel(plot, *plot.place_of(handle)), pixel(plot, x, y), **options)


def room_tab(qtbot, window, button=None):
    window.stages.show("room")
    if button:
        QTest.mouseClick(window.slices.stage.buttons[button], LEFT)
    qtbot.wait(20)  # for the layout
    return window.slices.stage


def test_sources_and_region_are_dragged_in_both_views_and_stop_at_the_walls(qtbot, window):
    room, start = window.room, window.room.scene
    tab = room_tab(qtbot, window)
    assert tab.plan.height() > 300
    move(tab.plan, Handle("source"), 2.5, -1)
    move(tab.side, Handle("source"), 2.5, 1)
    move(tab.plan, Handle("noise_source"), 1, 9)
    move(room.plan, Handle("region"), -9, -0.5)
    settle(qtbot, window)
    measurement = window.controller.loaded.measurement
    assert measurement.source_position == pytest.approx((2.5, -1, 1), abs=0.05)
    assert room.scene.noise_source == pytest.approx((1, 2.34, 0), abs=0.05)
    assert measurement.region.centre == pytest.approx((-1.39, -0.5, 0), abs=0.05)
    assert measurement.region.contains(measurement.moving.positions, -1e-9)
    for _ in range(4):
        press(window, "Ctrl+Z")
    settle(qtbot, window)
    assert room.scene == start
    assert room.plan.curves["source"].x == [2]


def test_a_click_or_a_drag_given_up_changes_nothing(window):
    plan, before = window.room.plan, window.controller.session
    move(plan, Handle("source"), 2, 0)
    move(plan, Handle("source"), 3, 1, release=False)
    assert plan.curves["source"].x == pytest.approx([3], abs=0.1)
    press(window, "Esc")
    QTest.mouseRelease(plan.viewport(), LEFT)
    assert plan.curves["source"].x == [2]
    assert window.controller.session == before


def test_close_up_one_microphone_moves_and_the_rest_stay(qtbot, window):
    small, before = window.room.plan, window.room.scene.stationary_points()
    window.estimator.microphones.buttons["stationary"].click()
    QTest.mouseDClick(small.viewport(), LEFT, pos=pixel(small, 0.2, 0.2))
    assert window.slices.stage.buttons["Region"].isChecked()
    plan = room_tab(qtbot, window).plan
    move(plan, Handle("microphone", 15), 0.1, -0.4)
    settle(qtbot, window)
    after = window.controller.loaded.measurement.stationary.positions
    assert after[15] == pytest.approx((0.1, -0.4, before[15, 2]), abs=0.015)
    assert after[:15] == pytest.approx(before[:15])


def test_the_arrow_turns_eta_in_one_step_and_returns_to_the_source(qtbot, window):
    tab, controller = room_tab(qtbot, window), window.controller
    plan, side = tab.plan, tab.side
    tip = pixel(plan, *plan.place_of(ARROW))
    drag(plan.viewport(), tip, pixel(plan, 0, -2), pixel(plan, 2, -1), pixel(plan, 1, 1))
    assert to_angles(controller.session.settings.direction) == pytest.approx((45, 0), abs=2)
    assert len(window.undo.history.past) == 1
    move(side, ARROW, 0, 1)
    assert controller.session.settings.direction == pytest.approx((0, 0.71, 0.71), abs=0.05)
    QTest.mouseDClick(side.viewport(), LEFT, pos=pixel(side, *side.place_of(ARROW)))
    assert controller.session.settings.direction is None
    controller.set_settings(method="krr-m")
    assert "direction" not in plan.curves


def test_a_second_microphone_follows_the_path_that_is_drawn(qtbot, window):
    action(window, "Add a moving microphone").trigger()
    tab = room_tab(qtbot, window, "Draw a path")
    plan = tab.plan
    drag(plan.viewport(), pixel(plan, 0, 0), pixel(plan, 0.01, 0))
    assert "shorter than 10 cm" in tab.message.text()
    loop = 0.3 * np.exp(1j * np.linspace(0, 2 * np.pi, 40))
    drag(plan.viewport(), *(pixel(plan, point.real, point.imag) for point in loop))
    assert "The take covers 1.3 m of these 1.9 m" in tab.message.text()
    assert not tab.buttons["Draw a path"].isChecked()
    settle(qtbot, window)
    first, second = window.controller.loaded.measurement.moving.positions
    assert np.linalg.norm(second, axis=1) == pytest.approx(0.3, abs=0.02)
    assert np.ptp(first[:, 2]) > 0.1
    assert np.isnan(window.path.plan.pieces["path 1"].x).sum() == 2


def test_the_panel_edits_each_moving_microphone(qtbot, window):
    panel = window.docks["scene"].content()
    window.docks["scene"].reveal()
    QTest.mouseClick(panel.buttons["Add"], LEFT)
    type_into(panel.fields["speed"], "0,3")
    assert [path.speed for path in window.room.scene.paths] == [0.5, 0.3]
    QTest.keyClick(panel.microphone, Qt.Key.Key_Up)
    QTest.keyClick(panel.fields["shape"], Qt.Key.Key_End)
    assert window.room.tracing == 0
    press(window, "Esc")
    assert window.room.tracing is None
    QTest.mouseClick(panel.buttons["Remove"], LEFT)
    assert [path.speed for path in window.room.scene.paths] == [0.3]


def test_the_keyboard_moves_things_too(window):
    window.room.plan.setFocus()
    for keys in ("Space", "Up", "Shift+Right", "Space", "Left"):
        press(window, keys)
    assert window.room.scene.source == pytest.approx((2.01, 0.1, 0))
    assert to_angles(window.controller.session.settings.direction)[0] == pytest.approx(-172)


def test_a_file_has_an_arrow_but_nothing_else_to_drag(qtbot, make_window, measurement_file):
    window = make_window()
    window.open_paths([measurement_file])
    settle(qtbot, window)
    plan = window.room.plan
    assert plan.handle_at(pixel(plan, 2, 0).toPointF()) is None
    assert plan.handle_at(pixel(plan, *plan.place_of(ARROW)).toPointF()) == ARROW
    assert not action(window, "Draw a path").isEnabled()


def test_the_room_turns_in_three_dimensions(qtbot, window):
    space = room_tab(qtbot, window, "3-D").space
    assert space.isVisible()
    drag(space.viewport(), QPoint(100, 20), QPoint(156, 152))
    assert (space.camera.azimuth, space.camera.elevation) == (-90, 90)
    # From straight above it is the plan, with the source along +x and the noise along +y.
    source, noise, path = (space.curves[key] for key in ("source", "noise source", "path"))
    assert source.x[0] > np.nanmax(path.x)
    assert noise.y[0] > np.nanmax(path.y)
    QTest.keyClick(space, Qt.Key.Key_Up)
    assert space.camera.elevation == 80
