"""Saving and opening projects."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QObject, Signal
from PySide6.QtGui import QKeySequence

from sfviewer.core.base.progress import Progress
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.model.pins import known_method
from sfviewer.model.project import (
    SUFFIX,
    ChangedOnDisk,
    Project,
    fingerprint,
    is_project,
    load_project,
    save_project,
)
from sfviewer.model.session import Session
from sfviewer.model.unsaved import Lineage, has_work
from sfviewer.ui.shell.dialogs import Role, ask
from sfviewer.ui.shell.saving import file_stem
from sfviewer.ui.shell.window import Window

PROJECT_FILTERS = {"Projects": [f"*{SUFFIX}"]}
Then = Callable[[], object]


class Projects(QObject):
    """Saves and opens projects, and passes each one's path to `remember`.

    `saved` is the session as it was last written to its project, or read from it.
    """

    changed = Signal()  # `unsaved` may have changed

    def __init__(self, window: Window, remember: Callable[[str], None]) -> None:
        super().__init__(window)
        self._window, self._controller = window, window.controller
        self._remember = remember
        self._path: Path | None = None
        self.saved: Session | None = None
        self._lineage = Lineage()
        # The fingerprint of each file, by its real path, when this window last read or wrote it.
        self._seen: dict[str, str | None] = {}
        self._document = 0  # counts what was opened, so that a late save cannot claim the next
        add, keys = window.menus.add_command, QKeySequence.StandardKey
        tip = "Keep the measurement, settings, pins, probes and layout in one file."
        place = "File/save"
        self._actions = (
            add("save-project", place, "&Save project", self.save, tip, keys.Save),
            add("save-project-as", place, "Save project &as…", self.save_as, tip, "Ctrl+Shift+S"),
        )
        self._controller.opened.connect(lambda: self._set_document(None, None))
        self._controller.edited.connect(lambda a, b: self._lineage.note(a.source, b.source))
        self._controller.measurement_changed.connect(self._show)
        self._controller.session_changed.connect(self._show)
        self._show()

    @property
    def path(self) -> Path | None:
        """The project's file, unless something else has taken its measurement's place."""
        continues = self.saved and self._lineage.related(self.session.source, self.saved.source)
        return self._path if continues else None

    @property
    def unsaved(self) -> bool:
        """Whether there is work that someone would be sorry to lose."""
        return has_work(self.session, self.saved if self.path else None)

    @property
    def session(self) -> Session:
        """The session, with the source that is there while another is still loading."""
        loaded = self._controller.loaded
        return replace(self._controller.session, source=loaded.source if loaded else None)

    def path_holding(self, whole_session: bool) -> Path | None:
        """Return the project's file if it holds the open measurement and, if asked, all work."""
        saved = self.saved.source if self.saved else None
        holds_source = saved and saved.same_measurement(self.session.source)
        # A moved probe or a typed limit is no unsaved work, but a command draws it.
        drawn = [(each.probes, each.analysis) for each in (self.saved, self.session) if each]
        differs = self.unsaved or drawn[0] != drawn[-1]
        return self.path if holds_source and not (whole_session and differs) else None

    def snapshot(self) -> Project:
        """Return the project as it would be saved now."""
        assert self._controller.loaded is not None
        window = self._window
        usual = window.layout_after_presenting or window.everyday_layout or window.saveState()
        layout = bytes(usual.data())
        project = Project.of(self.session, self._controller.loaded.whole, layout)
        return replace(project, stage=self._window.stages.name)

    def save(self, then: Then = lambda: None) -> None:
        """Save to the project's file, or ask for one. `then` is called only once it is written."""
        if self.path is None:
            self.save_as(then)
        else:
            self.save_to(self.path, then)

    def save_as(self, then: Then = lambda: None, title: str = "Save project") -> None:
        """Ask for a file, and save to it."""
        if source := self.session.source:
            stem = self.path.stem if self.path else file_stem(source.name)
            formats = {SUFFIX: "sfviewer project"}
            self._window.saver.ask_where(title, stem, formats, partial(self.save_to, then=then))

    def save_to(self, path: Path, then: Then = lambda: None) -> None:
        """Save to `path`, which becomes the project's file. Ask first if it has changed on disk."""
        session, project, document = self.session, self.snapshot(), self._document

        def write(path: Path, progress: Progress) -> None:
            file = os.path.realpath(path)
            self._seen[file] = save_project(path, project, progress, self._seen.get(file))

        def report(error: Exception) -> None:
            if isinstance(error, ChangedOnDisk) and document == self._document:
                self._ask_to_overwrite(path, error.found, then)
            else:
                self._window.report(error)

        def done() -> None:
            if document == self._document:
                self._path, self.saved = path.absolute(), session
                self._show()
            self._remember(str(path.absolute()))
            then()

        self._window.saver.write(path, write, done, report)

    def open(
        self, read: Callable[[], Project], path: Path | None, then: Then = lambda: None
    ) -> None:
        """Show what `read` gives in a worker. If it fails, the session stays as it was."""
        projects, seen, comparison = [], {}, self.session.comparison

        def work(progress: Progress) -> tuple[Session, LoadedMeasurement]:
            progress(0, "Reading")
            if path:  # before reading, so that a change meanwhile is not missed
                seen[os.path.realpath(path)] = fingerprint(path)
            projects.append(project := read())
            loaded, session = project.loaded(progress), project.session
            if not known_method(session.settings):  # as a pin, its settings survive a save
                session = replace(session, pins={session.settings: True, **session.pins})
            elif reason := loaded.unavailable(session.settings.method):
                loaded.warnings += (reason,)
            return session, loaded

        def done() -> None:
            self._set_document(path, self.session if path else None)
            self._seen.update(seen)
            self._window.stages.show()  # so that no tab holds panels back
            if comparison.waiting:  # it was kept for whatever comes next
                self._controller.apply(replace(self.session, comparison=comparison.carried_over()))
            if projects[0].layout and self._window.layout_after_presenting:
                self._window.layout_after_presenting = QByteArray(projects[0].layout)
            elif projects[0].layout:
                self._window.restoreState(QByteArray(projects[0].layout))
            self._window.stages.show(projects[0].stage)
            if path:
                self._remember(str(path))
            then()

        self._controller.restore(work, done)

    def open_paths(self, paths: list[Path]) -> bool:
        """Open `paths` if they are one project, and return whether they are."""
        if len(paths) != 1 or not is_project(paths[0]):
            return False
        self.open(partial(load_project, paths[0]), paths[0].absolute())
        return True

    def _ask_to_overwrite(self, path: Path, found: str, then: Then) -> None:
        def overwrite() -> None:
            self._seen[os.path.realpath(path)] = found
            self.save_to(path, then)

        ask(
            self._window,
            "Project changed on disk",
            f"“{path.name}” has changed on disk since this window opened or saved it.",
            "Another window or person may have saved work in it, which overwriting would lose.",
            {
                "Save &as…": (Role.AcceptRole, "Keep both versions.", partial(self.save_as, then)),
                "&Overwrite": (Role.DestructiveRole, "Lose the version on disk.", overwrite),
                "Cancel": (Role.RejectRole, "Keep working, and save nothing.", lambda: None),
            },
        )

    def _set_document(self, path: Path | None, saved: Session | None) -> None:
        self._path, self.saved, self._lineage = path, saved, Lineage()
        self._document += 1
        self._show()

    def _show(self) -> None:
        source = self.session.source
        for action in self._actions:
            action.setEnabled(source is not None)
        if source:
            name = (self.path.name if self.path else source.name).replace("[*]", "[*][*]")
            self._window.setWindowTitle(f"{name}[*] – sfviewer")
        self._window.setWindowModified(self.unsaved)
        self.changed.emit()
