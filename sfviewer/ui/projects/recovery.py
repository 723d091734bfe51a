"""Copies of unsaved work. Each window locks its own, so an unlocked copy was left by a crash."""

import os
import re
import secrets
import shutil
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QLockFile

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress
from sfviewer.core.io.atomic import replacing
from sfviewer.core.io.drafts import clear_drafts
from sfviewer.model.project import SUFFIX, Project, load_project, save_project, state_bytes

_NAME = re.compile(r"[0-9a-f]{16}")
_LOST_CHANGES = (
    "The note of your latest changes was damaged, so an earlier copy was recovered. Check the "
    "settings, pins and probes."
)


class Backup:
    """A folder with a copy of one window's work.

    The whole project is written once for each measurement, and again when it gains other arrays,
    such as a measurement to compare with. Other changes go into a small file of its state.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.project_file, self._state_file = folder / f"work{SUFFIX}", folder / "state.json"
        self._lock = QLockFile(f"{folder}.lock")
        self._lock.setStaleLockTime(0)  # a lock is stale only when its process is gone
        self._written: tuple[object, ...] | None = None

    @classmethod
    def new(cls, root: Path) -> "Backup":
        """Return a backup with a new name in the folder `root`. Nothing is written yet."""
        return cls(root / secrets.token_hex(8))

    @classmethod
    def abandoned(cls, root: Path) -> "Backup | None":
        """Lock and return the newest copy in `root` that no window holds, if there is one.

        Whatever else a crash has left there is cleared away.
        """
        try:
            names = {each.name.removesuffix(".lock") for each in root.iterdir()}
        except OSError:
            return None
        backups, newest = [cls(root / name) for name in names if _NAME.fullmatch(name)], None
        for backup in sorted(backups, key=cls.last_written, reverse=True):
            if not backup._take_over():
                continue
            clear_drafts(backup.folder, writers_gone=True)
            if not os.path.lexists(backup.project_file):  # cut off during its first write
                backup.remove()
            elif newest:
                backup.release()
            else:
                newest = backup
        return newest

    def last_written(self) -> float:
        """Return the time of the copy's last change in seconds since 1970, or 0 without a copy."""
        times = [0.0]
        for file in (self.project_file, self._state_file):
            with suppress(OSError):
                times.append(file.stat().st_mtime)
        return max(times)

    def write(self, project: Project, progress: Progress) -> None:
        """Bring the copy up to date. Raise `InputError` if it cannot be written."""
        try:
            self.folder.parent.mkdir(parents=True, exist_ok=True)
            if not (self._lock.isLocked() or self._lock.tryLock(0)):
                raise InputError("It could not be written. Free some space.", self.folder.parent)
            self.folder.mkdir(exist_ok=True)
            if project.arrays == self._written and self.project_file.exists():
                with replacing(self._state_file) as draft:
                    draft.write_bytes(state_bytes(project))
                return
            self._written = None
            # The old settings must not be recovered together with the new measurement.
            self._state_file.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"It could not be written ({error.strerror}).", self.folder) from None
        save_project(self.project_file, project, progress)
        self._written = project.arrays

    def read(self) -> Project:
        """Return the project with its latest state, or with its first if that one is damaged."""
        warnings: tuple[str, ...] = ()
        if os.path.lexists(self._state_file):
            with suppress(InputError):
                project = load_project(self.project_file, self._state_file)
                self._written = project.arrays
                return project
            warnings = (_LOST_CHANGES,)
        project = load_project(self.project_file)
        return replace(project, warnings=warnings + project.warnings)

    def release(self) -> None:
        """Leave the copy for a later start."""
        self._lock.unlock()

    def remove(self) -> None:
        """Delete the copy and release its lock."""
        self._written = None
        shutil.rmtree(self.folder, ignore_errors=True)
        self.release()

    def _take_over(self) -> bool:
        if self._lock.tryLock(0):
            return True
        # A power cut can leave a lock that names no process, which Qt would respect for good.
        # Qt still refuses to remove one that a running process holds.
        damaged = self._lock.getLockInfo()[0] <= 0
        return damaged and self._lock.removeStaleLockFile() and self._lock.tryLock(0)
