from dataclasses import replace

import numpy as np
import pytest
import soundfile
from pyqtgraph import LegendItem
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

from sfviewer.core.data.measurement import Measurement, RirSet
from sfviewer.core.devices import playing
from sfviewer.core.kernels import von_mises_fisher
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.model.probes import clicked_point
from sfviewer.model.session import MeasurementSource, Session
from sfviewer.ui.lessons.presentation import SCALE
from sfviewer.ui.widgets.theme import theme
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
    view = window.slices.stage
    for field, text in zip(view.position.fields, ("0,3", "-0.2", "0.05"), strict=True):
        type_into(field, text)
    assert not view.save_button.isEnabled()
    settle(qtbot, window)
    assert controller.session.probes[1] == POINT
    mark = window.slices.row.panels[2].plot.curves["probe"]
    assert (*mark.x, *mark.y) == POINT[:2]
    rirs = {}
    for key, field in (
        ("estimate", controller.result.estimate),
        ("truth", controller.loaded.truth),
    ):
        rir = rirs[key] = field.at(np.array([POINT]))[0]
        drawn, response, decay = (
            plot.curves[key]
            for plot in (view.responses.rir, view.responses.response, view.responses.decay)
        )
        assert error_db(drawn.y[::8], rir) < -100
        np.testing.assert_allclose(drawn.x[::8], np.arange(64) * 2.5)
        assert response.x[16] == 100
        assert response.y[16] == pytest.approx(20 * np.log10(abs(rir @ 1j ** np.arange(64))))
        assert decay.y[10] == pytest.approx(10 * np.log10(rir[10:] @ rir[10:] / (rir @ rir)))
    error, truth = (np.fft.rfft(each)[2:31] for each in (rirs["estimate"], rirs["truth"]))
    assert f"−{-error_db(error, truth):.1f} dB" in view.verdict.text()

    window.probing.set_band(
        lambda reading, progress: np.abs(np.fft.rfft(reading.estimate) / 2) ** 2
    )
    settle(qtbot, window)
    curves = view.responses.response.curves
    for key, gain in (("upper", 1.5), ("lower", 0.5)):
        np.testing.assert_allclose((curves[key].y - curves["estimate"].y)[1:], 20 * np.log10(gain))

    reading = view.reading
    controller.set_view(frequency=50)
    settle(qtbot, window)
    assert view.reading is reading
    assert "50 Hz" in window.slices.caption.text()
    assert "upper" in view.responses.response.curves

    type_into(view.position.fields[0], "1.5")
    settle(qtbot, window)
    assert view.verdict.text() == "Outside the region. The truth is unknown here."
    assert "truth" not in view.responses.rir.curves
    view.remove.click()
    view.remove.click()
    assert controller.session.probes == ()
    settle(qtbot, window)
    assert view.reading.point == (0, 0, 0)
    assert view.row.plots[0].curves["probe"].x == [0]


def test_a_files_truth_is_its_reference_rir(qtbot, make_window, measurement):
    window, full = make_window(), measurement.reference
    sparse = RirSet(full.rirs[[0, -1]], full.positions[[0, -1]])
    window.controller.open(
        MeasurementSource("File", measurement=replace(measurement, reference=sparse))
    )
    settle(qtbot, window)
    view = reveal(qtbot, window, "response", (0.1, 0.1, 0))
    assert not view.listen_truth.isEnabled()
    view.snap.click()
    settle(qtbot, window)
    assert view.reading.point == tuple(sparse.positions[1])
    assert error_db(view.responses.rir.curves["truth"].y[::8], sparse.rirs[1]) < -100


def test_a_click_near_a_line_of_microphones_lands_on_it():
    line = RirSet(np.eye(2, 8), np.array([[0, 1, 2], [4, 1, 2]]))
    loaded = LoadedMeasurement(MeasurementSource("Line"), Measurement(400, stationary=line))
    assert list(clicked_point(loaded, np.array([1.2344, 1.1, 2]))) == [1.234, 1, 2]
    assert list(clicked_point(loaded, np.array([1.2344, 1.3, 2]))) == [1.234, 1.3, 2]


def test_the_rir_is_saved_and_played_at_48_khz(qtbot, window, tmp_path, monkeypatch):
    view, played = reveal(qtbot, window, "response"), {}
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


def test_large_type_neither_covers_the_rir_nor_clips_a_label(qtbot, window):
    theme().set_scale(SCALE)
    plots = reveal(qtbot, window, "response").responses
    plots.setFixedSize(380, 450)
    qtbot.wait(50)
    (legend,) = (item for item in plots.rir.box.childItems() if isinstance(item, LegendItem))
    assert len(legend.items) == 2
    assert legend.sceneBoundingRect().top() > plots.rir.box.sceneBoundingRect().center().y() + 5
    for plot in (plots.rir, plots.response, plots.decay):
        label = plot.getAxis("left").label.sceneBoundingRect()
        assert 0 <= label.top() < label.bottom() <= plot.height()
