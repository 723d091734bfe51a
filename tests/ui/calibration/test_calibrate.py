"""The Calibrate dialog, calibration files in an import, and the exports that hand levels over."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile

from sfviewer.core.data.calibration import Calibration
from sfviewer.core.dsp.calibrating import calibrated
from sfviewer.core.io.calibration_file import read_calibration
from sfviewer.core.io.measurement_file import load
from sfviewer.model.import_record import ImportRecord
from sfviewer.model.project import load_project
from sfviewer.model.session import MeasurementSource
from sfviewer.model.unsaved import Lineage
from sfviewer.ui.export.response_dialog import ResponseDialog
from sfviewer.ui.export.rir_dialog import RirDialog
from support.calibration import write_calibration
from support.window import action, choose_file, settle, type_into


@pytest.fixture
def curve(tmp_path):
    return write_calibration(tmp_path / "<b>mic.txt")


@pytest.fixture
def opened(qtbot, make_window, measurement_file):
    window = make_window()
    window.open_paths([measurement_file])
    settle(qtbot, window)
    return window


def test_a_dropped_file_is_applied_kept_undone_and_removed(qtbot, opened, curve, tmp_path):
    window, controller = opened, opened.controller
    raw, project = controller.loaded.whole, tmp_path / "room.sfproj"
    record, probes = ImportRecord(notes=("Noted.",)), (tuple(raw.region.centre),)
    controller.apply(replace(controller.session, probes=probes, import_record=record))
    controller.set_settings(lambda0=0.02)
    window.projects.save_as()
    choose_file(qtbot, window, project)
    before = controller.session
    window.open_paths([curve])
    settle(qtbot, window)
    dialog = window.calibrating.dialog
    assert dialog.isVisible()
    assert controller.loaded.whole is raw
    dialog.levels.setCurrentIndex(dialog.levels.findData("c"))
    dialog.meter.setValue(82)
    dialog.apply.click()  # while the worker is still busy
    settle(qtbot, window)
    made = controller.loaded.whole
    wanted = calibrated(raw, read_calibration(curve)[0]).moving.signal
    np.testing.assert_array_equal(made.moving.signal, wanted)
    assert (made.calibration.reading.spl, dialog.isVisible()) == (82, False)
    assert replace(controller.session, source=before.source) == before
    assert "Absolute levels (dB SPL)" in window.measurement.facts.text()
    assert (window.projects.unsaved, window.projects.path) == (True, project)

    action(window, "Save project").trigger()
    settle(qtbot, window)
    assert load_project(project).measurement.calibration == made.calibration
    assert window.undo.undo.text() == "&Undo calibration"
    for command, known in ((window.undo.undo, Calibration()), (window.undo.redo, made.calibration)):
        command.trigger()
        settle(qtbot, window)
        assert controller.loaded.whole.calibration == known

    action(window, "Calibrate").trigger()
    assert (dialog.file.text(), dialog.meter.number()) == (curve.name, 82)
    dialog.remove.click()
    dialog.apply.click()
    settle(qtbot, window)
    np.testing.assert_allclose(controller.loaded.whole.moving.signal, raw.moving.signal, atol=1e-9)


def test_a_calibrated_pair_stays_its_project_on_either_loudspeaker(measurement):
    saved, lineage = MeasurementSource("Pair", measurement=measurement), Lineage()
    made = replace(saved, measurement=replace(measurement), recalibrated=True)
    lineage.note(saved, made)
    assert lineage.related(replace(made, loudspeaker=1), saved)
    assert not lineage.related(replace(made, measurement=replace(measurement)), saved)


def test_the_dialog_waits_for_a_tone_and_names_bad_files(qtbot, opened, tmp_path):
    action(opened, "Calibrate").trigger()
    dialog, tone = opened.calibrating.dialog, tmp_path / "tone.wav"
    dialog.levels.setCurrentIndex(dialog.levels.findData("calibrator"))
    settle(qtbot, opened)
    assert not dialog.apply.isEnabled()
    soundfile.write(tone, 0.1 * np.sin(np.arange(16000) * np.pi / 4), 8000)
    dialog.read_microphone(str(tone))
    settle(qtbot, opened)
    assert "tone.wav: It holds audio" in dialog.message.text()
    assert not dialog.apply.isEnabled()
    dialog.read_tone(str(tone))
    settle(qtbot, opened)
    assert dialog.tone.number() == pytest.approx(-20, abs=0.01)
    type_into(dialog.tone, "-30")
    dialog.apply.click()
    settle(qtbot, opened)
    assert opened.controller.loaded.whole.calibration.reading.tone_dbfs == -30
    assert opened.projects.unsaved


def test_an_import_takes_a_calibration_file_among_its_files(qtbot, make_window, curve, tmp_path):
    window, rirs = make_window(), tmp_path / "rirs.npz"
    np.savez(rirs, fs=1000, rirs=np.eye(3, 200, 9), rir_positions=np.eye(3))
    window.open_paths([curve, rirs])
    settle(qtbot, window)
    window.importing.dialog.start.click()
    settle(qtbot, window)
    assert window.controller.loaded.whole.calibration.microphone.name == curve.name
    assert window.controller.session.import_record.files["calibration"] == curve.name


def test_responses_and_normalised_rirs_are_exported(qtbot, window, tmp_path):
    controller = window.controller
    probes = controller.loaded.measurement.region.even_points()[[3, 40]]
    named = {"probes": tuple(map(tuple, probes)), "probe_names": ("Sofa: left", "Sofa/ left")}
    controller.apply(replace(controller.session, **named).with_analysis(smoothing=0))
    settle(qtbot, window)
    action(window, "Responses").trigger()
    window.findChild(ResponseDialog).save.click()
    choose_file(qtbot, window, tmp_path / "room.frd")
    average, *each = (
        np.loadtxt(p, comments="*") for p in sorted(tmp_path.glob("*.frd"), key=lambda p: p.stem)
    )
    estimate = controller.result.estimate
    power = np.abs(estimate.spectra(controller.loaded.measurement.region.even_points())) ** 2
    np.testing.assert_allclose(average[:, 1], 10 * np.log10(power.mean(axis=0))[1:], atol=1e-3)
    for rows, spectrum in zip(each, estimate.spectra(probes)[:, 1:], strict=True):
        written = 10 ** (rows[:, 1] / 20) * np.exp(1j * np.radians(rows[:, 2]))
        np.testing.assert_allclose(written, spectrum, rtol=1e-3)
    assert "Levels are relative" in (tmp_path / "room.frd").read_text(encoding="utf-8")

    action(window, "RIRs").trigger()
    dialog = window.findChild(RirDialog)
    dialog.normalise.click()
    dialog.save.click()
    choose_file(qtbot, window, tmp_path / "rirs.wav")
    assert np.abs(soundfile.read(tmp_path / "rirs.wav")[0]).max() == pytest.approx(0.891, abs=1e-3)
    np.testing.assert_allclose(
        load(tmp_path / "rirs.wav").stationary.rirs, estimate.at(probes), atol=1e-6
    )


def test_absolute_levels_leave_typed_limits_behind_and_meet_the_kept_ones(qtbot, opened):
    window, controller = opened, opened.controller
    controller.apply(controller.session.with_limits({"level": (-40, 0)}))
    window.compare.chooser.keep.trigger()
    window.calibrating.show()
    dialog = window.calibrating.dialog
    dialog.levels.setCurrentIndex(dialog.levels.findData("z"))
    dialog.apply.click()
    settle(qtbot, window)
    low, high = window.slices.stage.view.plot.panel().y.limits
    assert 0 < low < 75 < high
    window.compare.tab.show_measurements()
    settle(qtbot, window)
    assert window.slices.stage.pictures.pair.other.loaded.name.endswith("(earlier)")
