"""Exports from the window, and the copied command and script, which are run."""

import json
import os
import shlex
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QMessageBox

import sfviewer
from sfviewer.cli import main
from sfviewer.core.data.geometry import Box
from sfviewer.core.data.settings import Settings
from sfviewer.core.simulation.presets import preset
from sfviewer.figures.drawing import rendered
from sfviewer.figures.slices import shown as drawn_as
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.model.report_heading import ReportHeading
from sfviewer.model.session import MeasurementSource, View
from sfviewer.ui.export import recipes
from sfviewer.ui.widgets.plot import Plot
from support.sessions import with_stored
from support.window import action, choose_file, settle, type_into


def dialog_of(qtbot, window, text):
    action(window, text).trigger()
    settle(qtbot, window)
    (dialog,) = (each for each in window.findChildren(QDialog) if each.isVisible())
    return dialog


def test_every_plot_is_offered_as_it_is_zoomed(window):
    window.slices.row.panels[0].plot.box.setRange(xRange=(0, 0.2), yRange=(0, 0.2), padding=0)
    figures = window.export.figures()
    assert {plot.title for plot in window.findChildren(Plot) if plot.isVisible()} <= figures.keys()
    assert figures["Estimate"].panels[0].x.limits == pytest.approx((0, 0.2), abs=0.01)
    assert figures["Truth"].caption == window.slices.caption.text()
    assert figures["Truth"].panels[0].image is window.slices.row.images[1]
    for name in ("Error per frequency", "Room from above"):
        assert name.encode() in rendered(figures[name], "svg")


def test_a_figure_is_saved_and_copied(qtbot, window, tmp_path):
    dialog = dialog_of(qtbot, window, "Figure or table")
    dialog.which.setCurrentText("Error per frequency")
    settle(qtbot, window)
    assert not dialog.preview.pixmap().isNull()
    dialog.save.click()
    choose_file(qtbot, window, tmp_path / "error.csv")
    rows = (tmp_path / "error.csv").read_text(encoding="utf-8").splitlines()
    assert float(rows[-2].split(",")[-1]) == window.controller.result.score.per_frequency_db[-2]
    action(window, "Copy figure").trigger()
    settle(qtbot, window)
    assert QApplication.clipboard().image().width() == 2148
    QApplication.clipboard().clear()


def test_nothing_is_exported_from_a_stale_result(qtbot, window):
    names = "Figure or table", "RIRs", "Report", "Copy as command"
    window.controller.set_settings(beta=1)
    assert not any(action(window, name).isEnabled() for name in names)
    settle(qtbot, window)
    assert all(action(window, name).isEnabled() for name in names)


def test_rirs_at_probes_a_list_and_a_grid_open_again(qtbot, window, tmp_path):
    probes, estimate = [[0.1, 0.2, 0.0], [-0.3, 0.0, 0.1]], window.controller.result.estimate
    window.controller.apply(with_stored(window.controller.session, "probes", probes))
    dialog = dialog_of(qtbot, window, "RIRs")
    dialog.audio_rate.click()
    dialog.save.click()
    choose_file(qtbot, window, tmp_path / "probes.wav")
    written = sfviewer.load(tmp_path / "probes.wav")
    assert written.fs == 48_000
    assert sfviewer.nmse(120 * written.stationary.rirs[:, ::120], estimate.at(probes)) < -100

    (tmp_path / "points.csv").write_text("x,y\n0.2,0.1\n3,0\n")
    dialog = dialog_of(qtbot, window, "RIRs")
    dialog.where.setCurrentIndex(2)
    assert not dialog.save.isEnabled()
    dialog.browse.click()
    choose_file(qtbot, window, tmp_path / "points.csv")
    assert "outside the region" in dialog.facts.text()
    assert "z = 0" in dialog.facts.text()
    dialog.save.click()
    choose_file(qtbot, window, tmp_path / "list.mat")
    assert sfviewer.load(tmp_path / "list.mat").stationary.positions[:, 0].tolist() == [0.2, 3]

    dialog = dialog_of(qtbot, window, "RIRs")
    dialog.where.setCurrentIndex(0)
    type_into(dialog.spacing, "0,001")
    assert not dialog.save.isEnabled()
    dialog.spacing.setValue(0.25)
    dialog.save.click()
    choose_file(qtbot, window, tmp_path / "grid")
    assert len(sfviewer.load(tmp_path / "grid.npz").stationary.rirs) == 16


