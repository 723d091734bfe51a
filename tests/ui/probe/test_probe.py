from dataclasses import replace

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

from sfviewer.core.data.measurement import Measurement, RirSet
from sfviewer.core.devices import playing
from sfviewer.core.kernels import von_mises_fisher
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.model.probes import clicked_point
from sfviewer.model.session import MeasurementSource, Session
from support import error_db
from support.sessions import with_stored
from support.window import settle, type_into

POINT = (0.3, -0.2, 0.05)


def reveal(qtbot, window, name, point=POINT):
    window.controller.apply(with_stored(window.controller.session, "probes", [point]))
    if name == "response":
        window.stages.show(name)
    else:
        window.docks[name].reveal()
    settle(qtbot, window)
    return window.slices.stage or window.docks[name].content()


def click(window, x, y, modifier=Qt.KeyboardModifier.NoModifier):
    plot = window.slices.row.panels[0].plot
    place = plot.mapFromScene(plot.box.mapViewToScene(QPointF(x, y)))
    QTest.mouseClick(plot.viewport(), Qt.MouseButton.LeftButton, modifier, place)


def test_a_click_or_the_keyboard_places_a_probe_and_shows_its_responses(qtbot, window):
    controller = window.controller
    before = window.slices.geometry()
    click(window, 0.25, -0.25)
    settle(qtbot, window)
    assert (window.slices.geometry(), window.stages.name) == (before, "")
    assert not window.isWindowModified()
    np.testing.assert_allclose(controller.session.probes, [[0.25, -0.25, 0]], atol=0.01)
    click(window, -0.25, 0.25, Qt.KeyboardModifier.ShiftModifier)
    assert window.isWindowModified()
    window.stages.show("response")
    stage = window.slices.stage
    bar, plot = stage.probe_bar, stage.view.plot
    for field, text in zip(bar.position.fields, ("0,3", "-0.2", "0.05"), strict=True):
        type_into(field, text)
    assert not bar.save_button.isEnabled()
    type_into(bar.name, " <b>Sofa</b> ")
    settle(qtbot, window)
    assert controller.session.named_probes["<b>Sofa</b>"] == POINT
    mark = window.slices.row.panels[2].plot.curves["probe 1"]
    assert (*mark.x, *mark.y, mark.label) == (*POINT[:2], "<b>Sofa</b>")
    fields = {"probe 1": controller.result.estimate, "truth": controller.loaded.truth}
    rirs = {key: field.at(np.array([POINT]))[0] for key, field in fields.items()}
    for key, rir in rirs.items():
        assert plot.curves[key].x[15] == 100
        level = 20 * np.log10(abs(rir @ 1j ** np.arange(64)))
        assert plot.curves[key].y[15] == pytest.approx(level)
    error, truth = (np.fft.rfft(each)[2:31] for each in rirs.values())
    assert f"−{-error_db(error, truth):.1f} dB" in bar.verdict.text()
    controller.set_analysis(plot="impulse")
    settle(qtbot, window)
    for key, rir in rirs.items():
        assert error_db(plot.curves[key].y[::8], rir) < -100
        np.testing.assert_allclose(plot.curves[key].x[::8], np.arange(64) * 2.5)

    type_into(bar.position.fields[0], "1.5")
    settle(qtbot, window)
    assert bar.verdict.text() == "Outside the region. The truth is unknown here."
    assert "truth" not in plot.curves
    window.probing.probes.select(0)
    bar.remove.click()
    assert list(controller.session.named_probes) == ["<b>Sofa</b>"]
    bar.remove.click()
    settle(qtbot, window)
    assert bar.reading.point == (0, 0, 0)
    assert stage.row.plots[0].curves["probe 0"].x == [0]


def test_a_files_truth_is_its_reference_rir(qtbot, make_window, measurement):
    window, full = make_window(), measurement.reference
    sparse = RirSet(full.rirs[[0, -1]], full.positions[[0, -1]])
    window.controller.open(
        MeasurementSource("File", measurement=replace(measurement, reference=sparse))
    )
    settle(qtbot, window)
    view = reveal(qtbot, window, "response", (0.1, 0.1, 0)).probe_bar
    assert not view.listen_truth.isEnabled()
    view.snap.click()
    settle(qtbot, window)
    assert view.reading.point == tuple(sparse.positions[1])
    assert error_db(view.reading.truth, sparse.rirs[1]) < -100


