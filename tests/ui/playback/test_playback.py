from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from sfviewer.core.base.errors import InputError
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.estimators.reference import ReferenceField
from sfviewer.figures import wavefronts
from sfviewer.figures.wavefronts import Wavefronts
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.model.session import MeasurementSource, View
from sfviewer.ui.playback.replay import Replay
from support import error_db
from support.window import WAIT_MS, settle, type_into


def show(qtbot, window, name):
    window.menus.commands[name].setChecked(True)
    settle(qtbot, window)
    return window.slices.stage


def sampled(field, plane):
    """The RIRs at every 16th pixel, as [row, column, time]."""
    return field.at(plane.points(*(part[::16] for part in plane.pixel_centres()))).reshape(9, 9, -1)


def test_the_wavefront_is_the_rirs_at_one_time(qtbot, window):
    controller = window.controller
    stage = show(qtbot, window, "wavefront")
    assert 4 < stage.transport.position < 10  # the source is 2 m away
    assert not window.slices.controls.frequency.isVisible()
    type_into(stage.transport.field, "12,5")  # sample 5
    controller.set_view(axes="xz", offset=0.2)
    controller.set_settings(beta=4)
    assert window.slices.badge.text() == "Updating…"
    settle(qtbot, window)
    assert "β = 4  ·  12.50 ms, y = 0.2 m" in window.slices.caption.text()
    assert not window.slices.badge.text()
    estimate, truth, error = stage.row.images
    for image, field in ((estimate, controller.result.estimate), (truth, controller.loaded.truth)):
        assert error_db(image.values[::16, ::16], sampled(field, stage.row.plane)[..., 5]) < -70
    np.testing.assert_allclose(error.values, estimate.values - truth.values)
    assert estimate.scale == truth.scale
    assert truth.scale.high == np.abs(controller.loaded.measurement.reference.rirs).max()

    stage.transport.seek(80)
    stage.follow.setChecked(True)
    settle(qtbot, window)
    assert stage.row.images[1].scale.high < 0.1 * truth.scale.high

    controller.set_settings(method="nearest")
    stage.transport.seek(12.5)
    settle(qtbot, window)
    heard = controller.loaded.measurement.stationary.rirs[:, 5]
    assert np.abs(stage.row.images[0].values[..., None] - heard).min(axis=-1).max() < 1e-9


def test_playing_pauses_ends_and_stops_with_its_view(qtbot, window):
    transport = show(qtbot, window, "wavefront").transport
    transport.seek(155)
    QTest.keyClick(transport.slider, Qt.Key.Key_Space)
    assert transport.playing
    qtbot.waitUntil(lambda: not transport.playing, timeout=WAIT_MS)
    assert transport.position == 157.5
    transport.button.click()
    assert (transport.playing, transport.position) == (True, 0)
    QTest.keyClick(transport.slider, Qt.Key.Key_PageUp)
    assert not transport.playing
    assert transport.position > 0
    transport.play()
    window.slices.heading.tabs.setCurrentIndex(0)
    assert not transport.playing
    assert window.slices.controls.frequency.isVisible()


def test_the_replay_uses_only_what_was_recorded_by_then(qtbot, window):
    controller = window.controller
    loaded, view = controller.loaded, controller.session.view
    window.menus.commands["replay"].trigger()
    window.workers.cancel()
    stage = window.slices.stage
    type_into(stage.transport.field, "1,3")
    settle(qtbot, window)
    assert window.slices.badge.text() == "Not solved"
    assert not stage.row.images[0].values.any()
    assert not stage.transport.ready(1.3)
    stage.resume.click()
    settle(qtbot, window)
    whole = loaded.measurement
    engine = Engine(replace(whole, moving=whole.moving.first(512)))
    half = engine.fit(controller.session.settings)
    expected = half.slice(loaded.plane(view), view.frequency).real
    assert error_db(stage.row.images[0].values, expected) < -80
    assert "from the first 1.28 s" in window.slices.caption.text()
    curve, marks = stage.curve.curves["nmse"], stage.row.panels[0].plot.curves
    assert curve.x[[0, 8, -1]] == pytest.approx([0, 1.28, 2.56])
    levels = [0, engine.score(half).nmse_db(loaded.band), controller.result.nmse_db]
    assert curve.y[[0, 8, -1]] == pytest.approx(levels)
    assert levels == sorted(levels, reverse=True)
    microphone = marks["microphone"]
    assert [*microphone.x, *microphone.y] == list(whole.moving.positions[0, 520, :2])

    controller.set_settings(method="krr-s")
    settle(qtbot, window)
    assert "does not use the moving microphone" in stage.note.text()
    assert not stage.row.isVisible()


def test_a_replay_that_failed_can_be_resumed(qtbot, window, monkeypatch):
    def refuse(*_):
        raise InputError("There is too little memory.")

    with monkeypatch.context() as patch:
        patch.setattr(Replay, "solve", refuse)
        stage = show(qtbot, window, "replay")
    assert stage.resume.isVisible()
    stage.resume.click()
    settle(qtbot, window)
    assert not stage.replay.missing(0)


def test_time_views_without_a_truth_or_a_moving_microphone(qtbot, make_window, measurement):
    window = make_window()
    window.controller.open(
        MeasurementSource("Bare", measurement=replace(measurement, moving=None, reference=None))
    )
    (image,) = show(qtbot, window, "wavefront").row.images
    assert np.abs(image.values).max() > 0.2 * image.scale.high
    assert "no moving microphone" in show(qtbot, window, "replay").note.text()
    assert not window.menus.commands["wavefront"].isChecked()


def test_a_replay_may_start_with_samples_that_are_left_out(measurement):
    late = replace(measurement.moving, valid=np.arange(1024) >= 100)
    loaded = LoadedMeasurement(MeasurementSource("Late"), replace(measurement, moving=late))
    replay = Replay(loaded.solve(loaded.default_settings))
    assert replay.solve(1) is None
    assert replay.solve(2).nmse_db > replay.final.nmse_db


def test_long_rirs_that_cannot_be_interpolated_get_fewer_pixels(measurement, monkeypatch):
    loaded = LoadedMeasurement(MeasurementSource("File"), measurement, ReferenceField(measurement))
    result, plane = loaded.solve(Settings("nearest")), loaded.plane(View())
    fine = Wavefronts.of(result, plane).images(0.01, False)[0].values
    monkeypatch.setattr(wavefronts, "_ROUGH_VALUES", 43**2 * 64)
    coarse = Wavefronts.of(result, plane).images(0.01, False)[0].values
    np.testing.assert_allclose(coarse, np.kron(fine[1::3, 1::3], np.ones((3, 3))), atol=1e-12)
