"""Measuring with a still microphone in the practice room."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt

import sfviewer
from sfviewer.cli import main
from sfviewer.core.data.measurement import Measurement, RirSet
from sfviewer.core.measuring.practice import PracticeRoom
from sfviewer.ui.measuring import rig as rigs
from sfviewer.ui.measuring.outcome import Outcome
from support.importing import never_solve
from support.still import rir_errors
from support.window import WAIT_MS, settle, type_into


@pytest.fixture
def window(make_window):
    never_solve(window := make_window())
    return window


def begin(qtbot, window, **entries):
    window.measuring.show()
    stage = window.measuring.stage
    usual = {"practice": True, "mode": "still", "pair": False, "max_frequency": 200, "period": 0.4}
    stage.setup.edit(**usual | entries)
    stage.setup.start.click()
    settle(qtbot, window)
    assert stage.still.isVisible()
    assert stage.still.banner.height() > 100
    assert stage.sound.recorder is None
    stage.still.runner.rig.duplex.speed = None
    return stage.still


def press(qtbot, page, button):
    assert button.isVisible()
    assert button.isEnabled()
    button.click()
    qtbot.waitUntil(lambda: page.runner.step == "ready", timeout=WAIT_MS)


def test_places_are_clicked_typed_redone_and_removed(qtbot, window):
    page = begin(qtbot, window)
    runner = page.runner
    press(qtbot, page, page.play)
    assert runner.position == pytest.approx((-0.5, -2.9, 1))  # a corner is furthest from the start
    page.plot.clicked.emit(0.21, -2.34)
    type_into(page.place.fields[2], "1.2")
    assert page.banner.prompt.headline == "From the start: 20 cm right, 15 cm forward, 20 cm up"
    press(qtbot, page, page.play)

    page.back.click()  # the series goes on at another level
    window.measuring.stage.setup.start.click()
    runner.rig = replace(runner.rig, setup=replace(runner.rig.setup, gain_db=-8))
    runner.rig.duplex.speed = None
    page.list.setCurrentRow(0)
    press(qtbot, page, page.redo)
    assert [place.name for place in runner.places] == ["place-003.wav", "place-002.wav"]
    press(qtbot, page, page.open)
    settle(qtbot, window)
    result = window.controller.loaded.measurement
    places = (0, -2.5, 1), (0.2, -2.35, 1.2)
    np.testing.assert_allclose(result.stationary.positions, places, atol=1e-6)
    assert rir_errors(runner.rig.practice.room, [result.stationary.rirs], places, result.fs) < -35
    assert "simulated" in window.controller.session.import_record.warnings[0]

    window.measuring.show()
    press(qtbot, page, page.remove)
    assert page.list.count() == 1
    aside = sorted(file.name for file in (runner.series.path / "removed").iterdir())
    assert aside == ["place-001.wav", "place-002.wav"]


def test_esc_and_a_place_outside_the_room_keep_nothing(qtbot, window):
    page = begin(qtbot, window)
    page.runner.rig.duplex.speed = 0.01
    page.play.click()
    qtbot.waitUntil(lambda: page.runner.recorder.seconds > 0, timeout=WAIT_MS)
    qtbot.keyClick(window, Qt.Key.Key_Escape)
    assert not page.runner.rig.duplex.active
    settle(qtbot, window)
    assert "stopped" in page.faults.text()
    type_into(page.place.fields[0], "40")
    press(qtbot, page, page.play)
    assert "outside the practice room" in page.faults.text()
    assert (page.runner.places, page.open.isEnabled()) == ((), False)


@pytest.mark.thorough
def test_a_real_series_imports_from_its_folder_and_scores_a_take(
    qtbot, window, tmp_path, monkeypatch
):
    class Card:
        """A sound card that is wired to a simulated room."""

        def __init__(self, room):
            self.room, self.start, self.stop = room, room.start, room.stop

        active = property(lambda self: self.room.active)

    monkeypatch.setattr(rigs, "duplex_of", lambda given: Card(PracticeRoom(speed=None)))
    setup = window.measuring.stage.setup
    monkeypatch.setattr(setup.devices, "check", lambda entries: None)
    real = {"practice": False, "input_device": "card", "folder": str(tmp_path / "takes")}
    page = begin(qtbot, window, **real, pair=True, between=2.4, left=2.5, right=2.5, countdown=0)
    rig, one = page.runner.rig, Measurement(400, stationary=RirSet(np.eye(3, 160), np.eye(3)))
    take = Outcome("take", Measurement.of_loudspeakers([one, one]))
    page.begin(rig, take, replace(rig, still_layout=replace(rig.still_layout, start=(0, -1, 1))))
    assert not page.attach.isVisible()  # that take has other axes
    page.begin(rig, take, rig)
    press(qtbot, page, page.play)

    folder, out = page.runner.series.path, tmp_path / "out.npz"
    assert main(["import", str(folder), "-o", str(out)]) == 0
    press(qtbot, page, page.attach)
    settle(qtbot, window)
    room, start = rig.duplex.room.room, [rig.still_layout.start]
    for rirs in (
        [each.stationary.rirs for each in sfviewer.load(out).each_loudspeaker],
        [each.reference.rirs for each in window.controller.loaded.whole.each_loudspeaker],
    ):
        assert (rir_errors(room, rirs, start, 400) < -30).all()
    assert (folder / "take with references.npz").is_file()

    window.measuring.show()
    press(qtbot, page, page.afresh)
    window.close_guards.clear()
    window.close()
    assert list((tmp_path / "takes").iterdir()) == [folder]  # the unused series leaves nothing
