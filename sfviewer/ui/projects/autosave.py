"""Asks before unsaved work is dropped, and brings it back after a crash."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import QDateTime, QLocale, QObject, QTimer
from PySide6.QtWidgets import QApplication, QMessageBox

from sfviewer.core.base.errors import InputError
from sfviewer.model.project import Project
from sfviewer.model.unsaved import is_own
from sfviewer.ui.shell.dialogs import Answer, Role, ask
from sfviewer.ui.shell.window import Window

from .feature import Projects, Then
from .recovery import Backup

AUTOSAVE_MS = 2000
_RETRY_MS = 100


class Autosave(QObject):
    """Guards unsaved work. It is idle until `start`, so that scripts are never asked."""

    def __init__(self, window: Window, projects: Projects) -> None:
        super().__init__(window)
        self._window = window
        self._projects = projects
        self._root = Path(window.preferences.fileName()).parent / "recovery"
        self.backup = Backup.new(self._root)
        self._unreadable: list[Backup] = []  # they stay locked, so that older ones are offered
        self.question: QMessageBox | None = None
        self._worker = window.workers.idle_worker("Keeping a copy")
        self.timer = QTimer(self, interval=AUTOSAVE_MS, singleShot=True)
        self._retry = QTimer(self, interval=_RETRY_MS, singleShot=True)
        self._retry.timeout.connect(self._close_again)
        self._given_up = False
        self._started = self._kept = False

    def start(self, offer: bool = True) -> None:
        """Begin to keep copies and to ask, and `offer` any work that a crash has left."""
        window, self._started = self._window, True
        tip = "Bring back work that was not saved when sfviewer last stopped."
        add, text = window.menus.add_command, "Reco&ver unsaved work…"
        add("recover-unsaved-work", "File/recover", text, self._recover_on_request, tip)
        window.close_guards.append(self._may_close)
        window.controller.open_guards.append(self._may_drop)
        window.closed.connect(self._closed)
        self._projects.changed.connect(self._changed)
        self.timer.timeout.connect(self._autosave)
        self._changed()
        if offer:
            self.offer_recovery()

    def offer_recovery(self) -> bool:
        """Ask about the newest abandoned copy, if there is one."""
        found = Backup.abandoned(self._root)
        if found is None:
            return False

        def adopt() -> None:
            # The copy stays, as this window's own, until the work is saved or given up.
            self._remove(self.backup)
            self.backup, self._kept = found, True

        def read() -> Project:
            try:
                return found.read()
            except InputError:
                self._unreadable.append(found)
                raise

        def recover() -> None:
            self._projects.open(read, None, adopt)

        def discard() -> None:
            found.remove()
            self.offer_recovery()

        written = QDateTime.fromSecsSinceEpoch(int(found.last_written()))
        when = QLocale().toString(written, QLocale.FormatType.ShortFormat)
        self._ask(
            "Recover unsaved work",
            "sfviewer stopped before your work was saved.",
            f"A copy from {when} was kept.",
            {
                "&Recover": (Role.AcceptRole, "Open the copy.", recover),
                "&Discard": (Role.DestructiveRole, "Delete the copy.", discard),
                "&Later": (Role.RejectRole, "Keep it, and ask at the next start.", found.release),
            },
        )
        return True

    def may_replace_source(self, go_on: Then) -> bool:
        """A `Guard` for whatever replaces the measurement but keeps the session, as lessons do."""
        source = self._projects.session.source
        return not (self._started and source and is_own(source)) or self._may_drop(go_on)

    def _recover_on_request(self) -> None:
        if not self.offer_recovery():
            self._window.status.announce("There is no unsaved work to recover.")

    def _may_close(self) -> bool:
        if self._window.saver.busy:  # closing would cancel it
            self._retry.start()
            return False
        return self._may_drop(self._window.close)

    def _close_again(self) -> None:
        if not QApplication.activeModalWidget():  # which may be saying that the write failed
            self._window.close()

    def _may_drop(self, go_on: Then) -> bool:
        """Return whether the session may go now. If not, ask, and call `go_on` once it may."""
        projects = self._projects
        if not projects.unsaved or self._given_up:
            return True
        if self.question:
            return False

        def discard() -> None:
            self._given_up = True
            go_on()
            self._given_up = False

        assert projects.session.source is not None
        name = projects.path.name if projects.path else projects.session.source.name
        detail = "A project keeps the measurement or scene, the settings, pins and probes."
        if projects.session.comparison.waiting:
            detail += " Either way, it stays kept for comparison until the window closes."
        elif projects.session.comparison.measurement:
            detail += " It also keeps the measurement that this one is compared with."
        self._ask(
            "Unsaved work",
            f"Save your work on “{name}”?",
            detail,
            {
                "&Save": (Role.AcceptRole, "Save, then go on.", lambda: projects.save(go_on)),
                "Do&n't save": (Role.DestructiveRole, "Go on, and lose the work.", discard),
                "Cancel": (Role.RejectRole, "Keep working.", lambda: None),
            },
        )
        return False

    def _ask(self, title: str, text: str, detail: str, answers: Mapping[str, Answer]) -> None:
        def give(action: Then) -> None:
            self.question = None
            action()

        given = {
            label: (role, tip, partial(give, do)) for label, (role, tip, do) in answers.items()
        }
        self.question = ask(self._window, title, text, detail, given)

    def _changed(self) -> None:
        if not self._projects.unsaved:
            self.timer.stop()
            if self._kept:
                self._kept = False
                self._remove(self.backup)
        elif not self.timer.isActive():  # not restarted, or a long drag would put it off for good
            self.timer.start()

    def _remove(self, backup: Backup) -> None:
        self._worker.submit(lambda _: backup.remove())

    def _autosave(self) -> None:
        if self._worker.busy:
            self.timer.start()
            return
        backup, project, self._kept = self.backup, self._projects.snapshot(), True
        self._worker.submit(lambda p: backup.write(project, p), failed=self._failed)

    def _failed(self, error: Exception) -> None:
        self._window.status.announce(f"No recovery copy is being kept, so save your work. {error}")

    def _closed(self) -> None:
        self.timer.stop()
        self._retry.stop()
        self.backup.remove()
        for backup in self._unreadable:
            backup.release()
