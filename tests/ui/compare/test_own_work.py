"""A user's own method and own result in the window."""

import gc

import numpy as np
import pytest
from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication, QMessageBox
from scipy.io import savemat

import sfviewer
from sfviewer.api import hosting
from sfviewer.cli import main
from sfviewer.core.estimators import METHODS, registry
from sfviewer.model.project import load_project
from sfviewer.model.session import MeasurementSource
from sfviewer.ui.compose import MainWindow
from sfviewer.ui.projects.recovery import Backup
from support import ROOT
from support.plug_ins import blur, register_blur
from support.window import action, choose_file, settle, small_scene, type_into


def choose(qtbot, window, name):
    methods = window.estimator.others
    methods.showPopup()
    methods.hidePopup()
    methods.setCurrentIndex(methods.findData(name))
    settle(qtbot, window)


def rows(window):
    return {row.text(0): row for row in window.compare.dock.content().rows.values()}


def blurred(window, **parameters):
    loaded = window.controller.loaded
    take, truth = loaded.measurement, loaded.measurement.reference
    rirs = blur(take, **parameters)(truth.positions)
    return pytest.approx(sfviewer.nmse(rirs, truth.rirs, take.fs, loaded.band))


def test_a_plug_in_gets_sliders_and_a_project_opens_without_it(qtbot, window, tmp_path, capsys):
    controller, panel = window.controller, window.estimator
    register_blur()
    choose(qtbot, window, "blur")
    radius, power = panel.own.values()
    assert not any(each.isVisible() for each in panel.parameters.values())
    radius.slider.setValue(radius.slider.maximum() // 2)
    power.slider.setValue(power.slider.value() + 2)
    settle(qtbot, window)
    assert controller.result.caption == "Blur, radius = 0.1, power = 4, flipped = False"
    assert controller.result.nmse_db == blurred(window, radius=0.1, power=4)
    type_into(power.field, "9")
    assert dict(controller.session.settings.parameters)["power"] == 4
    window.projects.save_to(path := tmp_path / "mine.sfproj")
    settle(qtbot, window)

    del METHODS["blur"]
    window.open_paths([path])
    settle(qtbot, window)
    assert "method 'blur' is not available" in window.measurement.warnings.text()
    assert (controller.result.settings.method, panel.own) == ("krr-md", {})
    assert "There is no method 'blur'" in rows(window)["blur"].text(1)
    assert main(["render", str(path), "-o", str(tmp_path / "x.png")]) == 2
    assert "no method 'blur'. If it is a plug-in" in capsys.readouterr().err
    window.projects.save_to(path)
    settle(qtbot, window)

    register_blur()
    window.open_paths([path])
    settle(qtbot, window)
    assert rows(window)["Blur (plug-in)"].values[2] == blurred(window, radius=0.1, power=4)


def test_a_faulty_plug_in_is_named_and_the_session_lives_on(qtbot, window):
    sfviewer.register_method("Faulty", lambda measurement: 1 / 0)
    choose(qtbot, window, "faulty")
    assert "The method 'Faulty' failed: ZeroDivisionError" in window.estimator.warnings.text()
    assert window.controller.staleness == "Out of date"
    window.compare.pin()
    choose(qtbot, window, "")
    assert "ZeroDivisionError" in rows(window)["Faulty (plug-in)"].text(1)
    assert not window.controller.stale
    assert not window.findChildren(QMessageBox)


def test_one_that_fails_at_some_points_spoils_no_other_picture(qtbot, window):
    def fit(measurement):
        return lambda points: np.where(points[:, :1] > 0.48, np.nan, blur(measurement)(points))

    sfviewer.register_method("edge", fit)
    window.controller.set_settings(method="rff-md", features=40)
    window.compare.pin()
    choose(qtbot, window, "edge")
    assert "'edge' returned NaN or infinite values at (0.4" in window.slices.placeholder.text()
    assert window.slices.placeholder.isVisible()
    window.compare.pin()
    window.compare.show_pins()
    choose(qtbot, window, "")
    assert "returned NaN" in rows(window)["edge (plug-in)"].text(1)
    assert [image.title for image in window.slices.stage.row.images] == ["Truth", "RFF-MD"]
    assert window.controller.result.caption == "RFF-MD, λ₀ = 0.001, β = 2, D = 40"
    assert not window.findChildren(QMessageBox)


def test_the_error_curve_keeps_its_width_beside_the_pins(qtbot, window):
    window.compare.pin()
    settle(qtbot, window)
    qtbot.wait(5)
    before = window.docks["error"].width()
    for name in ("response", "") * 2:
        window.stages.show(name)
        qtbot.wait(5)
    assert window.docks["error"].width() == pytest.approx(before, abs=2)


def test_a_package_that_cannot_be_loaded_is_listed_with_the_reason(qtbot, make_window, monkeypatch):
    monkeypatch.setattr(registry, "_faults", {"broken": "The plug-in 'broken' is broken."})
    window = make_window()
    methods = window.estimator.others
    with qtbot.waitSignal(methods.faulty, timeout=60_000):
        window.controller.open(MeasurementSource("Small", scene=small_scene()))
    item = methods.model().item(methods.findData("broken"))
    assert (item.isEnabled(), "is broken" in item.toolTip()) == (False, True)


def test_a_result_from_matlab_is_scored_drawn_and_kept(qtbot, window, tmp_path):
    controller, board = window.controller, window.compare.board
    truth = controller.loaded.measurement.reference
    savemat(path := tmp_path / "<b>mine.mat", {"h": 1.1 * truth.rirs.T, "r": truth.positions})
    action(window, "Add from file").trigger()
    choose_file(qtbot, window, path)
    assert list(rows(window)) == ["KRR-MD", "<b>mine.mat"]
    assert rows(window)["<b>mine.mat"].text(2) == "−20.0"
    true, _, mine = window.stages.tabs["pinned-slices"].build().row.images
    assert mine.title == "<b>mine.mat"
    np.testing.assert_allclose(mine.values, 1.1 * true.values, atol=0.03 * true.scale.high)
    board.set_predicting(True)
    settle(qtbot, window)
    assert "no held-out error" in rows(window)["<b>mine.mat"].text(1)

    backup = Backup.new(tmp_path)
    backup.write(window.projects.snapshot(), lambda *_: None)
    assert len(backup.read().session.given_rirs) == 1
    backup.remove()
    window.projects.save_to(project := tmp_path / "a.sfproj")
    settle(qtbot, window)
    path.unlink()
    window.open_paths([project])
    settle(qtbot, window)
    assert rows(window)["<b>mine.mat"].text(2) == "−20.0"
    assert main(["render", str(project), "--pins", "-o", str(tmp_path / "x.html")]) == 0

    controller.apply(controller.session.with_scene(small_scene(rt60=0.15)))
    settle(qtbot, window)
    assert "another measurement" in rows(window)["<b>mine.mat"].text(1)
    assert len(board.drawn()) == 1


def test_an_unusable_result_changes_nothing(qtbot, window, tmp_path):
    np.save(path := tmp_path / "mine.npy", np.ones((5, 7)))
    window.compare.results.read([path])
    settle(qtbot, window)
    (box,) = window.findChildren(QMessageBox)
    assert "mine.npy" in box.text() + box.informativeText()
    assert not window.controller.session.pins


def test_show_joins_a_running_qt_and_gives_python_its_settings_back(
    qtbot, measurement, tmp_path, monkeypatch
):
    preferences = QSettings(str(tmp_path / "preferences.ini"), QSettings.Format.IniFormat)
    monkeypatch.setattr(hosting, "new_window", lambda: MainWindow(preferences))
    register_blur()
    truth = measurement.reference
    fields = [sfviewer.estimate(measurement, "blur", power=3), sfviewer.estimate(measurement)]
    sfviewer.show(measurement, *fields, sfviewer.RirSet(1.1 * truth.rirs, truth.positions))
    (window,) = hosting._host.windows
    settle(qtbot, window)
    assert window.controller.result.nmse_db == blurred(window, power=3)
    assert list(rows(window)) == ["Blur (plug-in)", "KRR-MD", "Your RIRs"]
    assert window.stages.name == "pinned-slices"
    sfviewer.register_method("blur", lambda take, radius=0.2: blur(take, radius, 6))
    assert window.controller.stale
    qtbot.wait(1)
    settle(qtbot, window)
    assert window.controller.result.nmse_db == blurred(window, power=6)
    assert rows(window)["blur (plug-in)"].values[2] == blurred(window, power=6)
    assert "no longer has the parameter 'power'" in window.estimator.warnings.text()
    assert window.close()  # nothing was added to what Python still has, so it does not ask
    qtbot.waitUntil(lambda: hosting._host.runtime is None)
    assert not gc.isenabled()  # as this folder's tests had it
    assert QApplication.instance()


def test_a_project_of_version_3_opens_whole():
    project = load_project(ROOT / "tests" / "data" / "project-v3.sfproj")
    session = project.session
    assert (project.format_version, project.warnings) == (3, ())
    assert session.settings.lobes == (((0, 1, 0), 8, 0.5),)
    weighted, plug_in, given = session.pins
    np.testing.assert_allclose(weighted.weighting(np.array([[0, 0, 1], [0, 0, -1]])), [2, 0])
    assert (plug_in.method, plug_in.parameters) == ("blur", (("radius", 0.25),))
    np.testing.assert_array_equal(given.result.rirs.rirs, 1.5 * project.measurement.reference.rirs)
    loaded = project.loaded()
    assert loaded.solve(given).nmse_db == pytest.approx(-6.02, abs=0.01)
    assert "'blur' is not available" in loaded.warnings[0]
