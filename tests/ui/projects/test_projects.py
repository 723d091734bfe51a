"""Saving and opening projects, the question about unsaved work, and recovery."""

import subprocess
import sys
import threading
from dataclasses import replace

import pytest
from PySide6.QtWidgets import QFileDialog, QMessageBox

from sfviewer.core.base.errors import InputError
from sfviewer.model.project import load_project
from sfviewer.model.session import MeasurementSource
from support.sessions import with_stored
from support.window import WAIT_MS, action, answer, choose_file, settle, small_scene

PROBES = [[0.1, 0.2, 0.0]]


def add_work(window, note="mine"):
    window.controller.apply(with_stored(window.controller.session, "notes", [note]))


@pytest.fixture
def guarded(qtbot, make_window, measurement_file):
    """Makes windows as the app does, each on a measurement file."""

    def make():
        window = make_window()
        window.open_paths([measurement_file])
        settle(qtbot, window)
        window.autosave.timer.setInterval(0)
        window.autosave.start()
        return window

    return make


def test_a_project_opens_in_another_window_as_it_was_saved(qtbot, window, make_window, tmp_path):
    window.controller.set_settings(lambda0=0.02, beta=0.7)
    window.controller.set_view(axes="xz", frequency=75, quantity="level")
    window.controller.apply(with_stored(window.controller.session, "probes", PROBES))
    add_work(window)
    window.docks["room"].close()
    settle(qtbot, window)
    assert window.isWindowModified()
    action(window, "Save project").trigger()
    choose_file(qtbot, window, tmp_path / "部屋 1.5")
    assert not window.isWindowModified()

    other = make_window()
    (path,) = other.files.recent()
    assert path == str(tmp_path / "部屋 1.5.sfproj")
    other.open_paths([path])
    settle(qtbot, other)
    before, after = window.controller, other.controller
    assert replace(after.session, source=None) == replace(before.session, source=None)
    assert after.session.source.scene == before.session.source.scene
    assert after.result.nmse_db == pytest.approx(before.result.nmse_db, abs=1e-3)
    assert not other.docks["room"].isVisible()
    assert other.windowTitle().startswith("部屋 1.5.sfproj")
    other.controller.set_view(frequency=100)
    assert not other.isWindowModified()
    other.controller.set_settings(beta=1)
    assert other.isWindowModified()


def test_a_damaged_project_leaves_the_session(qtbot, window, tmp_path):
    path, before = tmp_path / "cut.sfproj", window.controller.session
    path.write_bytes(b"PK\x03\x04 and no more")
    window.open_paths([path])
    settle(qtbot, window)
    assert "cut.sfproj: It is damaged" in window.findChild(QMessageBox).text()
    assert window.controller.session == before
    assert not window.controller.stale


def test_sliders_and_scripts_are_not_asked_about(guarded, window):
    add_work(window)
    assert window.close()
    window = guarded()
    window.controller.set_settings(beta=1)
    assert window.close()


def test_closing_asks_and_a_failed_save_keeps_the_window(qtbot, guarded, tmp_path):
    window = guarded()
    add_work(window)
    assert not window.close()
    answer(window, "Cancel")
    assert window.isVisible()

    window.close()
    answer(window, "Save")
    window.findChild(QFileDialog).fileSelected.emit(str(tmp_path / "gone" / "a.sfproj"))
    window.findChild(QFileDialog).reject()
    settle(qtbot, window)
    answer(window, "OK")
    assert window.isVisible()
    assert window.isWindowModified()

    window.close()
    answer(window, "Save")
    choose_file(qtbot, window, tmp_path / "a.sfproj")
    assert not window.isVisible()
    assert load_project(tmp_path / "a.sfproj").session.extras["notes"] == ["mine"]
    assert not list(tmp_path.glob("recovery/*"))


def test_replacing_work_asks(qtbot, guarded):
    window = guarded()
    add_work(window)
    for reply, kept in (("Cancel", True), ("Don't save", False)):
        window.controller.open(MeasurementSource("Other", scene=small_scene()))
        answer(window, reply)
        settle(qtbot, window)
        assert ("notes" in window.controller.session.extras) == kept


def test_a_lesson_asks_before_it_takes_the_place_of_an_import(qtbot, guarded, measurement):
    window = guarded()
    window.controller.open(MeasurementSource("Take", measurement=measurement))
    settle(qtbot, window)
    action(window, "Why move the microphone").trigger()
    answer(window, "Cancel")
    assert window.controller.session.source.name == "Take"


