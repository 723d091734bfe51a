"""The import dialog with takes of several loudspeakers, with and without a track file."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import soundfile

from sfviewer.core.importing.inputs.choices import ImportChoices
from sfviewer.core.io.excitation import Excitation
from sfviewer.core.measuring.folder import TakeFolder
from sfviewer.core.measuring.setup import Setup
from sfviewer.model.project import load_project
from sfviewer.ui.importing.excitation_dialog import ExcitationDialog
from sfviewer.ui.importing.files import examine, plan, roles_of
from sfviewer.ui.planner.planner import Planner
from support.importing import asked, fill, finish, give, never_solve
from support.stereo import START, stereo_take
from support.window import action, choose_file, settle, type_into

SHADOW = (5.0, 5.8)


@pytest.fixture(scope="module")
def take(tmp_path_factory):
    played = Excitation(150, 0.3, 7, channels=2, pilot=True)
    faults = {"rumble_db": -40, "shadows": [(0, *SHADOW)]}
    folder = tmp_path_factory.mktemp("stereo")
    return stereo_take(folder, played=played, seed=4, area=(0.6, 0.5), height=0, **faults)


@pytest.fixture(scope="module")
def track(take, tmp_path_factory):
    path = tmp_path_factory.mktemp("tracker") / "track.csv"
    table = np.column_stack([take.times, take.positions])
    np.savetxt(path, table, delimiter=",", header="time,x (m),y (m),z (m)", comments="")
    return path


@pytest.fixture
def window(make_window, monkeypatch):
    monkeypatch.setattr(Planner, "want_review", lambda *_: None)
    window = make_window()
    never_solve(window)
    return window


def recorded(take, path, layout):
    folder = TakeFolder.create(path, Setup(take.played, layout))
    shutil.copy(take.recording, folder.recording)
    return folder


def type_place(field, place):
    for coordinate, value in zip(field.fields, place, strict=True):
        type_into(coordinate, f"{value:g}")


def path_error(take, measurement):
    moving = measurement.moving
    times = moving.provenance.start + np.arange(moving.samples) / measurement.fs
    return np.sqrt(np.mean(np.sum((moving.positions[0] - take.at(times))[moving.used[0]] ** 2, 1)))


def test_typed_places_give_a_path_and_are_remembered(qtbot, window, take, tmp_path):
    dialog = give(qtbot, window, take.recording, take.excitation)
    page, fields = dialog.page, dialog.page.form.fields
    assert asked(dialog) == {"loudspeakers", "rest_position"}
    assert not any(fields[key].isVisible() for key in ("unit", "up", "objects"))
    assert fields["max_frequency"].value() == 150
    for row, place in zip(fields["loudspeakers"].rows, take.layout.loudspeakers, strict=True):
        assert not page.choices.loudspeakers  # no place is made up for the rest
        type_place(row, place)
    type_into(fields["rest_position"].fields[0], "0.1")
    settle(qtbot, window)
    assert asked(dialog) == {"rest_position"}
    assert not dialog.start.isEnabled()
    assert fields["rest_position"].fields[0].value() == 0.1
    type_place(fields["rest_position"], START)
    settle(qtbot, window)

    curves = page.pictures.plan.curves
    assert set(curves) == {"path 0", "lost", "loudspeaker 0", "loudspeaker 1", "start"}
    (lost,) = page.pictures.waveform.stretches
    assert lost == pytest.approx(SHADOW, abs=0.2)
    ends = np.column_stack([curves["lost"].x, curves["lost"].y])[:2]
    np.testing.assert_allclose(ends, take.at(lost)[:, :2], atol=0.03)
    assert "was lost" in page.faults.text()
    assert "x and y, at the start's height" in page.tracking.text()

    measurement = finish(qtbot, window)
    assert window.controller.loaded.whole.loudspeakers == 2
    assert path_error(take, measurement) < 0.01
    window.projects.save_to(tmp_path / "take.sfproj")
    settle(qtbot, window)
    record = load_project(tmp_path / "take.sfproj").session.import_record
    assert ImportChoices.from_dict(record.choices).rest_position == START
    assert "tracking_lost" in [one.check for one in record.findings]

    # The path of other places is not shown while the new one is sought.
    window.docks["health"].content().adjust.click()
    fields["ceiling"].edited.emit(0.5)
    assert "path 0" not in page.pictures.plan.curves
    assert not page.tracking.isVisible()
    settle(qtbot, window)
    assert "“Ceiling” is 0.5 m, which is not above" in dialog.message.text()
    dialog.reject()

    give(qtbot, window, shutil.copy(take.recording, tmp_path / "next.wav"), take.loudspeakers)
    assert page.kept.text() == "As in the last take: start at (0.1, -2.2, 1) m."
    assert dialog.start.isEnabled()
    page.reset.click()
    settle(qtbot, window)
    assert asked(dialog) == {"rest_position"}
    assert fields["rest_position"].place() is None


def test_a_measured_takes_folder_fills_the_page_in(qtbot, window, take, tmp_path):
    folder = recorded(take, tmp_path / "sofa", replace(take.layout, ceiling=None))
    (folder.path / "measurement.npz").write_bytes(b"")
    dialog = give(qtbot, window, folder.setup_file)
    assert roles_of(dialog.files) == ["recording", "excitation", "loudspeakers", "setup"]
    assert dialog.page.choices == folder.choices()
    assert path_error(take, finish(qtbot, window)) < 0.01
    assert window.controller.loaded.source.name == "sofa"

    folder.loudspeakers.write_text("x,y,z\n1,2,3\n")
    give(qtbot, window, folder.path)
    assert "loudspeakers.csv: There are places for 1" in dialog.message.text()


@pytest.mark.thorough
def test_a_trackers_take_lacks_only_the_track(qtbot, window, take, track, tmp_path):
    dialog = give(qtbot, window, recorded(take, tmp_path / "hall", None).path)
    assert dialog.message.text() == "Add the tracker's export."
    give(qtbot, window, track)
    assert asked(dialog) == {"up"}
    fill(qtbot, window, up="z")
    assert not dialog.page.form.fields["rest_position"].isVisible()
    assert dialog.page.form.fields["excitation_channel"].currentText() == "All"
    give(qtbot, window, take.loudspeakers)
    finish(qtbot, window)
    each = window.controller.loaded.whole.each_loudspeaker
    assert tuple(one.source_position for one in each) == take.layout.loudspeakers

    shutil.copy(track, tmp_path / "hall")
    assert plan(examine([tmp_path / "hall"])).path("track") == tmp_path / "hall" / "track.csv"


def test_without_pilots_the_track_is_asked_for(qtbot, window, take, tmp_path):
    replace(take.played, pilot=False).write(tmp_path / "plain.wav")
    dialog = give(qtbot, window, take.recording, tmp_path / "plain.wav")
    assert dialog.message.text().startswith("Add the tracker's export.")
    assert not asked(dialog)
    assert not dialog.start.isEnabled()


@pytest.mark.parametrize(
    "text", ["-1,0,1\n1,0,1\n", "channel,x,y,z\n0,-1,0,1\n1,1,0,1\n", "x,y,z\n-1,,1\n1,0,1\n"]
)
def test_a_short_table_beside_a_recording_holds_the_loudspeakers(take, track, tmp_path, text):
    (tmp_path / "pair.csv").write_text(text)
    files = examine([take.recording, take.excitation, tmp_path / "pair.csv", track])
    assert roles_of(files) == ["recording", "excitation", "loudspeakers", "track"]


def test_the_exported_excitation_has_channels_and_pilots(qtbot, window, tmp_path):
    action(window, "Export excitation").trigger()
    dialog = window.findChild(ExcitationDialog)
    for field, text in ((dialog.lowest, "40"), (dialog.seconds, "2"), (dialog.channels, "3")):
        type_into(field, text)
    assert "two periods for each loudspeaker" in dialog.advice.text()
    type_into(dialog.period, "0.2")
    dialog.pilot.click()
    dialog.subwoofer.switch.click()
    dialog.save.click()
    choose_file(qtbot, window, tmp_path / "window.wav")
    settle(qtbot, window)
    wanted = Excitation(500, 0.2, 2, min_frequency=40, channels=3, pilot=True, subwoofers=(2,))
    wanted.write(tmp_path / "wanted.wav")
    written, expected = (soundfile.read(tmp_path / f"{n}.wav")[0] for n in ("window", "wanted"))
    np.testing.assert_array_equal(written, expected)
