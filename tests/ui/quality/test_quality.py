"""Auto, the errors that need no truth, and the uncertainty views, against core."""

import csv
import threading
from dataclasses import replace

import numpy as np
import pytest

import sfviewer
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.quality.held_out import held_out_error
from sfviewer.core.quality.tuning import tune
from sfviewer.core.quality.uncertainty import against_measurement, uncertainty
from sfviewer.core.simulation.simulate import simulate
from sfviewer.figures.slices import GREY
from sfviewer.model.direction import to_angles
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.model.numbers import format_number
from sfviewer.model.session import MeasurementSource
from support.scenes import small_scene
from support.window import WAIT_MS, action, settle

BAND = (8, 192)


@pytest.fixture(scope="module")
def full():
    """Noisy, so that the default λ0 is wrong."""
    return simulate(small_scene(snr_db=12, length=32, samples=256)).measurement


@pytest.fixture(scope="module")
def bare(full):
    return replace(full, reference=None, source_position=None)


@pytest.fixture(scope="module")
def engine(full):
    return Engine(full)


@pytest.fixture
def show(qtbot, make_window):
    def show(measurement, **options):
        window = make_window()
        window.setUpdatesEnabled(False)
        window.controller.open(MeasurementSource("Take", measurement=measurement, **options))
        settle(qtbot, window)
        return window

    return show


def decibels(score):
    return format_number(score.nmse_db(BAND), ".1f")


def difference(engine, settings):
    return against_measurement(uncertainty(engine, engine.fit(settings)))


def test_auto_sets_what_core_finds_in_one_undo_step(qtbot, show, full, engine):
    window = show(full)
    controller, auto = window.controller, window.auto
    before = controller.session
    auto.all.click()
    settle(qtbot, window)
    expected = tune(engine, before.settings, ["lambda0", "beta"], band=BAND)
    assert controller.session.settings == replace(expected.settings, direction=None)
    assert controller.session.settings.lambda0 > 3 * before.settings.lambda0
    assert decibels(difference(engine, expected.settings).score) in auto.note.text()
    for name, curve in expected.curves.items():
        points = auto.strips[name].points
        assert [points[value] for value in curve.values] == pytest.approx(curve.nmse_db, abs=0.02)
    assert min(auto.strips["lambda0"].points) == 1e-8
    assert len(set(auto.strips["lambda0"].grab().toImage().bits().tobytes())) > 20

    action(window, "Undo").trigger()
    assert controller.session == before
    assert not action(window, "Undo").isEnabled()
    action(window, "Redo").trigger()
    controller.set_settings(beta=7)  # the curve along λ0 was for another β
    assert not auto.strips["lambda0"].points
    assert auto.strips["beta"].points
    assert not auto.note.text()
    controller.set_settings(method="nearest")
    assert not any(button.isVisible() for button in (auto.all, *auto.buttons.values()))


def test_sliders_answer_while_auto_waits_and_the_users_value_wins(qtbot, show, full):
    window = show(full)
    controller, auto = window.controller, window.auto
    predictor, release = controller.loaded.predictor, threading.Event()
    plain = predictor.tune

    def held_up(settings, names, progress):
        with predictor._engine(progress):
            while not release.wait(0.005):
                progress(0, "")
        return plain(settings, names, progress)

    predictor.tune = held_up
    auto.all.click()
    window.workers.cancel()
    settle(qtbot, window)
    assert (controller.session.settings, auto.note.text()) == (Settings(), "")
    auto.all.click()
    controller.set_settings(beta=4.2)
    qtbot.waitUntil(lambda: not window.slices.stale, timeout=WAIT_MS)
    assert auto.note.text() == "Auto is finding λ₀…"
    release.set()
    qtbot.waitUntil(lambda: not auto.tuner.pending, timeout=WAIT_MS)
    assert controller.session.settings.beta == 4.2
    assert controller.session.settings.lambda0 > Settings().lambda0


