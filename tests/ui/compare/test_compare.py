import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators.engine import Engine
from sfviewer.model.pins import every_method
from sfviewer.model.project import SUFFIX
from sfviewer.model.session import MeasurementSource, Session
from sfviewer.ui.export.recipes import script
from support.sessions import with_stored
from support.window import settle, small_scene


def trigger(window, name):
    window.menus.commands[name].trigger()


def pin_curves(window):
    return {c.label: c.y for key, c in window.error_curve.curves.items() if key.startswith("pin")}


def score_of(window, settings):
    engine = Engine(window.controller.loaded.measurement)
    return engine.score(engine.fit(settings))


def test_pins_fill_the_curve_the_table_and_the_slices(qtbot, window, tmp_path):
    controller = window.controller
    trigger(window, "pin")
    assert list(pin_curves(window)) == ["KRR-MD"]
    controller.set_settings(features=3)  # which KRR-MD ignores
    trigger(window, "pin")
    controller.set_settings(lambda0=0.1)
    trigger(window, "pin")  # before its solve has ended
    trigger(window, "pinned-slices")
    settle(qtbot, window)
    table, stage = window.docks["compare"].content(), window.slices.stage
    assert len(table.rows) == 2
    assert [image.title for image in stage.row.images[1:]] == list(pin_curves(window))
    loaded, view = controller.loaded, controller.session.view
    plane = loaded.plane(view)
    truth = loaded.truth.slice(plane, view.frequency)
    assert {image.scale.high for image in stage.row.images} == {np.abs(truth).max()}
    estimates = stage.row.images[1:]
    stage.errors.setCurrentIndex(1)
    settle(qtbot, window)
    for index, (lambda0, row) in enumerate(zip((0.001, 0.1), table.rows.values(), strict=True)):
        settings = Settings(lambda0=lambda0)
        score = score_of(window, settings)
        curve = pin_curves(window)[f"KRR-MD, λ₀ = {lambda0}"]
        np.testing.assert_allclose(curve, score.per_frequency_db, atol=0.01)
        assert row.text(1) == f"λ₀ = {lambda0}, β = 2"
        assert row.text(2) == f"−{-score.nmse_db(loaded.band):.1f}"
        assert row.values[3] > 0
        field = Engine(loaded.measurement).fit(settings).slice(plane, view.frequency)
        np.testing.assert_allclose(estimates[index].values, field.real, atol=1e-4)
        errors = stage.row.images[1 + index].values
        np.testing.assert_allclose(errors, (field - truth).real, atol=1e-4)

    first, second = table.rows.values()
    table.save(tmp_path / "table.csv")
    settle(qtbot, window)
    lines = list(csv.reader((tmp_path / "table.csv").read_text("utf-8").splitlines()))
    assert float(lines[-1][2]) == second.values[2]
    second.setCheckState(0, Qt.CheckState.Unchecked)
    assert list(pin_curves(window)) == ["KRR-MD, λ₀ = 0.001"]
    table.tree.setCurrentItem(first)
    table.tree.itemActivated.emit(first, 0)
    assert controller.session.settings == Settings(features=3)
    QTest.keyClick(table.tree, Qt.Key.Key_Delete)
    assert controller.session.pins == {Settings(lambda0=0.1): False}
    assert not pin_curves(window)
    assert "No pin to show" in stage.note.text()
    window.panels.reset()
    assert window.slices.row.isVisible()
    assert not window.menus.commands["pinned-slices"].isChecked()


def test_pins_are_solved_again_for_another_scene_and_dropped_for_another_source(qtbot, window):
    controller = window.controller
    pins = {Settings("krr-m"): True, Settings("nearest"): True, Settings("<b>gone"): True}
    saved = json.dumps(replace(controller.session, pins=pins).to_dict())
    controller.apply(Session.from_dict(json.loads(saved)))
    settle(qtbot, window)
    before = pin_curves(window)["KRR-M"]
    controller.apply(controller.session.with_scene(small_scene(snr_db=0, stationary="none")))
    assert not pin_curves(window)
    settle(qtbot, window)
    (after,) = pin_curves(window).values()
    np.testing.assert_allclose(after, score_of(window, Settings("krr-m")).per_frequency_db)
    assert np.nanmean(after) > np.nanmean(before) + 3
    _, nearest, unknown = window.docks["compare"].content().rows.values()
    assert "needs stationary microphones" in nearest.text(1)
    assert "There is no method '<b>gone'" in unknown.text(1)
    controller.open(MeasurementSource("Other", scene=small_scene()))
    settle(qtbot, window)
    assert not pin_curves(window)
    assert not window.docks["compare"].content().rows


