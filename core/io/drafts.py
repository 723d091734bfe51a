"""Drafts, which are the hidden files that become an output once they are whole.

A draft's writer holds a lock file beside it. The system releases the lock when the writer is
killed, and the next writer in that folder then deletes both files.
"""

import os
import re
import secrets
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_NAME = re.compile(r"(\.sfviewer-[0-9a-f]{12})(-lock|\.[^.]+)?")
_FORGOTTEN_SECONDS = 24 * 3600


@contextmanager
def new_draft(folder: Path, suffix: str = "") -> Iterator[Path]:
    """Create an empty draft, and delete it after the block unless it has been renamed.

    `tempfile` would not do: on Windows it tries billions of names in a folder that refuses them.

    Parameters
    ----------
    folder : Path
        Where to create it. An `OSError` shows that nothing can be written there.
    suffix : str, optional
        The end of its name, with the dot.

    Examples
    --------
    >>> with new_draft(Path(), ".csv") as draft:
    ...     draft.suffix
    '.csv'
    >>> draft.exists()
    False
    """
    stem = f".sfviewer-{secrets.token_hex(6)}"
    draft, lock_file = folder / (stem + suffix), folder / f"{stem}-lock"
    try:
        with lock_file.open("xb", buffering=0) as lock:
            with suppress(OSError):  # some network folders have no locks
                _take(lock)
            lock.write(_this_machine())
            draft.touch(exist_ok=False)
            yield draft
    finally:
        for file in (draft, lock_file):
            with suppress(OSError):
                file.unlink()


def clear_drafts(folder: Path, writers_gone: bool = False) -> None:
    """Delete the drafts in a folder whose writers have been killed.

    A lock tells nothing of a writer on another machine, so its draft is left until it has not
    changed for a day. The same holds for a draft without a lock.

    Parameters
    ----------
    folder : Path
        The folder. Files with any other name than a draft's are never touched.
    writers_gone : bool, optional
        Whether the caller knows that nobody is writing there.

    Examples
    --------
    >>> with new_draft(Path()) as draft:
    ...     clear_drafts(Path())
    ...     draft.exists()
    True
    """
    groups: dict[str, list[Path]] = {}
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if (match := _NAME.fullmatch(entry.name)) and entry.is_file(follow_symlinks=False):
                groups.setdefault(match[1], []).append(Path(entry))
    for stem, files in groups.items():
        with suppress(OSError):  # the lock is held, or another process was quicker
            age = time.time() - max(file.stat().st_mtime for file in files)
            forgotten = writers_gone or age > _FORGOTTEN_SECONDS
            lock_file = folder / f"{stem}-lock"
            ours = lock_file.is_file() and _machine_of_free_lock(lock_file) == _this_machine()
            if ours or forgotten:
                for file in files:
                    file.unlink()


def _machine_of_free_lock(lock_file: Path) -> bytes:
    with lock_file.open("rb+") as lock:
        _take(lock)
        return lock.read(1024)


def _take(lock: BinaryIO) -> None:
    """Lock an open file until it is closed. Raise `OSError` if another writer has locked it."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _this_machine() -> bytes:
    return os.fsencode(socket.gethostname())