def test_a_bare_file_starts_on_auto_with_both_errors_and_finds_its_direction(qtbot, show, bare):
    window, engine = show(bare), Engine(bare)
    controller = window.controller
    settings = tune(engine, Settings("krr-m"), band=BAND).settings
    assert controller.session.settings.lambda0 == settings.lambda0 != Settings().lambda0
    expected = difference(engine, settings)
    held_out = held_out_error(engine, settings)
    curves = window.error_curve.curves
    for key, score in (("predicted", expected.score), ("held-out", held_out)):
        np.testing.assert_allclose(curves[key].y, score.per_frequency_db, atol=0.05)
        assert f"{key} {decibels(score)} dB" in window.status.figures.text()
    assert expected.summary()[1:] in window.quality.sentence.text()

    controller.set_settings(method="krr-md")
    assert {curves[key].colour for key in curves} == {"muted"}
    assert not window.quality.sentence.text()
    assert window.estimator.direction.azimuth.text().startswith("–")
    settle(qtbot, window)
    found = controller.result.estimate.settings.direction
    assert found == tune(engine, Settings(), ["direction"], band=BAND).settings.direction
    assert window.estimator.direction.azimuth.value() == pytest.approx(to_angles(found)[0], abs=0.1)
    assert not window.estimator.direction.azimuth.text().startswith("–")
    action(window, "Undo").trigger()
    assert controller.session.settings.method == "krr-m"


def test_the_empty_error_plot_says_whether_a_prediction_is_coming(qtbot, show, bare):
    window = show(bare)
    plot, judge = window.error_curve, window.controller.loaded.predictor
    plain, release = judge.uncertainty, threading.Event()

    def held_up(estimate, progress):
        while not release.wait(0.005):
            progress(0, "")
        return plain(estimate, progress)

    judge.uncertainty = held_up
    window.controller.set_settings(lambda0=0.02)
    qtbot.waitUntil(lambda: not window.slices.stale, timeout=WAIT_MS)
    assert plot.note.startswith("The predicted error will appear")
    window.workers.cancel()
    settle(qtbot, window)
    assert plot.note.startswith("No NMSE")
    window.quality.resume.click()
    assert plot.note.startswith("The predicted error will appear")
    release.set()
    settle(qtbot, window)
    assert not plot.note
    window.quality.errors.trigger()
    assert plot.note.startswith("No NMSE")


def test_an_import_starts_on_the_method_that_auto_picks(qtbot, show, full):
    array = replace(full, moving=None, reference=None)
    window, engine = show(array, imported=True), Engine(array)
    settings = window.controller.session.settings
    assert settings.method == sfviewer.estimate(array, "auto").settings.method == "krr-sl"
    expected = difference(engine, settings)
    said = f"Auto chose KRR-SL (our extension). Predicted NMSE {decibels(expected.score)} dB."
    assert window.auto.note.text() == said
    assert expected.summary()[1:] in window.quality.sentence.text()
    assert window.slices.row.images[0].title == "Estimate, faded"

    action(window, "Undo").trigger()
    assert window.controller.session.settings.method == "krr-sd"
    window.auto.method.click()
    window.controller.set_settings(beta=5)  # this keeps the method, and leaves λ0 to Auto
    settle(qtbot, window)
    settings = window.controller.session.settings
    assert (settings.method, settings.beta) == ("krr-sd", 5)
    assert settings.lambda0 != Settings().lambda0


def test_a_moving_import_is_learned_and_told_where_to_measure_next(show, bare):
    window = show(bare, imported=True)
    assert window.controller.result.settings.method == "krr-ml"
    assert {"predicted", "held-out"} <= set(window.error_curve.curves)
    assert "next" in window.room.plan.curves


def test_a_simulated_scene_is_judged_against_its_clean_truth():
    loaded = LoadedMeasurement.load(MeasurementSource("Scene", scene=small_scene(snr_db=5)))
    estimate = loaded.solve(Settings("krr-s", 0.3)).estimate
    shown, clean = (
        loaded.predictor.uncertainty(estimate),
        uncertainty(Engine(loaded.measurement), estimate),
    )
    assert shown.score.nmse_db() == clean.score.nmse_db()
    assert against_measurement(clean).score.nmse_db() > clean.score.nmse_db() + 1