def test_the_open_measurement_is_not_overwritten(qtbot, window, measurement_file):
    window.open_paths([measurement_file])
    settle(qtbot, window)
    dialog_of(qtbot, window, "RIRs").save.click()
    window.findChild(QFileDialog).fileSelected.emit(str(measurement_file))
    settle(qtbot, window)
    assert "would be lost" in window.findChild(QMessageBox).text()
    assert sfviewer.load(measurement_file).moving


def test_the_report_takes_a_title_and_notes_which_the_session_keeps(
    qtbot, window, tmp_path, monkeypatch
):
    monkeypatch.setattr("sfviewer.figures.report.markup.rendered", lambda *_: b"")  # it is slow
    dialog = dialog_of(qtbot, window, "Report")
    dialog.title.setText("Studio <B>")
    dialog.notes.setPlainText("x" * 20_001)
    assert not dialog.save.isEnabled()
    dialog.notes.setPlainText("Door closed.")
    dialog.reject()
    assert window.controller.session.report_heading == ReportHeading("Studio <B>", "Door closed.")
    assert window.projects.unsaved
    dialog_of(qtbot, window, "Report").save.click()
    choose_file(qtbot, window, tmp_path / "take")
    page = (tmp_path / "take.html").read_text(encoding="utf-8")
    assert f"−{-window.controller.result.nmse_db:.1f} dB" in page
    assert "<h1>Studio &lt;B&gt;</h1>" in page
    assert "Door closed." in page


def test_a_kept_measurement_of_another_room_stays_out_of_the_report(qtbot, window, measurement):
    session = window.controller.session
    for region, included in ((measurement.region, True), (Box((7, 7, 0), (8, 8, 1)), False)):
        other = replace(measurement, region_bounds=region)
        window.controller.apply(session.with_comparison(measurement=other, name="R&D"))
        dialog = dialog_of(qtbot, window, "Report")
        assert dialog.comparison.isChecked() == included
        dialog.reject()
        qtbot.wait(1)


def test_the_copied_command_draws_the_response_tab(
    qtbot, window, measurement_file, tmp_path, monkeypatch
):
    def assert_drawn_again():
        words = shlex.split(QApplication.clipboard().text(), posix=os.name != "nt")
        assert main([word.strip('"') for word in words[1:]]) == 0
        shown, (above, plot) = window.stages.current.pictures, drawn.pop().panels
        np.testing.assert_allclose(above.image.values, shown.image.values, atol=0.01)
        assert (plot.title, plot.x, plot.curves.keys()) == (
            shown.panel.title,
            shown.panel.x,
            shown.panel.curves.keys(),
        )
        for key, curve in plot.curves.items():
            np.testing.assert_allclose(curve.y, shown.panel.curves[key].y, atol=0.01)

    def copy():
        settle(qtbot, window)
        action(window, "Copy as command").trigger()

    controller, drawn = window.controller, []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sfviewer.cli.render.save_figure", lambda _, it, width: drawn.append(it))
    window.open_paths([measurement_file])
    settle(qtbot, window)
    window.stages.show("response")
    controller.set_settings(lambda0=0.02)
    controller.set_analysis(map="flatness", smoothing=3, band=(30.0, 120.0))
    copy()
    assert_drawn_again()

    controller.set_analysis(plot="group-delay", limits={"frequency": (40.0, 90.0)})
    for probe in ((0.1, 0.2, 0.0), (-0.2, 0.1, 0.0)):  # moving it is no unsaved work
        controller.apply(replace(controller.session, probes=(probe,)))
        copy()
        choose_file(qtbot, window, tmp_path / f"probe at {probe[0]}.sfproj")
        assert_drawn_again()


def test_the_animation(qtbot, window, tmp_path):
    dialog = dialog_of(qtbot, window, "Wave animation")
    dialog.end.setValue(dialog.start.value())
    assert not dialog.save.isEnabled()
    dialog.end.setValue(dialog.start.value() + 10)
    dialog.save.click()
    choose_file(qtbot, window, tmp_path / "wave")
    assert (tmp_path / "wave.gif").read_bytes().startswith(b"GIF89a")


def run_script(text):
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    names = {}
    exec(text.removesuffix("plt.show()\n"), names)
    plt.close("all")
    return names


