"""The close-up of the microphones."""

import numpy as np

from sfviewer.figures.path import TIME_COLOURS
from support.window import WAIT_MS, action, settle


def test_the_path_is_coloured_by_time_and_the_microphone_travels(qtbot, window):
    view, positions = window.path, window.controller.loaded.measurement.moving.positions[0]
    first, *_, last = view.side.pieces.values()
    assert (first.colour, last.colour) == (TIME_COLOURS[0], TIME_COLOURS[-1])
    assert (first.x[0], last.y[-2]) == (positions[0, 0], positions[-1, 2])
    assert (view.key.times, "microphones" in view.plan.curves) == ((0, 2.56), False)

    action(window, "Animate").trigger()
    qtbot.waitUntil(lambda: window.clock.seconds > 0.1, timeout=WAIT_MS)
    dot, sample = view.plan.moving, round(400 * window.clock.seconds)
    np.testing.assert_array_equal([*dot.x, *dot.y], positions[sample, :2])
    action(window, "Animate").trigger()
    assert view.plan.moving.x == [positions[0, 0]]

    window.estimator.microphones.buttons["stationary"].click()
    settle(qtbot, window)
    for plot in (view.plan, window.room.plan):
        assert len(plot.curves["microphones"].x) == 16
        assert not any(key.startswith("path") for key in plot.panel().curves)
    assert (view.key.text, view.plan.moving) == ("16 microphones", None)
