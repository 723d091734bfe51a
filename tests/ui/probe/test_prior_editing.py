"""Lobes, and β and D per frequency, on the Prior panel."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import sfviewer
from sfviewer.core.data.settings import Settings
from sfviewer.model.project import Project, load_project, save_project
from sfviewer.ui.export import recipes
from support.window import drag, pixel, settle, type_into


@pytest.fixture
def panel(qtbot, window):
    window.docks["prior"].reveal()
    settle(qtbot, window)
    qtbot.wait(1)
    return window.docks["prior"].content()


def same_as_python(window, **given):
    result = window.controller.result
    field, points = sfviewer.estimate(result.loaded.measurement, **given), [[0.1, 0.2, 0]]
    return sfviewer.nmse(result.estimate.at(points), field.at(points)) < -60


def test_a_lobe_is_added_dragged_typed_and_removed(qtbot, window, panel, tmp_path):
    controller, polar, editor = window.controller, panel.polar, panel.lobes
    editor.add.click()
    settle(qtbot, window)
    qtbot.wait(1)
    np.testing.assert_allclose(polar.handles, [[-1, 0], [1, 0]], atol=1e-9)
    steps = len(window.undo.history.past)
    drag(polar.viewport(), pixel(polar, 1, 0), pixel(polar, 0.5, 0.5), pixel(polar, 0, 0.9))
    assert len(window.undo.history.past) == steps + 1
    settle(qtbot, window)
    assert editor.fields["Azimuth"].value() == pytest.approx(90, abs=2)
    for name, text in (("Azimuth", "90"), ("β", "8"), ("Weight", "2")):
        type_into(editor.fields[name], text)
    settle(qtbot, window)
    assert same_as_python(window, lobes=[((0, 1, 0), 8, 2)])
    assert "2 lobes" in controller.result.caption
    outline = polar.curves["weighting"]
    assert outline.y.max() == pytest.approx(1, abs=1e-3)

    scope = {}
    sfviewer.save(tmp_path / "take.npz", controller.loaded.measurement)
    script = recipes.script(str(tmp_path / "take.npz"), controller.result, controller.session.view)
    exec(script.partition("# The slice")[0], scope)
    assert scope["estimate"].settings.lobes == controller.session.settings.lobes
    assert not recipes.fits_flags(controller.result)

    QTest.keyClick(polar, Qt.Key.Key_Space)
    QTest.keyClick(polar, Qt.Key.Key_Up)
    assert np.degrees(np.arctan2(*controller.direction[1::-1])) == pytest.approx(-175)
    assert not editor.remove.isEnabled()
    QTest.keyClick(polar, Qt.Key.Key_Space)
    editor.remove.click()
    assert controller.session.settings.lobes == ()


def test_a_lobe_beside_a_diffuse_field_survives_the_slider(qtbot, window, panel):
    beta = window.estimator.parameters["beta"]
    beta.slider.setValue(0)
    settle(qtbot, window)
    panel.lobes.add.click()
    for position in (10, 0):
        beta.slider.setValue(position)
    settle(qtbot, window)
    assert same_as_python(window, method="krr-md", beta=0, lobes=[((-1, 0, 0), 5, 0.5)])


def test_beta_and_d_are_drawn_over_frequency(qtbot, window, panel):
    controller = window.controller
    panel.show_page("frequencies")
    qtbot.wait(1)
    beta, features = panel.per_frequency.curves.values()
    assert (len(features.handles), "D = ∞" in features.note) == (0, True)
    drag(beta.viewport(), pixel(beta, 100, 2), pixel(beta, 100, 8))
    values = np.array(controller.session.settings.beta)
    top = values.max()
    assert top == pytest.approx(8, abs=0.2)
    np.testing.assert_allclose(values, np.interp(range(33), [8, 16, 24], [2, top, 2]), atol=1e-3)
    type_into(window.estimator.parameters["features"].field, "10")
    drag(features.viewport(), pixel(features, 200, 1), pixel(features, 200, 2))
    counts = controller.session.settings.features
    assert (counts[24], counts[-1]) == (10, pytest.approx(100, rel=0.1))
    settle(qtbot, window)
    assert same_as_python(window, method="rff-md", beta=values, features=counts)

    controller.apply(controller.session.with_scene(replace(controller.session.scene, length=32)))
    settle(qtbot, window)
    assert (controller.stale, len(controller.session.settings.beta)) == (False, 17)
    panel.per_frequency.level.click()
    assert (controller.session.settings.beta, controller.session.settings.features) == (2, 10)


def test_a_weighting_from_python_is_drawn_kept_and_dropped(qtbot, window, panel, tmp_path):
    controller = window.controller
    controller.set_settings(weighting=lambda d: (1 + d[:, 1]) ** 2)
    settle(qtbot, window)
    outline = panel.polar.curves["weighting"]
    angles = np.linspace(0, 2 * np.pi, len(outline.x))
    wanted = (1 + np.sin(angles)) ** 2 / 4
    np.testing.assert_allclose(np.hypot(outline.x, outline.y), wanted, atol=0.02)
    assert not window.estimator.parameters["beta"].isVisible()
    assert not window.estimator.direction.isVisible()
    save_project(tmp_path / "a.sfproj", Project.of(controller.session, controller.loaded.whole))
    assert load_project(tmp_path / "a.sfproj").session.settings == controller.session.settings
    panel.lobes.drop.click()
    assert controller.session.settings == Settings()
