"""What a crash can leave in the recovery folder."""

import os

import pytest

from sfviewer.core.base.progress import silent
from sfviewer.model.project import Project
from sfviewer.model.session import MeasurementSource, Session
from sfviewer.ui.projects.recovery import Backup
from support.window import action, answer, settle


@pytest.fixture
def root(tmp_path):
    return tmp_path / "recovery"


@pytest.fixture
def keep(root, measurement):
    """Writes a copy and then a note of a change, and returns the backup, still locked."""

    def keep():
        backup = Backup.new(root)
        for note in ("first", "last"):
            session = Session(MeasurementSource("Take"), extras={"notes": [note]})
            backup.write(Project.of(session, measurement), silent)
        return backup

    return keep


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: b"",
        lambda text: text[:50],
        lambda text: bytes(len(text)),
        lambda text: b"[]",
        lambda text: text.replace(b'"lambda0": ', b'"lambda0": -'),
        lambda text: text.replace(b'"last"', b"{}," * 1_000_000 + b"{}"),
    ],
)
def test_a_damaged_note_gives_way_to_the_copy(keep, root, damage):
    (backup := keep()).release()
    note = backup.folder / "state.json"
    note.write_bytes(damage(note.read_bytes()))
    found = Backup.abandoned(root)
    project = found.read()
    assert project.session.extras["notes"] == ["first"]
    assert "latest changes was damaged" in project.warnings[0]
    found.write(project, silent)
    assert found.read().warnings == ()


@pytest.mark.parametrize("content", [b"", bytes(60), b"not\na\nlock\n"])
def test_a_damaged_lock_hides_no_copy(keep, root, content):
    (backup := keep()).release()
    backup.folder.with_suffix(".lock").write_bytes(content)
    assert Backup.abandoned(root).read().session.extras["notes"] == ["last"]


def test_a_living_windows_lock_holds_even_if_it_is_damaged(keep, root):
    backup = keep()
    backup.folder.with_suffix(".lock").write_bytes(b"")
    assert Backup.abandoned(root) is None


def test_leftovers_are_cleared_but_not_a_living_windows_or_the_users(keep, root):
    older, newer, living = keep(), keep(), keep()
    for file in older.folder.iterdir():
        os.utime(file, (1e9, 1e9))
    (unfinished := root / ("0" * 16)).mkdir()
    (root / f"{'1' * 16}.lock").touch()
    (root / "mine").mkdir()
    for folder in (older.folder, newer.folder, living.folder, unfinished):
        (folder / ".sfviewer-0123456789ab.sfproj").touch()
    older.release()
    newer.release()
    assert Backup.abandoned(root).folder == newer.folder
    assert [draft.parent for draft in root.glob("*/.sfviewer-*")] == [living.folder]
    kept = {"mine", *(each.folder.name for each in (older, newer, living))}
    assert {each.stem for each in root.iterdir()} == kept


def test_a_damaged_copy_hides_no_older_one(qtbot, keep, make_window):
    older, newer = keep(), keep()
    (older.folder / "state.json").write_text("{")
    newer.project_file.write_bytes(b"PK\x03\x04")
    os.utime(newer.project_file, (4e9, 4e9))
    older.release()
    newer.release()
    window = make_window()
    window.autosave.start()
    answer(window, "Recover")
    settle(qtbot, window)
    answer(window, "OK")
    action(window, "Recover unsaved work").trigger()
    answer(window, "Recover")
    settle(qtbot, window)
    assert window.controller.session.extras["notes"] == ["first"]
    assert "earlier copy was recovered" in window.controller.loaded.warnings[0]
    assert newer.project_file.exists()