def test_a_figure_of_three_pinned_methods_has_three_curves(qtbot, window):
    def labels():
        (panel,) = window.export.figures()["Error per frequency"].panels
        lowest = min(np.nanmin(curve.y) for curve in panel.curves.values())
        assert lowest - 5 < panel.y.limits[0] <= lowest
        return [curve.label for curve in panel.curves.values()]

    for method in ("krr-m", "krr-md", "rff-md"):
        window.controller.set_settings(method=method)
        trigger(window, "pin")
    settle(qtbot, window)
    assert labels() == ["KRR-M", "KRR-MD", "RFF-MD"]
    session, result = window.controller.session, window.controller.result
    text = script("paper", result, session.view, list(session.pins))
    assert text.count("sfviewer.estimate(") == 3
    window.controller.set_settings(features=3)
    settle(qtbot, window)
    assert labels()[3:] == ["RFF-MD, λ₀ = 0.001, β = 2, D = 3"]


def test_a_new_source_or_a_lesson_is_not_hidden_behind_the_pins(qtbot, window):
    trigger(window, "pin")
    trigger(window, "pinned-slices")
    window.controller.open(MeasurementSource("Other", scene=small_scene()))
    settle(qtbot, window)
    assert window.slices.stage is None
    trigger(window, "wavefront")
    window.lessons.start_bundled("20-why-move")
    assert window.slices.stage is None


def test_pins_come_back_with_a_project(qtbot, window, tmp_path):
    path = tmp_path / f"compared{SUFFIX}"
    window.controller.set_settings(method="rff-md", direction=(1, 2, 2), seed=4)
    trigger(window, "pin")
    window.projects.save_to(path)
    settle(qtbot, window)
    before = pin_curves(window)["RFF-MD"]
    window.controller.open(MeasurementSource("Other", scene=small_scene(snr_db=0)))
    settle(qtbot, window)
    window.open_paths([path])
    settle(qtbot, window)
    np.testing.assert_allclose(pin_curves(window)["RFF-MD"], before, atol=0.01)


@pytest.mark.thorough
def test_every_method_that_applies_runs_and_can_be_cancelled(qtbot, make_window, measurement):
    window = make_window()
    bare = replace(measurement, moving=None, reference=None, source_position=None)
    window.controller.open(MeasurementSource("Bare", measurement=bare))
    settle(qtbot, window)
    trigger(window, "run-every-method")
    window.workers.cancel()
    settle(qtbot, window)
    table = window.docks["compare"].content()
    assert {row.text(3) for row in table.rows.values()} == {"cancelled"}
    table.resume.click()
    window.controller.set_view(quantity="pressure")
    trigger(window, "pinned-slices")
    settle(qtbot, window)
    images = window.slices.stage.row.images
    titles = ["KRR-S", "KRR-SD", "RFF-S", "RFF-SD", "Nearest neighbour", "KRR-SL"]
    assert [image.title for image in images] == titles
    found = window.compare.board.outcomes
    assert all(found[pin].result.estimate.settings.direction for pin in found if "sd" in pin.method)
    (scale,) = {image.scale for image in images}
    assert scale.high >= max(np.abs(image.values).max() for image in images)
    assert {row.text(2) for row in table.rows.values()} == {"–"}
    aimed = every_method(window.controller.loaded, Settings(direction=(0, 1, 0)))
    assert {pin.method for pin in aimed if pin.direction} == {"krr-sd", "rff-sd"}


@pytest.mark.parametrize(
    "stored",
    [7, "ab", {"a": 1}, [None, 3, "x", [1], {"lambda0": -1}, {"colour": 1}, {"method": []}]],
)
def test_damaged_pins_count_as_absent(stored):
    assert with_stored(Session(), "pins", stored).pins == {}
