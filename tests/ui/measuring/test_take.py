"""Takes in the Measure tab, from Start to the result, with the real engine."""

from itertools import groupby

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMenu

from sfviewer.core.base.errors import InputError
from sfviewer.core.io.audio import open_audio
from sfviewer.core.io.measurement_file import load
from sfviewer.core.measuring.folder import TakeFolder
from support.measuring import open_tab, wait_for
from support.window import drag, pixel, settle


def watch(page):
    """Return a list that gathers every prompt of the banner."""
    prompts = []
    page.runner.changed.connect(lambda: prompts.append(page.banner.prompt))
    return prompts


def headlines(prompts):
    return [headline for headline, _ in groupby(prompt.headline for prompt in prompts)]


def recorded(qtbot, take, seconds):
    wait_for(qtbot, lambda: take.step == "over" or (take.state and take.state.seconds > seconds))
    assert take.step == "recording", take.problem


def test_a_practice_take_runs_by_itself_to_a_true_field(qtbot, stage, card, tmp_path):
    window, page, take = stage.window(), stage.take, stage.take.runner
    window.setUpdatesEnabled(False)
    prompts, known = watch(page), []
    take.mapped.connect(lambda: known.append(take.map.known.mean()))
    window.menus.commands["practice-take"].trigger()
    wait_for(qtbot, lambda: take.step == "over")
    assert headlines(prompts) == [
        *("Get ready", "Hold still", "Move", "Return to the start", "Hold still"),
        *("Finished", "Good take"),
    ]
    assert any(prompt.detail.startswith("Good enough") for prompt in prompts)
    assert (known[0], known[-1]) == (0, 1)
    assert window.slices.badge.text() == "Simulated"
    assert not card.wirings
    assert not (tmp_path / "takes").exists()

    page.open.click()
    wait_for(qtbot, lambda: window.controller.result)
    result = window.controller.result
    assert window.stages.name == "response"
    assert result.loaded.source.name.startswith("Simulated take")
    assert "simulated" in window.controller.session.import_record.warnings[0]
    assert result.loaded.whole.loudspeakers == 2
    assert result.nmse_db < -22
    assert take.map.predicted_db == pytest.approx(result.nmse_db, abs=5)
    window.close_guards.clear()
    window.close()
    assert not take.folder.path.exists()


@pytest.mark.thorough
def test_the_mouse_is_the_hand_and_can_be_too_fast(qtbot, stage):
    page, take = stage.take, stage.take.runner
    stage.setup.devices.source.buttons["practice"].click()
    stage.setup.start.click()
    wait_for(qtbot, lambda: take.state)
    stage.window().setUpdatesEnabled(False)
    wait_for(qtbot, lambda: take.state.phase == "move")
    x, y, _ = take.rig.setup.layout.start
    prompts = watch(page)
    drag(page.plot.viewport(), pixel(page.plot, x, y), pixel(page.plot, x + 0.7, y - 0.3))
    recorded(qtbot, take, take.state.seconds + 1.8)
    assert "Too fast" in headlines(prompts)
    path = page.plot.curves["path"]
    assert (path.x[-1], path.y[-1]) == pytest.approx((x + 0.7, y - 0.3), abs=0.03)
    page.finish.click()
    wait_for(qtbot, lambda: page.banner.prompt.headline == "Return to the start")
    assert "home" in page.plot.curves


def test_esc_in_a_menu_stops_a_take_which_is_kept_and_shows_what_was_lost(qtbot, stage, card):
    window, page, take = stage.window(), stage.take, stage.take.runner
    window.setUpdatesEnabled(False)
    silenced = np.random.default_rng(0)

    def hear(seconds, heard):
        if seconds > 4.5:
            card.room.wander(speed=0.3)
        return 1e-5 * silenced.normal(size=len(heard)) if 6 < seconds < 6.8 else heard

    card.hear = hear
    prompts = watch(page)
    stage.setup.start.click()
    recorded(qtbot, take, 2)
    window.menus.commands["practice-take"].trigger()  # as a lesson might
    assert take.rig.practice is None
    recorded(qtbot, take, 10)
    assert "Lost" in headlines(prompts)
    assert page.plot.curves["next"].label == "Go here next"
    menu = window.menuBar().findChild(QMenu)
    menu.popup(window.pos())
    QTest.keyClick(menu, Qt.Key.Key_Escape)
    assert not card.room.active
    menu.close()
    wait_for(qtbot, lambda: take.step == "over")
    assert page.banner.prompt.headline == "Not good enough"
    start, stop = map(float, page.plot.curves["lost 0"].label.split()[2].split("–"))
    assert (start, stop) == pytest.approx((6, 6.8), abs=0.3)
    assert "Lost path" in page.faults.text()
    assert str(take.folder.path) in page.kept.text()
    saved = load(take.folder.path / "measurement.npz")
    assert (saved.loudspeakers, saved.reference) == (2, None)
    page.back.click()
    assert not stage.setup.earlier.last.isVisible()