def test_a_saved_recording_is_not_replaced_by_another_source(qtbot, guarded, tmp_path):
    window = guarded()
    window.projects.save_to(tmp_path / "take.sfproj")
    settle(qtbot, window)
    window.controller.apply(window.controller.session.with_scene(small_scene()))
    settle(qtbot, window)
    action(window, "Save project").trigger()
    assert window.findChild(QFileDialog).isVisible()


def test_a_living_window_keeps_its_copy_to_itself(qtbot, guarded, tmp_path):
    first = guarded()
    add_work(first)
    copy = first.autosave.backup.project_file
    qtbot.waitUntil(copy.exists, timeout=WAIT_MS)
    second = guarded()
    assert second.autosave.question is None
    assert second.close()
    assert copy.exists()
    first.projects.save_to(tmp_path / "a.sfproj")
    qtbot.waitUntil(lambda: not copy.exists(), timeout=WAIT_MS)


KILLED = """
import os, sys
from pathlib import Path
from sfviewer.core.io.measurement_file import load
from sfviewer.core.base.progress import silent
from sfviewer.model.project import Project
from sfviewer.model.session import MeasurementSource, Session
from sfviewer.ui.projects.recovery import Backup

backup, measurement = Backup.new(Path(sys.argv[1])), load(sys.argv[2])
for note in ("first", "last"):
    session = Session(MeasurementSource("Take 7"), extras={"notes": [note]})
    backup.write(Project.of(session, measurement), silent)
print(flush=True)
sys.stdin.read()
"""


def test_work_is_recovered_after_a_kill(qtbot, guarded, measurement_file, tmp_path):
    command = [sys.executable, "-c", KILLED, tmp_path / "recovery", measurement_file]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline()
        window = guarded()
        assert window.autosave.question is None
        process.kill()
    action(window, "Recover unsaved work").trigger()
    answer(window, "Later")
    window = guarded()
    answer(window, "Recover")
    settle(qtbot, window)
    assert window.controller.session.extras["notes"] == ["last"]
    assert window.controller.result.loaded.source.name == "Take 7"
    assert window.isWindowModified()
    assert list(tmp_path.glob("recovery/*/work.sfproj"))
    window.close()
    answer(window, "Don't save")
    assert not list(tmp_path.glob("recovery/*"))


def test_an_edit_of_another_scene_is_not_saved_over_the_project(qtbot, window, tmp_path):
    controller, projects = window.controller, window.projects
    projects.save_to(path := tmp_path / "mine.sfproj")
    settle(qtbot, window)
    own_edit = controller.session.with_scene(small_scene(seed=1))
    lesson = replace(own_edit, source=MeasurementSource("Lesson", small_scene(seed=2)))
    for session, expected in (
        (own_edit, path),
        (lesson, None),
        (lesson.with_scene(small_scene(seed=3)), None),
        (own_edit, path),  # as undoing would
    ):
        controller.apply(session)
        settle(qtbot, window)
        assert projects.path == expected


def test_a_refused_close_changes_nothing(guarded):
    window = guarded()
    add_work(window)
    action(window, "Fill the window").trigger()
    window.close()
    answer(window, "Cancel")
    assert action(window, "Fill the window").isChecked()


@pytest.mark.parametrize("fails", [False, True])
def test_closing_waits_for_a_file_and_stays_to_tell_of_a_failure(qtbot, guarded, tmp_path, fails):
    window, go = guarded(), threading.Event()

    def write(path, progress):
        go.wait(WAIT_MS / 1000)
        progress(0.5, "Writing")
        if fails:
            raise InputError("The disk is full.", path)
        path.touch()

    window.saver.write(tmp_path / "wave.gif", write)
    closed = window.close()
    go.set()
    assert not closed
    if fails:
        settle(qtbot, window)
        qtbot.wait(200)
        assert window.isVisible()
        answer(window, "OK")
    else:
        qtbot.waitUntil(window.isHidden, timeout=WAIT_MS)
        assert (tmp_path / "wave.gif").exists()


@pytest.mark.parametrize("name", ["Compare", "Wavefront", "Replay"])
def test_a_project_brings_back_the_stage_that_was_on_screen(
    qtbot, window, make_window, tmp_path, name
):
    plain, staged = tmp_path / "plain.sfproj", tmp_path / "staged.sfproj"
    action(window, "Pin this result").trigger()
    window.projects.save_to(plain)
    settle(qtbot, window)
    action(window, name).trigger()
    window.projects.save_to(staged)
    settle(qtbot, window)
    other = make_window()
    other.open_paths([staged])
    settle(qtbot, other)
    assert type(other.slices.stage) is type(window.slices.stage)
    qtbot.waitUntil(lambda: bool(other.slices.stage.row.images), timeout=WAIT_MS)
    assert not other.isWindowModified()
    other.open_paths([plain])
    settle(qtbot, other)
    assert other.slices.stage is None
