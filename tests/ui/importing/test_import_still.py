"""The import dialog's page for a still microphone's recordings."""

from dataclasses import replace

import numpy as np
import pytest

from sfviewer.core.data.measurement import Measurement, RirSet
from sfviewer.core.io.excitation import Excitation
from sfviewer.model.session import MeasurementSource
from support import still
from support.importing import asked, fill, finish, give, never_solve, pick
from support.still import PAIR, PLACES, rir_errors, room, rough_recordings, write_folder
from support.window import settle


@pytest.fixture
def window(make_window):
    never_solve(window := make_window())
    return window


def test_a_folder_and_another_programs_sweep_need_the_loudspeakers_place(qtbot, window, tmp_path):
    sweep = still.log_sweep(0.5)
    folder = write_folder(tmp_path / "seats", sweep, rough_recordings(room(), sweep, drift_ppm=0))
    played = (folder / "excitation.wav").rename(tmp_path / "sweep.wav")
    dialog = give(qtbot, window, folder)
    pick(qtbot, window, dialog.file_list.roles[0], "recordings")
    assert dialog.message.text() == "Add the excitation that was played."
    dialog.reject()
    dialog = give(qtbot, window, folder, played)
    assert (asked(dialog), dialog.start.isEnabled()) == ({"source_position"}, False)
    dialog.page.form.fields["source_position"].edited.emit(PAIR[0])
    fill(qtbot, window, max_frequency=200)
    assert "The direct sound gives time 0." in dialog.page.summary.text()
    measurement = finish(qtbot, window)
    assert rir_errors(room(), [measurement.stationary.rirs], PLACES, 400) < -35
    assert "clock drift" in window.controller.session.import_record.notes[0]


def test_two_loudspeakers_become_the_open_measurements_reference(qtbot, window, tmp_path):
    played = np.tile(Excitation(200, 0.4, channels=2, pilot=True).cycle(), (5, 1))
    folder = write_folder(tmp_path / "seats", played, rough_recordings(room(2), played, PLACES[:1]))
    np.savetxt(table := tmp_path / "pair.csv", PAIR, delimiter=",", header="x,y,z", comments="")
    one = Measurement(400, stationary=RirSet(np.eye(3, 160), np.eye(3)))
    both = Measurement.of_loudspeakers([one, replace(one)])
    window.controller.open(MeasurementSource("pair", measurement=both))
    settle(qtbot, window)
    dialog = give(qtbot, window, folder)
    assert "where are the 2 loudspeakers? Add a table" in dialog.message.text()
    give(qtbot, window, table)
    fill(qtbot, window, use=True)
    finish(qtbot, window)
    rirs = [each.reference.rirs for each in window.controller.loaded.whole.each_loudspeaker]
    assert (rir_errors(room(2), rirs, PLACES[:1], 400) < -30).all()
