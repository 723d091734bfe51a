import numpy as np
import pytest
import soundfile
from PySide6.QtWidgets import QMessageBox
from scipy.io import savemat

from sfviewer.core.data.measurement import Measurement
from sfviewer.core.io.excitation import Excitation
from sfviewer.core.io.measurement_file import load, save
from sfviewer.model.session import MeasurementSource
from sfviewer.ui.importing.excitation_dialog import ExcitationDialog
from support import files, rooms, shared
from support.importing import asked, fill, finish, give, never_solve
from support.window import action, choose_file, settle, type_into

FS, COUNT, SPACING = 4000, 24, 0.05


def plane_wave(length=400):
    """A click that passes along a line of microphones."""
    delays = 0.01 + 0.6 * SPACING * np.arange(COUNT)[:, None] / 343
    return np.fft.irfft(np.exp(-2j * np.pi * np.fft.rfftfreq(length, 1 / FS) * delays), length)


def shown_nmse(window):
    """The figure in the status bar, once a slice is there too."""
    image = window.slices.row.panels[0].plot.image.values
    assert np.isfinite(image).all()
    assert image.any()
    assert not window.slices.badge.text()
    return float(window.status.figures.text().split()[1].replace("−", "-"))


@pytest.mark.thorough
def test_balder_gets_from_the_raw_file_to_a_held_out_nmse(qtbot, make_window):
    window = make_window()
    dialog = give(qtbot, window, shared("data/kth/BalderRIR.mat"))
    assert asked(dialog) == {"time_axis", "placing"}
    fill(qtbot, window, time_axis=0, placing="line", spacing="0,03", use="split", use_every=5)
    measurement = finish(qtbot, window)
    assert (len(measurement.stationary.rirs), len(measurement.reference.rirs)) == (20, 80)
    assert shown_nmse(window) < -12  # the nearest microphone gives about −8 dB


@pytest.mark.thorough
def test_polimi_gets_from_the_raw_file_to_a_held_out_nmse(qtbot, make_window):
    window = make_window()
    dialog = give(qtbot, window, shared("data/polimi/rir_source_5.wav"))
    assert asked(dialog) == {"placing"}
    fill(qtbot, window, placing="line", spacing=0.03, along=1, use="split", use_every=3)
    fill(qtbot, window, seconds=0.25)
    measurement = finish(qtbot, window)
    assert (measurement.fs, measurement.length) == (2000, 500)
    np.testing.assert_allclose(measurement.stationary.positions[1], (0, 0.09, 0))
    assert shown_nmse(window) < -12


@pytest.mark.parametrize("kind", ["rew", "long table"])
def test_text_exports_and_long_tables_are_dropped_and_imported(qtbot, make_window, tmp_path, kind):
    window, rirs, folder = make_window(), plane_wave()[:4], tmp_path / "seats"
    folder.mkdir()
    positions = np.outer(np.arange(4), (SPACING, 0, 0))
    if kind == "rew":
        for number, rir in enumerate(rirs):
            (folder / f"{number}.txt").write_text(files.rew_text(rir, -0.005, FS))
        (table := tmp_path / "seats.csv").write_text("x,y,z\n" + files.table(positions))
        (companion := tmp_path / "._seats.csv").write_bytes(b"\0\5\x16\7")
        paths = [folder, table, companion]
    else:
        paths = [folder / "room.mat"]
        savemat(paths[0], {"rows": files.long_rows(rirs, positions, 1 / FS, -0.005)})
    never_solve(window)
    dialog = give(qtbot, window, *paths)
    assert asked(dialog) == set()
    assert "time zero lies at sample 20" in dialog.page.notes.text()
    np.testing.assert_allclose(finish(qtbot, window).stationary.positions, positions)


def test_receivers_at_one_point_are_asked_about(qtbot, make_window, tmp_path):
    never_solve(window := make_window())
    assert asked(give(qtbot, window, files.write_b_format(tmp_path / "a.sofa"))) == {"receiver"}
    fill(qtbot, window, receiver=0)
    assert len(finish(qtbot, window).stationary.rirs) == 4