def test_a_click_near_a_line_of_microphones_lands_on_it():
    line = RirSet(np.eye(2, 8), np.array([[0, 1, 2], [4, 1, 2]]))
    loaded = LoadedMeasurement(MeasurementSource("Line"), Measurement(400, stationary=line))
    assert list(clicked_point(loaded, np.array([1.2344, 1.1, 2]))) == [1.234, 1, 2]
    assert list(clicked_point(loaded, np.array([1.2344, 1.3, 2]))) == [1.234, 1.3, 2]


def test_the_rir_is_saved_and_played_at_48_khz(qtbot, window, tmp_path, monkeypatch):
    view, played = reveal(qtbot, window, "response").probe_bar, {}
    view.save(tmp_path / "probe.wav")
    with monkeypatch.context() as patch:
        patch.setattr(playing, "play", lambda sound, rate, progress: played.update({rate: sound}))
        view.listen_truth.click()
        settle(qtbot, window)
    saved, rate = soundfile.read(tmp_path / "probe.wav")
    assert rate == 48_000
    assert error_db(120 * saved[::120], view.reading.estimate) < -100
    heard, truth = played[48_000][::120], view.reading.truth
    assert error_db(heard / np.abs(heard).max(), truth / np.abs(truth).max()) < -60
    assert 0.1 < np.abs(heard).max() <= 0.5

    view.listen.click()
    settle(qtbot, window)
    said = window.findChild(QMessageBox).text()
    assert said.startswith("No audio device was found.")
    assert "You can save the RIR" in said


@pytest.mark.parametrize(
    "stored", [3, "abc", [1, 2, 3], [[1, 2], None, ["a", 1, 2], {}, [0, 0, 1e99]]]
)
def test_damaged_probes_count_as_absent(stored):
    assert with_stored(Session(), "probes", stored).probes == ()


def test_the_prior_shows_the_weighting_and_the_kernel_that_the_fit_uses(qtbot, window):
    controller = window.controller
    controller.set_settings(beta=3, direction=(0, 1, 0))
    view = reveal(qtbot, window, "prior")
    lobe = view.polar.curves["weighting"]
    radius = np.hypot(lobe.x, lobe.y)
    np.testing.assert_allclose(np.log(radius), 3 * (lobe.y / radius - 1), atol=1e-9)
    assert view.polar.curves["diffuse"].x[0] == pytest.approx(np.sinh(3) / (3 * np.exp(3)))
    assert "directions" not in view.polar.curves
    plane, frequency = view.row.plane, controller.session.view.frequency
    points, k = plane.points(*plane.pixel_centres()), 2 * np.pi * frequency / 343
    kernel = von_mises_fisher(k, points - POINT, 3, (0, 1, 0))
    np.testing.assert_allclose(view.row.images[0].values.ravel(), kernel.real, atol=1e-4)

    controller.set_settings(method="rff-md", features=5, seed=3)
    controller.set_view(quantity="phase")
    settle(qtbot, window)
    dots, directions = view.polar.curves["directions"], view.picture.directions
    np.testing.assert_array_equal(np.column_stack([dots.x, dots.y]), directions[:, :2])
    estimate = controller.result.estimate
    used = estimate.kernel.formula(estimate.nearest_bin(frequency), points, np.array([POINT]))[:, 0]
    assert error_db(np.exp(-1j * k * (points - POINT) @ directions.T).mean(axis=1), used) < -200
    np.testing.assert_allclose(view.row.images[0].values.ravel(), np.angle(used, True), atol=0.1)

    controller.set_view(frequency=200)  # the field is real in the last bin
    settle(qtbot, window)
    assert view.explanation.text().startswith("Diffuse")
    controller.set_settings(method="nearest")
    settle(qtbot, window)
    assert "has no prior" in view.explanation.text()
    assert not view.polar.isVisible()