@pytest.mark.parametrize("case", ["edited scene", "file", "imported", "pins"])
def test_the_copied_command_and_script_reproduce_the_screen(
    qtbot, window, measurement, measurement_file, tmp_path, monkeypatch, capsys, case
):
    controller = window.controller
    if case in ("file", "pins"):
        window.open_paths([measurement_file])
    elif case == "imported":
        controller.open(
            MeasurementSource("Take", measurement=replace(measurement, source_position=None))
        )
    settle(qtbot, window)
    beta = tuple(np.linspace(0, 3, 33)) if case == "imported" else 1 / 3
    controller.set_settings(method="rff-md", lambda0=0.03, beta=beta, features=9, seed=4)
    controller.set_settings(direction=(-1, -2, 0.5))
    window.stages.show()
    controller.set_view(axes="yz", offset=-0.2, frequency=81, quantity="pressure")
    if case == "pins":
        controller.apply(replace(controller.session, pins={Settings("krr-m", 0.1): True}))
    settle(qtbot, window)
    result, shown = controller.result, window.slices.slices.estimate
    tolerance = 1e-3 * np.abs(shown).max()

    action(window, "Copy as command").trigger()
    if case != "file":
        choose_file(qtbot, window, tmp_path / "it's mine")
    words = shlex.split(QApplication.clipboard().text(), posix=os.name != "nt")
    monkeypatch.chdir(tmp_path)
    assert words[-2:] == ["-o", "figure.pdf"]
    arguments = [word.strip('"') for word in words[1:-1]]
    assert main([*arguments, "a.csv", "--figure", "slices", "--json"]) == 0
    nmse_db = json.loads(capsys.readouterr().out)["nmse_db"]
    assert nmse_db[0] == pytest.approx(result.nmse_db, abs=0.01)
    assert len(nmse_db) == 1 + (case == "pins")
    rows = [row for row in (tmp_path / "a.csv").read_text("utf-8").splitlines() if row[0] != "#"]
    drawn = np.loadtxt(rows[1:], delimiter=",", usecols=2 + (case == "pins"))
    np.testing.assert_allclose(drawn, shown.real.ravel(), atol=tolerance)

    action(window, "Copy as Python").trigger()
    text = QApplication.clipboard().text()
    assert "from sfviewer" not in text
    np.testing.assert_allclose(run_script(text)["pressure"], shown, atol=tolerance)
    printed = [float(line.split()[-2]) for line in capsys.readouterr().out.splitlines()]
    assert printed == pytest.approx(nmse_db, abs=0.02)


def test_a_preset_needs_no_file(window):
    result = window.controller.result
    assert recipes.origin(result.loaded) is None
    result.loaded.source = MeasurementSource("Dry", scene=preset("dry"))
    assert recipes.origin(result.loaded) == "dry"
    assert "sfviewer.simulate('dry')" in recipes.script("dry", result, window.slices.slices.view)


@pytest.mark.parametrize("quantity", ["pressure", "level", "phase"])
def test_the_script_draws_truth_and_error(window, measurement, measurement_file, quantity):
    result, reference = window.controller.result, measurement.reference
    depth = reference.positions[0, 1]
    view = View("xz", depth + 0.02, 75, quantity)
    panels = run_script(recipes.script(str(measurement_file), result, view))["panels"]
    layer, index = reference.positions[:, 1] == depth, result.estimate.nearest_bin(75)
    places, truth = reference.positions[layer], reference.spectra[layer, index]
    estimate = result.estimate.spectra(places)[:, index]
    error = estimate / truth if quantity == "phase" else estimate - truth
    for panel, values in zip(panels[1:], (truth, error), strict=True):
        (marks,), expected = panel.collections, drawn_as(values, quantity)
        np.testing.assert_allclose(marks.get_offsets(), places[:, [0, 2]])
        np.testing.assert_allclose(marks.get_array(), expected, atol=0.01 * abs(expected).max())
        assert marks.get_clim() == panels[0].collections[0].get_clim()


def test_without_a_reference_the_script_draws_the_estimate_alone(measurement, tmp_path):
    sfviewer.save(path := tmp_path / "bare.npz", replace(measurement, reference=None))
    result = LoadedMeasurement.load(MeasurementSource.file(path)).solve(Settings("krr-m"))
    panels = run_script(recipes.script(str(path), result, View(frequency=75)))["panels"]
    assert [panel.get_title() for panel in panels] == ["Estimate"]