def test_a_mat_file_is_asked_about_imported_saved_and_remembered(qtbot, make_window, tmp_path):
    window, path = make_window(), tmp_path / "<b>line.mat"
    savemat(path, {"h": plane_wave().T, "noise": np.ones((50, 20))})
    dialog = give(qtbot, window, path)
    assert asked(dialog) == {"variable", "time_axis", "fs", "placing"}
    assert "rir" in dialog.page.pictures.waveform.curves
    fill(qtbot, window, variable="h", time_axis=0, fs=FS, placing="line")
    assert asked(dialog) == {"spacing"}
    assert not dialog.start.isEnabled()
    fill(qtbot, window, spacing=SPACING, use="split", max_frequency=5000)
    assert "“Top frequency”" in dialog.message.text()
    fill(qtbot, window, max_frequency=500)
    assert dialog.page.form.cost.text().startswith(
        "12 RIRs of 100 samples at 1000 Hz; 12 held out."
    )
    seen = []
    window.controller.opened.connect(lambda: seen.append(window.controller.session))
    measurement = finish(qtbot, window)
    assert seen[0].source.imported
    assert seen[0].stored_extras()["import"]["choices"]["spacing"] == SPACING
    assert shown_nmse(window) < -25
    assert window.docks["health"].isVisible()
    for _ in range(3):  # the import's record is no edit that could be taken back
        next(each for each in window.actions() if each.iconText().startswith("Undo")).trigger()
    settle(qtbot, window)
    assert window.controller.session.import_record

    for name in ("out.npz", "out.mat"):
        action(window, "Save measurement as").trigger()
        choose_file(qtbot, window, tmp_path / name)
        saved = load(tmp_path / name)
        np.testing.assert_array_equal(saved.reference.rirs, measurement.reference.rirs)

    give(qtbot, window, path)
    assert not asked(dialog)
    assert dialog.page.kept.isVisible()
    dialog.reject()
    savemat(path, {"h": plane_wave()})  # now time runs along the other axis
    give(qtbot, window, path)
    assert asked(dialog) == {"time_axis", "fs", "placing"}


@pytest.mark.thorough
def test_a_table_in_millimetres_is_asked_for_its_unit(qtbot, make_window, tmp_path):
    window = make_window()
    soundfile.write(tmp_path / "rirs.wav", plane_wave().T, FS, "FLOAT")
    np.savetxt(tmp_path / "places.csv", np.outer(np.arange(COUNT), (0, 0, 50)), delimiter=",")
    dialog = give(qtbot, window, tmp_path / "rirs.wav")
    assert asked(dialog) == {"placing"}
    give(qtbot, window, tmp_path / "places.csv")
    assert asked(dialog) == {"unit"}
    fill(qtbot, window, unit="mm")
    np.testing.assert_allclose(finish(qtbot, window).stationary.positions[-1], (0, 0, 1.15))


def test_rirs_become_the_reference_and_undo_takes_it_away(
    qtbot, make_window, measurement, tmp_path
):
    window, reference = make_window(), measurement.reference
    save(tmp_path / "array.npz", Measurement(measurement.fs, stationary=reference))
    bare = Measurement(measurement.fs, measurement.moving)
    window.controller.open(MeasurementSource("Take", measurement=bare))
    settle(qtbot, window)
    window.controller.set_settings(lambda0=0.02)
    action(window, "Import").trigger()
    settle(qtbot, window)
    give(qtbot, window, tmp_path / "array.npz")
    fill(qtbot, window, use="reference")
    scored = finish(qtbot, window)
    assert scored.moving is measurement.moving
    np.testing.assert_allclose(scored.reference.rirs, reference.rirs, atol=1e-9)
    assert window.controller.result.settings.lambda0 == 0.02
    assert shown_nmse(window) < -3
    action(window, "Undo").trigger()
    settle(qtbot, window)
    assert window.controller.loaded.measurement is bare


def test_a_romms_folder_asks_for_the_take(qtbot, make_window, tmp_path):
    window = make_window()
    (tmp_path / "romms").mkdir()
    moving, _, array = files.write_romms(tmp_path / "romms")
    never_solve(window)  # its positions are noise
    dialog = give(qtbot, window, tmp_path / "romms")
    assert asked(dialog) == {"take"}
    assert not dialog.start.isEnabled()
    fill(qtbot, window, take=1)
    measurement = finish(qtbot, window)
    assert window.controller.session.source.name.endswith("slow")
    np.testing.assert_array_equal(measurement.moving.signal, moving["mic"])
    np.testing.assert_array_equal(measurement.reference.rirs, array.rirs)


