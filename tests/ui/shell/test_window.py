"""The window as its user meets it, on the real engine."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QMessageBox

from sfviewer.core.base.errors import InputError
from sfviewer.core.data.metrics import default_band
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.io.measurement_file import load
from sfviewer.figures.slices import Image, Scale, field_images
from sfviewer.model.session import MeasurementSource
from support import error_db, shared
from support.window import WAIT_MS, action, settle, type_into


def assert_shows(window, measurement, settings):
    """The plots hold what a fresh engine gives for `settings`."""
    engine = Engine(measurement)
    estimate = engine.fit(settings)
    score = engine.score(estimate)
    plot, view = window.slices.row.panels[0].plot, window.controller.session.view
    assert (plot.plane.axes, plot.plane.offset) == (view.axes, view.offset)
    assert error_db(plot.image.values, estimate.slice(plot.plane, view.frequency).real) < -50
    curve = window.error_curve.curves["estimate"]
    np.testing.assert_allclose(curve.y, score.per_frequency_db, atol=0.05)
    shown = float(window.status.figures.text().split()[1].replace("−", "-"))
    assert shown == pytest.approx(score.nmse_db(default_band(measurement.fs)), abs=0.06)
    assert not window.slices.badge.text()


def drop(window, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    buttons = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    window.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, data, *buttons))


def hold_solves(window):
    """Keeps solves from starting until the returned event is set."""
    release = threading.Event()
    window.controller.checks.append(lambda *_: release.wait(WAIT_MS / 1000))
    return release


def test_a_file_opens_and_each_slider_brings_its_numbers(qtbot, make_window, measurement_file):
    window, measurement = make_window(), load(measurement_file)
    drop(window, measurement_file)
    settle(qtbot, window)
    window.stages.show()
    window.controller.set_view(quantity="pressure")
    settle(qtbot, window)
    expected = Settings("krr-md")
    assert_shows(window, measurement, expected)
    assert window.files.recent() == [str(measurement_file)]
    assert window.measurement.name.text() == measurement_file.name

    estimator = window.estimator
    for method, name, position, value in (
        ("krr-md", "lambda0", 70, 0.1),
        ("krr-md", "beta", 55, 5.5),
        ("rff-md", "features", 10, 6),
    ):
        estimator.parameters[name].slider.setValue(position)
        settle(qtbot, window)
        expected = replace(expected, method=method, **{name: value})
        assert estimator.parameters[name].field.value() == value
        assert_shows(window, measurement, expected)

    type_into(estimator.parameters["lambda0"].field, "2,5e-3")
    type_into(estimator.direction.azimuth, "90")
    window.slices.controls.axes.setCurrentIndex(1)
    type_into(window.slices.controls.offset, "0,2")
    window.error_curve.clicked.emit(76.0, -10.0)
    settle(qtbot, window)
    view = window.controller.session.view
    assert (view.axes, view.offset, view.frequency) == ("xz", 0.2, 75)
    assert window.error_curve.frequency_cursor.value() == 75
    assert_shows(window, measurement, replace(expected, lambda0=2.5e-3, direction=(0, 1, 0)))


def test_a_drag_is_marked_stale_and_ends_on_the_newest_value(qtbot, window):
    release = hold_solves(window)
    for position in range(20, 61):
        window.estimator.parameters["lambda0"].slider.setValue(position)
    assert window.slices.badge.text() == "Updating…"
    assert "λ₀ = 0.001," in window.slices.caption.text()
    release.set()
    settle(qtbot, window)
    assert_shows(window, window.controller.loaded.measurement, Settings(lambda0=0.01))


def test_a_cancelled_solve_stays_marked_until_it_is_resumed(qtbot, window):
    release, before = hold_solves(window), window.controller.result
    window.controller.set_settings(beta=4)
    qtbot.waitUntil(window.status.cancel.isVisible, timeout=WAIT_MS)
    window.status.cancel.click()
    release.set()
    settle(qtbot, window)
    assert window.controller.result is before
    assert window.slices.badge.text() == "Out of date"
    action(window, "Solve").trigger()
    settle(qtbot, window)
    assert window.slices.slices.result.settings.beta == 4


def test_a_check_refuses_a_solve_beside_the_sliders(qtbot, window):
    def refuse(loaded, settings, progress):
        raise InputError("Too large.")

    window.controller.checks.append(refuse)
    window.controller.set_settings(beta=4)
    settle(qtbot, window)
    assert window.estimator.warnings.text() == "Too large."
    assert window.slices.stale


def test_closing_during_a_solve_leaves_no_thread(window):
    window.controller.set_settings(lambda0=1e-8)
    assert window.workers.busy
    assert window.close()
    assert not [each for each in threading.enumerate() if each.name.startswith("Solving")]


def test_a_bad_file_is_named_and_the_session_stays(qtbot, window, tmp_path):
    session, result = window.controller.session, window.controller.result
    (tmp_path / "<i>cut.npz").write_bytes(b"PK\3\4")
    window.open_paths([tmp_path / "<i>cut.npz"])
    settle(qtbot, window)
    box = window.findChild(QMessageBox)
    assert "<i>cut.npz" in box.text()
    assert box.textFormat() == Qt.TextFormat.PlainText
    assert (window.controller.session, window.controller.result) == (session, result)
    assert not window.slices.badge.text()
    assert window.files.recent() == []


def test_other_files_can_be_routed_to_a_feature(qtbot, make_window, tmp_path):
    window, taken = make_window(), []
    window.openers[:] = [lambda paths: len(paths) > 1 and not taken.append(paths)]
    window.fallback_openers[:] = [lambda path, error: not taken.append(path)]
    drop(window, tmp_path / "a.wav", tmp_path / "b.csv")
    drop(window, tmp_path / "c.mat")
    settle(qtbot, window)
    assert taken == [[tmp_path / "a.wav", tmp_path / "b.csv"], tmp_path / "c.mat"]
    assert window.findChild(QMessageBox) is None


def test_without_truth_or_source_there_are_still_slices(qtbot, window, measurement):
    bare = replace(measurement, reference=None, source_position=None, stationary=None)
    window.controller.open(MeasurementSource("Bare", measurement=bare))
    settle(qtbot, window)
    assert [image.title for image in window.slices.row.images] == ["Estimate, faded"]
    assert set(window.error_curve.curves) == {"predicted", "held-out"}
    methods = window.estimator.others
    assert not methods.model().item(methods.findData("nearest")).isEnabled()
    assert not window.estimator.microphones.isVisible()
    window.estimator.parameters["beta"].slider.setValue(20)
    settle(qtbot, window)
    found = window.slices.slices.result.estimate.settings.direction
    assert np.dot(found, measurement.source_direction) > 0.9


def test_editing_the_scene_keeps_the_settings_and_refuses_the_impossible(qtbot, window):
    window.controller.set_settings(beta=3)
    window.scenes.button.click()
    panel = window.docks["scene"].content()
    type_into(panel.fields["speed"], "0,25")
    settle(qtbot, window)
    measurement = window.controller.loaded.measurement
    steps = np.linalg.norm(np.diff(measurement.moving.positions[0], axis=0), axis=1)
    assert steps.mean() * measurement.fs == pytest.approx(0.25, rel=0.01)
    assert_shows(window, measurement, Settings(beta=3))
    type_into(panel.fields["source"].fields[0], "50")
    assert "not inside the room" in panel.message.text()
    assert panel.fields["source"].fields[0].value() == 2
    assert not window.workers.busy


def test_a_layer_adds_a_panel(qtbot, window):
    scale = Scale(0, 1, "sequential", "Size")
    window.slices.set_layer(
        lambda slices: [*field_images(slices), Image("Size", abs(slices.estimate), scale)]
    )
    settle(qtbot, window)
    titles = window.export.figures().keys()
    assert {"Estimate", "Truth", "Error", "Size", "Error per frequency"} <= titles
    window.slices.set_layer(field_images)
    settle(qtbot, window)
    assert "Size" not in window.export.figures()


@pytest.mark.thorough
def test_the_measured_room_shows_its_line(qtbot, make_window):
    window = make_window()
    window.open_paths([shared("data/kth/balder-stationary.npz")])
    settle(qtbot, window)
    type_into(window.estimator.parameters["lambda0"].field, "0,01")
    settle(qtbot, window)
    assert window.controller.result.score.nmse_db((50, 1000)) == pytest.approx(-20, abs=0.1)
    estimate, truth, _ = window.slices.row.images
    assert np.isfinite(estimate.values).all()
    assert 0.1 < np.isfinite(truth.values).mean() < 0.5
