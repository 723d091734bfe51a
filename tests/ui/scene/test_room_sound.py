"""The sound in the whole room, in the first screen's plan and in the Room tab."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from PySide6.QtCore import QPointF

from sfviewer.model.session import MeasurementSource
from sfviewer.ui.scene.sound import CYCLE_SECONDS
from support import error_db
from support.window import WAIT_MS, action, settle


def rest(qtbot, window):
    qtbot.waitUntil(lambda: window.sound.current and not window.workers.busy, timeout=WAIT_MS)


def in_the_region(window, plane):
    """The pixels of a picture at which the simulation's own truth is known, and their places."""
    points = plane.points(*plane.pixel_centres())
    inside = (np.abs(points) < window.controller.loaded.measurement.region.upper).all(axis=1)
    return inside, points[inside]


def test_the_first_screen_names_its_marks_and_the_room_oscillates(qtbot, window):
    rest(qtbot, window)
    plan, result = window.room.plan, window.controller.result
    names = dict(plan.names)
    assert names.keys() == {
        "Loudspeaker",
        "Microphone",
        "Noise",
        "Estimate",
        "η",
        "True sound at 119 Hz",
    }
    assert not any(a.intersects(b) for a, b in combinations(names.values(), 2))
    assert "One microphone moved for 2.56 s" in window.slices.heading.sentence.text()

    window.clock.seconds = CYCLE_SECONDS / 4
    window.clock.ticked.emit()
    (room, truth), (box, estimate) = plan.pictures
    assert (room.box, box.box) == (window.room.scene.room, result.loaded.box)
    inside, points = in_the_region(window, room)
    expected = 1j * result.loaded.truth.spectra(points, [19])[:, 0]  # a quarter of a cycle later
    assert error_db(truth.values.ravel()[inside], expected.real) < -40
    assert error_db(estimate.values, (1j * result.estimate.slice(box, 119)).real) < -80
    assert truth.scale == estimate.scale
    still = window.sound.sound.truths["xy"].real
    assert np.array_equal(plan.panel().image.values[0], still[0])  # exports are at phase 0
    assert truth.scale.high < 0.5 * np.abs(window.sound.sound.truths["xy"]).max()


def test_the_impulse_crosses_the_room_in_the_plan_and_the_side_cut(qtbot, window):
    action(window, "Impulse").trigger()
    rest(qtbot, window)
    tab, truth = window.slices.stage, window.controller.loaded.truth
    assert tab.transport.playing
    assert not window.slices.controls.frequency.isVisible()
    tab.transport.pause()
    tab.transport.seek(7.5)
    rest(qtbot, window)
    assert "7.5 ms" in window.slices.caption.text()
    for plot in (tab.plan, tab.side):
        plane, image = plot.pictures[0]
        inside, points = in_the_region(window, plane)
        assert error_db(image.values.ravel()[inside], truth.at(points)[:, 3]) < -25
    assert "Sound from the side" in window.export.figures()
    window.stages.show()
    rest(qtbot, window)
    assert "True sound at 119 Hz" in dict(window.room.plan.names)


def test_the_slice_stands_in_its_place_in_three_dimensions(qtbot, window):
    window.controller.set_view(axes="yz", offset=0.25)
    action(window, "Room in 3-D").trigger()
    rest(qtbot, window)
    space, room = window.slices.stage.space, window.room.scene.room
    (plane, image), item = space.pictures[0], space._images[0]
    assert (plane.axes, plane.offset, item.isVisible()) == ("yz", 0.25, True)
    middle = item.transform().map(QPointF(*image.values.shape) / 2)
    x, y = space.camera.project(np.array([0.25, *room.centre[1:]]), room)
    assert middle.toTuple() == pytest.approx((x[0], y[0]), abs=1e-6)
    printed = space.panel()
    across, up = printed.plane.pixel_centres()
    row, column = np.abs(up - y).argmin(), np.abs(across - x).argmin()
    assert printed.image.values[row, column] == pytest.approx(image.values[64, 64], abs=0.03)
    assert np.isnan(printed.image.values[0, 0])


def test_the_sound_never_passes_for_another_scenes(qtbot, window, measurement):
    rest(qtbot, window)
    controller, plan = window.controller, window.room.plan
    controller.apply(controller.session.with_scene(replace(window.room.scene, source=(1, 1, 0))))
    assert plan._images[0].opacity() < 0.5
    rest(qtbot, window)
    plane, peak = plan.pictures[0][0], np.abs(window.sound.sound.truths["xy"]).argmax()
    assert plane.points(*plane.pixel_centres())[peak] == pytest.approx((1, 1, 0), abs=0.05)
    assert plan._images[0].opacity() == 1

    controller.open(MeasurementSource("File", measurement=measurement))
    qtbot.waitUntil(lambda: controller.loaded.source.name == "File", timeout=WAIT_MS)
    window.stages.show()
    settle(qtbot, window)
    rest(qtbot, window)
    assert [image.title for _, image in plan.pictures] == ["Estimate"]
    assert "Walls" in dict(plan.names)
