"""Imitations of what Windows does to files."""

import errno
import io
import os
from pathlib import Path

from sfviewer.core.io import atomic


def refusal(path):
    return PermissionError(errno.EACCES, "Permission denied", str(path))


def _refuse_opening(monkeypatch, refused):
    for module in (io, os):

        def guarded(path, mode="r", *rest, real=module.open, **options):
            writing = mode & (os.O_WRONLY | os.O_RDWR) if type(mode) is int else mode.strip("rbt")
            if writing and not isinstance(path, int) and refused(Path(path).absolute()):
                raise refusal(path)
            return real(path, mode, *rest, **options)

        monkeypatch.setattr(module, "open", guarded)


def hold_open(monkeypatch, file, like_excel=True):
    """No open file can be replaced. Excel also keeps others from opening it to write."""
    replace = os.replace

    def guarded(source, target):
        if Path(target).absolute() == file:
            raise refusal(target)
        replace(source, target)

    monkeypatch.setattr(os, "replace", guarded)
    monkeypatch.setattr(atomic, "_OPEN_FILES_ARE_LOCKED", True)
    monkeypatch.setattr(atomic, "_RETRY_SECONDS", (0,))
    if like_excel:
        _refuse_opening(monkeypatch, lambda path: path == file)


def forbid_writing_in(monkeypatch, folder):
    """Refuse new files, as an access list does, while `os.access` says that all is well."""
    _refuse_opening(monkeypatch, lambda path: path.parent == folder)