def test_slice_fade_and_band_show_cores_error_for_the_estimate_on_screen(qtbot, show, full, engine):
    window, point = show(full), (0.4, -0.3, 0.1)
    assert set(window.error_curve.curves) == {"estimate"}
    window.controller.set_view(frequency=175)
    for name in ("Expected error slice", "Fade guesswork"):
        action(window, name).trigger()
    window.probing.probes.add(point)
    window.stages.show("response")
    settle(qtbot, window)
    window.controller.set_settings(lambda0=1e-6)
    settle(qtbot, window)

    estimate, row = engine.fit(Settings(lambda0=1e-6)), window.slices.row
    expected = against_measurement(uncertainty(engine, estimate))
    powers = expected.slice(row.plane, 175)
    levels = 10 * np.log10(powers.error / powers.signal.mean())
    assert row.images[-1].title == "Expected error"
    np.testing.assert_allclose(row.images[-1].values, levels, atol=0.05)
    grey = (row.panels[0].plot.item.image[..., :3] == GREY).all(axis=-1)
    assert grey[levels > -2.9].all()
    assert not grey[levels < -6].any()
    assert 0 < grey.mean() < 1
    relative = np.sqrt(expected.at([point]).error[0]) / np.abs(estimate.spectra([point])[0])
    margin = window.slices.stage.view.plot.curves["probe 0"].margin
    np.testing.assert_allclose(margin, 20 * np.log10(1 + relative[1:]), atol=0.05)

    for name in ("Expected error slice", "Fade guesswork"):
        action(window, name).trigger()
    settle(qtbot, window)
    assert [image.title for image in row.images] == ["Estimate", "Truth", "Error"]


def test_without_a_reference_the_table_compares_by_both_errors(qtbot, show, bare, tmp_path):
    window, engine = show(bare), Engine(bare)
    window.controller.set_settings(lambda0=Settings().lambda0)
    action(window, "Pin this result").trigger()
    action(window, "Pin Auto's choice").trigger()
    settle(qtbot, window)
    assert window.controller.session.settings.lambda0 == Settings().lambda0
    table = window.docks["compare"].content()
    assert [row.text(0) for row in table.rows.values()] == ["KRR-M", "KRR-M, Auto"]
    for pin, row in table.rows.items():
        assert row.text(4) == decibels(difference(engine, pin).score)
        assert row.text(5) == decibels(held_out_error(engine, pin))
    assert window.error_curve.curves["pin 0"].label.endswith("predicted")
    table.save(tmp_path / "table.csv")
    settle(qtbot, window)
    *_, header, _, last = csv.reader((tmp_path / "table.csv").read_text("utf-8").splitlines())
    assert float(last[header.index("Held out (dB)")]) == row.values[5]


def test_a_sweep_can_tune_each_point_and_uses_the_direction_that_was_found(qtbot, show, full):
    window = show(replace(full, source_position=None))
    window.controller.set_settings(method="krr-md")
    settle(qtbot, window)
    action(window, "Sweep a parameter").trigger()
    form = window.studies.view.form
    form.auto.click()
    request = form.request()
    assert request.auto
    assert request.session.settings == window.controller.result.estimate.settings


def test_too_little_data_to_hold_out_is_said_and_the_prediction_stays(show, bare):
    one = replace(
        bare.stationary, rirs=bare.stationary.rirs[:1], positions=bare.stationary.positions[:1]
    )
    window = show(replace(bare, moving=None, stationary=one))
    assert set(window.error_curve.curves) == {"predicted"}
    assert "two places or more" in window.quality.sentence.text()


def test_the_learned_method_is_marked_and_shows_its_arrivals(qtbot, show, full):
    window = show(full)
    window.docks["prior"].reveal()
    window.controller.set_settings(method="krr-ml", lambda0=0.03)
    settle(qtbot, window)
    assert window.estimator.others.currentText() == "KRR-ML (our extension)"
    view, arrivals = window.docks["prior"].content(), window.controller.result.estimate.arrivals
    sky, when = view.arrivals.sky, view.arrivals.when
    for plot, energy in ((sky, arrivals.sky()), (when, arrivals.azimuth_by_time())):
        np.testing.assert_allclose(plot.image.values, 10 * np.log10(energy / energy.max()))
    mark = when.curves["strongest"]
    seconds, direction = arrivals.strongest()
    assert (mark.x[0], mark.y[0]) == pytest.approx((to_angles(direction)[0], 1000 * seconds))
    assert when.value_at(mark.x[0], mark.y[0]) > -2
    window.controller.set_settings(lambda0=0.1)
    assert view.arrivals.sentence.text() == "Updating…"
    window.controller.set_settings(method="krr-m")
    settle(qtbot, window)
    assert not view.arrivals.isVisible()
    assert view.polar.isVisible()


def test_cancelled_judging_says_so_and_can_be_resumed(qtbot, show, full):
    window = show(full)
    quality = window.quality
    quality.errors.trigger()
    window.workers.cancel()
    settle(qtbot, window)
    assert quality.sentence.text() == "Cancelled."
    assert "predicted" not in window.status.figures.text()
    quality.resume.click()
    settle(qtbot, window)
    assert set(window.error_curve.curves) == {"estimate", "predicted", "held-out"}