def test_closing_stops_the_sound_and_the_next_launch_offers_the_take(
    qtbot, stage, card, make_window
):
    take = stage.take.runner
    stage.window().setUpdatesEnabled(False)
    stage.setup.start.click()
    recorded(qtbot, take, 5)
    stage.window().close()
    assert not card.room.active
    assert open_audio(take.folder.recording).seconds > 5
    played = np.abs(np.vstack(card.played)).max(axis=1)
    first = np.flatnonzero(played)[0]
    assert played[first : first + 480].max() < 0.01 * played.max() < 0.001  # quiet, and faded in

    window = make_window()
    earlier = open_tab(qtbot, window).setup.earlier
    assert take.folder.path.name in earlier.note.text()
    earlier.last.click()
    wait_for(qtbot, lambda: window.importing.dialog)
    assert take.folder.recording in [file.path for file in window.importing.dialog.files]


def test_with_a_tracker_the_track_is_added_afterwards(qtbot, stage):
    window, page, take = stage.window(), stage.take, stage.take.runner
    stage.setup.edit(mode="tracker", pair=False, left=0.0)
    stage.setup.start.click()
    recorded(qtbot, take, 3.5)
    assert page.banner.prompt.headline == "Move"
    page.stop.click()
    wait_for(qtbot, lambda: take.step == "over")
    assert page.banner.prompt.headline == "Recorded"
    setup = TakeFolder.open(take.folder.path).setup
    assert (setup.layout, setup.excitation.pilot, setup.excitation.channels) == (None, False, 1)
    page.add_track.click()
    settle(qtbot, window)
    assert window.importing.dialog.message.text() == "Add the tracker's export."


def test_a_trackers_take_without_sound_is_no_result(qtbot, stage, card):
    noise, take = np.random.default_rng(0), stage.take.runner
    card.hear = lambda seconds, heard: 1e-3 * noise.normal(size=len(heard))
    stage.setup.edit(mode="tracker", pair=False)
    stage.setup.start.click()
    recorded(qtbot, take, 4)
    stage.take.stop.click()
    wait_for(qtbot, lambda: take.step == "over")
    assert stage.take.banner.prompt.detail == "The sweep cannot be heard in the recording."


def test_a_wrong_distance_is_named_before_the_hand_moves(qtbot, stage):
    stage.window().setUpdatesEnabled(False)
    stage.setup.edit(right=3.2)
    stage.setup.start.click()
    wait_for(qtbot, lambda: stage.take.runner.state and stage.take.runner.state.phase == "move")
    assert stage.take.banner.prompt.headline == "Press Esc, and start again"
    assert stage.take.banner.prompt.detail == "The start contradicts what was heard."


def test_a_take_that_cannot_be_made_says_why(qtbot, stage, card, tmp_path):
    page, take, takes = stage.take, stage.take.runner, tmp_path / "takes"

    def fails(press):
        press()
        wait_for(qtbot, lambda: take.step == "over")
        settle(qtbot, stage.window())
        assert page.banner.prompt.headline == "No result"
        assert not page.open.isVisible()
        assert not card.room.active
        return page.faults.text()

    def stopped_at_once():
        stage.setup.start.click()
        stage.window().menus.commands["cancel"].trigger()  # Esc, while the folder is being made

    def stopped_in_the_countdown():
        stage.setup.edit(countdown=60.0)
        stage.setup.start.click()
        wait_for(qtbot, lambda: page.banner.prompt.headline.startswith("Sound in"))
        QTest.keyClick(page.frequency, Qt.Key.Key_Escape)
        stage.setup.edit(countdown=0.0)

    for stopped in (stopped_at_once, stopped_in_the_countdown):
        assert "before the sound began" in fails(stopped)
        assert (card.wirings, list(takes.iterdir())) == ([], [])

    card.hear = lambda seconds, heard: 0 * heard
    assert fails(stage.setup.start.click).startswith("The input is all zeros")

    def unplugged(seconds, heard):
        if seconds > 1.5:
            card.room.stop()
        return heard

    card.hear = unplugged
    assert "vanished" in fails(page.again.click)
    assert open_audio(take.folder.recording).seconds > 1.4

    def refuse(*_):
        raise InputError("It is in use.")

    card.room.start = refuse
    assert fails(page.again.click) == "It is in use."
    (tmp_path / "file").touch()
    stage.setup.edit(folder=str(tmp_path / "file"))
    assert "could not be made" in fails(stage.setup.start.click)
