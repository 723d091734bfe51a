"""Saving and opening projects, the question about unsaved work, and recovery."""

import subprocess
import sys
from dataclasses import replace

import pytest
from PySide6.QtWidgets import QFileDialog, QMessageBox

from sfviewer.model.project import load_project
from sfviewer.model.session import Source
from support.window import WAIT_MS, action, answer, choose_file, settle, small_scene

PROBES = [[0.1, 0.2, 0.0]]


def add_work(window, note="mine"):
    window.controller.apply(window.controller.session.with_extra("notes", [note]))


@pytest.fixture
def guarded(qtbot, make_window, measurement_file):
    """Makes windows as the app does, each on a measurement file."""

    def make():
        window = make_window()
        window.open_paths([measurement_file])
        settle(qtbot, window)
        window.features["safeguard"].timer.setInterval(0)
        window.features["safeguard"].start()
        return window

    return make


def test_a_project_opens_in_another_window_as_it_was_saved(qtbot, window, make_window, tmp_path):
    window.controller.set_settings(lambda0=0.02, beta=0.7)
    window.controller.set_view(axes="xz", frequency=75, quantity="level")
    window.controller.apply(window.controller.session.with_extra("probes", PROBES))
    add_work(window)
    window.docks["room"].close()
    settle(qtbot, window)
    assert window.isWindowModified()
    action(window, "Save project").trigger()
    choose_file(qtbot, window, tmp_path / "部屋 1.5")
    assert not window.isWindowModified()

    other = make_window()
    (path,) = other.features["files"].recent()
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
        window.controller.open(Source("Other", scene=small_scene()))
        answer(window, reply)
        settle(qtbot, window)
        assert ("notes" in window.controller.session.extras) == kept


def test_a_lesson_asks_before_it_takes_the_place_of_an_import(qtbot, guarded, measurement):
    window = guarded()
    window.controller.open(Source("Take", measurement=measurement))
    settle(qtbot, window)
    action(window, "Why move the microphone").trigger()
    answer(window, "Cancel")
    assert window.controller.session.source.name == "Take"


def test_a_saved_recording_is_not_replaced_by_another_source(qtbot, guarded, tmp_path):
    window = guarded()
    window.features["projects"].save_to(tmp_path / "take.sfproj")
    settle(qtbot, window)
    window.controller.apply(window.controller.session.with_scene(small_scene()))
    settle(qtbot, window)
    action(window, "Save project").trigger()
    assert window.findChild(QFileDialog).isVisible()


def test_a_living_window_keeps_its_copy_to_itself(qtbot, guarded, tmp_path):
    first = guarded()
    add_work(first)
    copy = first.features["safeguard"].backup.project_file
    qtbot.waitUntil(copy.exists, timeout=WAIT_MS)
    second = guarded()
    assert second.features["safeguard"].question is None
    assert second.close()
    assert copy.exists()
    first.features["projects"].save_to(tmp_path / "a.sfproj")
    qtbot.waitUntil(lambda: not copy.exists(), timeout=WAIT_MS)


KILLED = """
import os, sys
from pathlib import Path
from sfviewer.core.io.measurement_file import load
from sfviewer.core.progress import silent
from sfviewer.model.project import Project
from sfviewer.model.session import Session, Source
from sfviewer.ui.recovery import Backup

backup, measurement = Backup.new(Path(sys.argv[1])), load(sys.argv[2])
for note in ("first", "last"):
    session = Session(Source("Take 7"), extras={"notes": [note]})
    backup.write(Project.of(session, measurement), silent)
print(flush=True)
sys.stdin.read()
"""


def test_work_is_recovered_after_a_kill(qtbot, guarded, measurement_file, tmp_path):
    command = [sys.executable, "-c", KILLED, tmp_path / "recovery", measurement_file]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline()
        window = guarded()
        assert window.features["safeguard"].question is None
        process.kill()
    action(window, "Recover unsaved work").trigger()
    answer(window, "Later")
    window = guarded()
    answer(window, "Recover")
    settle(qtbot, window)
    assert window.controller.session.extras["notes"] == ["last"]
    assert window.controller.result.subject.source.name == "Take 7"
    assert window.isWindowModified()
    assert list(tmp_path.glob("recovery/*/work.sfproj"))
    window.close()
    answer(window, "Don't save")
    assert not list(tmp_path.glob("recovery/*"))