@pytest.mark.parametrize("name", ["notes.txt", "missing.wav", "scalars.mat"])
def test_what_cannot_be_imported_is_named_without_a_dialog(qtbot, make_window, tmp_path, name):
    window = make_window()
    (tmp_path / "notes.txt").write_text("Bring the long cable.")
    savemat(tmp_path / "scalars.mat", {"a": 1.0})
    assert give(qtbot, window, tmp_path / name) is None
    assert name in window.findChild(QMessageBox).text()


def test_the_excitation_is_written_from_the_file_menu(qtbot, make_window, tmp_path):
    window = make_window()
    action(window, "Export excitation").trigger()
    dialog = window.findChild(ExcitationDialog)
    type_into(dialog.period, "0,25")
    type_into(dialog.seconds, "0,3")
    assert not dialog.save.isEnabled()
    type_into(dialog.seconds, "1")
    dialog.rate.setCurrentIndex(dialog.rate.findData(44100))
    assert "1.4 m/s" in dialog.advice.text()
    dialog.save.click()
    choose_file(qtbot, window, tmp_path / "sweep.wav")
    sound, rate = soundfile.read(tmp_path / "sweep.wav")
    assert rate == 44100
    expected = Excitation(500, 0.25, 1, 44100).one_period()
    np.testing.assert_allclose(sound.reshape(5, -1)[2], expected, atol=1e-6)


def write_rirs(folder, rirs, positions):
    soundfile.write(folder / "rirs.wav", rirs.T, 2000, "FLOAT")
    np.savetxt(folder / "rirs.positions.csv", positions, delimiter=",")
    return folder / "rirs.wav"


def test_a_lead_in_is_offered_for_removal_and_never_costs_the_sound(qtbot, make_window, tmp_path):
    window, positions = make_window(), rooms.grid((2, 1, 1), 0.1)
    never_solve(window)
    rirs = rooms.room(positions)
    page = give(
        qtbot, window, write_rirs(tmp_path, np.pad(rirs, ((0, 0), (2000, 0))), positions)
    ).page
    assert page.trim.isVisible()
    assert page.trim.text().startswith("Remove the lead-in of 0.99")
    assert np.sum(finish(qtbot, window).stationary.rirs ** 2) == pytest.approx(np.sum(rirs**2))
    assert "auto for “Latency”" in window.docks["health"].content().faults.text()

    window.importing.adjust()
    fill(qtbot, window, seconds=1.02)
    assert "The cut drops" in page.faults.text()
    page.trim.click()
    settle(qtbot, window)
    assert not page.trim.isVisible()
    assert not page.faults.isVisible()
    fill(qtbot, window, min_frequency=30)
    measurement = finish(qtbot, window)
    assert np.argmax(np.abs(measurement.stationary.rirs[0])) < 30
    assert measurement.min_frequency == 30
    assert window.docks["health"].content().verdict.text() == "No fault was found."


@pytest.mark.thorough
def test_suspects_are_marked_on_the_maps(qtbot, make_window, tmp_path):
    window, positions = make_window(), rooms.grid((3, 2, 2), 0.1)
    rirs = rooms.room(positions)
    wrong = rirs[[0, 1, 2, 8, 4, 5, 6, 7, 3, 9, 10, 11]]

    def marks():
        plots = window.room.plan, window.slices.row.panels[0].plot
        return [plot.curves.get("suspects") for plot in plots]

    give(qtbot, window, write_rirs(tmp_path, wrong, positions))
    fill(qtbot, window, use="split", max_frequency=150)  # microphone 3 is held out
    finish(qtbot, window)
    np.testing.assert_allclose(window.suspects.points, positions[[3, 8]])
    assert [curve.label for curve in marks()] == ["Suspect: 3, 8"] * 2
    window.docks["health"].close()
    for each, marked in ((rirs, False), (wrong, True)):
        window.controller.open(
            MeasurementSource("A", measurement=rooms.stationary(each, positions))
        )
        settle(qtbot, window)
        assert [curve is not None for curve in marks()] == [marked] * 2
        assert window.docks["health"].isVisible() == marked
