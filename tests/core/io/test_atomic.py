"""Files that are open elsewhere, folders that refuse files, and the drafts of killed writers."""

import errno
import os
import re
import socket
import subprocess
import sys
import time

import pytest

from sfviewer.core.base.errors import InputError
from sfviewer.core.io import drafts
from sfviewer.core.io.atomic import check_output, replacing
from sfviewer.core.io.csv_table import write_csv
from sfviewer.core.studies.output import prepare_folder
from support import ROOT, windows

WRITER = """
import sys
from sfviewer.core.io.atomic import replacing

with replacing(sys.argv[1]) as draft:
    draft.write_text("half")
    print(draft.name, flush=True)
    sys.stdin.read()
"""


def names(folder):
    return sorted(each.name for each in folder.iterdir())


def age(folder, hours):
    for file in folder.iterdir():
        os.utime(file, (time.time() - 3600 * hours,) * 2)


def write_table(folder):
    write_csv(folder / "a.csv", ["x"], [[1]])


def test_a_draft_stays_while_its_writer_lives_and_goes_once_it_is_killed(tmp_path):
    command = [sys.executable, "-c", WRITER, tmp_path / "b.npz"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        draft = tmp_path / writer.stdout.readline().decode().strip()
        age(tmp_path, 100)
        write_table(tmp_path)
        assert draft.read_text() == "half"
        age(tmp_path, 0)
        writer.kill()
    write_table(tmp_path)
    assert names(tmp_path) == ["a.csv"]


def test_a_draft_of_this_process_stays(tmp_path):
    with replacing(tmp_path / "b.txt") as draft:
        draft.write_text("whole")
        write_table(tmp_path)
    assert names(tmp_path) == ["a.csv", "b.txt"]
    assert (tmp_path / "b.txt").read_text() == "whole"


@pytest.mark.parametrize("lock", [None, "", f"not-{socket.gethostname()}"])
def test_a_draft_whose_writer_is_unknown_stays_for_a_day(tmp_path, lock):
    (draft := tmp_path / ".sfviewer-0123456789ab.npz").touch()
    if lock is not None:
        (tmp_path / ".sfviewer-0123456789ab-lock").write_text(lock)
    age(tmp_path, 23)
    write_table(tmp_path)
    assert draft.exists()
    age(tmp_path, 25)
    write_table(tmp_path)
    assert names(tmp_path) == ["a.csv"]


def test_files_that_only_resemble_drafts_stay(tmp_path):
    stem = ".sfviewer-0123456789ab"
    for name in (".sfviewer-notes.txt", f"{stem}.csv.bak", f"{stem}c.csv", f"my{stem}.csv"):
        (tmp_path / name).touch()
    (tmp_path / stem).mkdir()
    write_table(tmp_path)
    before = names(tmp_path)
    age(tmp_path, 100)
    write_table(tmp_path)
    assert names(tmp_path) == before
    assert len(before) == 6


def test_a_folder_without_locks_is_written_in_and_never_cleared(tmp_path, monkeypatch):
    def take(lock):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(drafts, "_take", take)
    with replacing(tmp_path / "b.txt"):
        write_table(tmp_path)
    assert names(tmp_path) == ["a.csv", "b.txt"]


@pytest.mark.parametrize("like_excel", [True, False])
def test_a_file_that_is_open_elsewhere_is_named_as_such(tmp_path, monkeypatch, like_excel):
    (table := tmp_path / "a.csv").write_text("old")
    windows.hold_open(monkeypatch, table, like_excel)
    with pytest.raises(InputError, match=r"a\.csv: It is open in another program.*Close it"):
        write_table(tmp_path)
    assert (names(tmp_path), table.read_text()) == (["a.csv"], "old")
    if like_excel:  # which is found before any work is done
        with pytest.raises(InputError, match="open in another program"):
            check_output(table, [".csv"])


def test_a_brief_hold_is_waited_for(tmp_path, monkeypatch):
    replace = os.replace

    def refuse_once(source, target):
        monkeypatch.setattr(os, "replace", replace)
        raise windows.refusal(target)

    monkeypatch.setattr(os, "replace", refuse_once)
    write_table(tmp_path)
    assert names(tmp_path) == ["a.csv"]


@pytest.mark.parametrize(
    "use", [write_table, prepare_folder, lambda folder: check_output(folder / "a.csv", [".csv"])]
)
def test_an_unwritable_folder_is_refused_without_blaming_the_disk(tmp_path, monkeypatch, use):
    windows.forbid_writing_in(monkeypatch, tmp_path)
    with pytest.raises(InputError, match=r"\(Permission denied\)\. Choose"):
        use(tmp_path)


def test_tempfile_is_never_given_a_folder():
    """On Windows it tries 2³¹ names in one that refuses them. It checks its own folder safely."""
    call = re.compile(r"(Temporary\w+|mk[sd]temp)\([^)]*\bdir=")
    files = [file for top in ("core", "sfviewer") for file in (ROOT / top).rglob("*.py")]
    assert [file.name for file in files if call.search(file.read_text("utf-8"))] == []
