"""A teacher builds a lesson by capturing steps."""

import json
from dataclasses import replace

import pytest
from PySide6.QtWidgets import QFileDialog

from sfviewer.core.data.geometry import Box
from sfviewer.core.simulation.parameters import edited_scene
from sfviewer.core.simulation.paths import MicrophonePath
from sfviewer.ui.lessons.changes import changed_scene, scene_changes
from support.lessons import rest
from support.window import WAIT_MS, action, answer, choose_file, settle, small_scene


@pytest.fixture
def writer(window):
    window.setUpdatesEnabled(False)
    action(window, "Write a lesson").trigger()
    return window.docks["lesson-draft"].content()


def test_a_switch_of_the_hidden_room_tab_is_not_captured(window, writer):
    window.menus.commands["room-in-3-d"].trigger()
    window.stages.show("")
    writer.capture.click()
    assert "actions" not in writer.draft.to_dict()["steps"][0]


def test_captured_steps_are_saved_and_play_back(qtbot, window, writer, tmp_path):
    controller, player = window.controller, window.lessons.player
    writer.title.setText("Mine & <b>")
    writer.capture.click()
    controller.set_settings(lambda0=0.1)
    writer.capture.click()
    controller.apply(controller.session.with_scene(edited_scene(small_scene(), "speed", 0.3)))
    window.menus.commands["region-close-up"].trigger()
    writer.capture.click()
    writer.words["see"].setPlainText("It is {nmse_db}.")
    writer.steps.setCurrentRow(1)
    assert writer.words["see"].toPlainText() == ""
    writer.remove.click()
    settle(qtbot, window)
    captured = controller.session

    writer.save.click()
    choose_file(qtbot, window, path := tmp_path / "mine.json")
    assert json.loads(path.read_bytes())["steps"][1] == {
        "name": "step2",
        "see": "It is {nmse_db}.",
        "scene": {"speed": 0.3},
        "settings": {"lambda0": 0.1},  # of the step that was removed
        "open_tab": "room",
        "actions": ["region-close-up"],
    }
    for start in (writer.play.click, lambda: window.open_paths([path])):
        start()
        rest(qtbot, window)
        assert (controller.session.scene, window.stages.name) == (small_scene(), "")
        for _ in range(2):
            player.forward()
            rest(qtbot, window)
        assert (player.phase, player.lesson.title) == ("answered", "Mine & <b>")
        played = controller.session.with_analysis(plot=captured.analysis.plot)
        assert replace(played, source=captured.source) == captured
    assert window.close()


def test_a_draft_is_not_lost_without_a_question(qtbot, window, writer, tmp_path):
    writer.capture.click()
    window.docks["lesson-draft"].close()
    for leave in (window.close, writer.new.click):
        leave()
        answer(window, "Cancel")
        assert window.isVisible()
        assert len(writer.draft.steps) == 1
    window.close()
    answer(window, "Save…")
    with qtbot.waitSignal(window.closed, timeout=WAIT_MS):
        (dialog,) = window.findChildren(QFileDialog)
        dialog.fileSelected.emit(str(tmp_path / "kept.json"))
    assert (tmp_path / "kept.json").exists()


@pytest.mark.parametrize(
    "changes",
    [
        {"snr_db": None, "absorption": (0.1, 0.2, 0.3, 0.4, 0.5, 0.6)},
        {"paths": (MicrophonePath("circle"), MicrophonePath("line", 0.1))},
        {"paths": (), "stationary": "random"},
        {"room": Box((-5, -2, -2), (9, 3, 2)), "source": (8, 0, 0)},
        {"region": Box((0, 0, 0), (1, 0.5, 0.25)), "more_sources": ((1, 1, 1),)},
    ],
)
def test_any_change_of_the_scene_is_captured_whole(changes):
    for before, after in ((small_scene(), small_scene(**changes))[::way] for way in (1, -1)):
        stored = json.loads(json.dumps(scene_changes(before, after)))
        assert changed_scene(before, stored) == after
