"""Two windows on one project."""

import os

import pytest
from PySide6.QtWidgets import QMessageBox

from sfviewer.model.project import load_project
from support.sessions import with_stored
from support.window import action, answer, choose_file, settle


def note(window, text):
    window.controller.apply(with_stored(window.controller.session, "notes", [text]))


def save(qtbot, window, text):
    note(window, text)
    action(window, "Save project").trigger()
    settle(qtbot, window)


def noted(path):
    return load_project(path).session.extras["notes"][0]


def questions(window):
    return [box.text() for box in window.findChildren(QMessageBox) if box.isVisible()]


@pytest.fixture
def path(qtbot, window, tmp_path):
    window.projects.save_to(path := tmp_path / "ours.sfproj")
    settle(qtbot, window)
    return path


@pytest.fixture
def other(qtbot, make_window, path):
    other = make_window()
    other.open_paths([path])
    settle(qtbot, other)
    return other


def test_the_other_windows_work_is_overwritten_only_on_request(qtbot, window, other, path):
    save(qtbot, other, "B")
    assert not questions(other)
    save(qtbot, window, "A")
    assert "“ours.sfproj” has changed on disk" in questions(window)[0]
    answer(window, "Cancel")
    assert (noted(path), window.isWindowModified()) == ("B", True)

    save(qtbot, window, "A")
    save(qtbot, other, "C")  # while the question is open
    for on_disk in "CA":
        answer(window, "Overwrite")
        settle(qtbot, window)
        assert noted(path) == on_disk
    assert not window.isWindowModified()
    save(qtbot, other, "D")
    assert (noted(path), len(questions(other))) == ("A", 1)


def test_closing_can_keep_both_versions(qtbot, window, other, path):
    save(qtbot, window, "A")
    other.autosave.start()
    note(other, "B")
    other.close()
    answer(other, "Save")
    settle(qtbot, other)
    assert other.isVisible()
    answer(other, "Save as…")
    choose_file(qtbot, other, mine := path.with_name("mine.sfproj"))
    assert (noted(path), noted(mine), other.isVisible()) == ("A", "B", False)


def test_only_other_content_is_asked_about(qtbot, window, path):
    note(window, "A")
    window.projects.save()
    save(qtbot, window, "B")  # before the first has been written
    os.utime(path, (1e9, 1e9))
    save(qtbot, window, "C")
    path.unlink()
    save(qtbot, window, "D")
    assert (noted(path), questions(window)) == ("D", [])
    path.write_text("Something else")
    save(qtbot, window, "E")
    assert (path.read_text(), len(questions(window))) == ("Something else", 1)
