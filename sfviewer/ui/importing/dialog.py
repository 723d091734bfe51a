"""The import dialog: the list of files, the page for their kind, and the Import button."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QSize, Qt, QTimer, Signal
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QHideEvent
from PySide6.QtWidgets import QDialog, QFileDialog, QProgressBar, QStackedWidget

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.wording import for_the_window
from sfviewer.ui.shell.workers import Worker
from sfviewer.ui.widgets.boxes import hbox, vbox
from sfviewer.ui.widgets.buttons import push_button
from sfviewer.ui.widgets.popups import file_dialog
from sfviewer.ui.widgets.text import Label, MessageLabel, described

from .file_list import FileList
from .files import MOST_FILES, Dropped, ImportKind, examine, plan, with_last_excitation
from .outcome import Imported
from .page import Page
from .rirs.page import RirPage
from .romms_page import RommsPage
from .still.page import StillPage
from .take.page import TakePage

_PAGES: dict[str, Callable[[Window, Worker], Page]] = {
    "take": TakePage,
    "still": StillPage,
    "rirs": RirPage,
    "romms": RommsPage,
}
_INVITATION = (
    "Drop files or a folder here.\n\n"
    "A take: the recording, the excitation that was played, and the tracker's export.\n"
    "A take with pilots needs no tracker. For one from the Measure tab, drop its folder.\n"
    "A still microphone: the folder of its recordings and their positions.csv, and the sweep.\n"
    "Stationary RIRs: SOFA, WAV, .mat, .npy or a folder, and their positions if they lack them.\n"
    "A RoMMS or MeshRIR data set: its folder.\n"
    "With any of these: the microphone's calibration file, if you have one."
)


class ImportDialog(QDialog):
    """The dialog for all kinds of import. `imported` gives the result, as an `Imported`.

    After an import it is hidden and not deleted, so that the import can be adjusted.
    """

    imported = Signal(object)

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self.setWindowTitle("Import")
        self.setAcceptDrops(True)
        self._window = window
        self.worker = window.workers.worker("Importing", quiet=True)
        self.files: list[Dropped] = []
        self.page: Page | None = None
        self._plan = ImportKind()
        self._pages: dict[str, Page] = {}
        self._arriving: list[Path] = []
        self._wanted = self._importing = False
        self._failure = ""
        self.file_list = FileList()
        self.invitation = Label(_INVITATION, "muted", wrap=True, align="centre")
        self.message = MessageLabel(lines=3)
        self.message.setAlignment(Qt.AlignmentFlag.AlignVCenter)
        self.progress = described(QProgressBar(), "Progress", "How far the work has come.")
        self.progress.setTextVisible(False)
        self.progress.setFixedWidth(120)
        self.stop = push_button("&Stop", "Stop the work that is running.", self._stop)
        self.start = push_button("&Import", "Prepare the measurement and open it.", self._import)
        self._stack = QStackedWidget()
        self._assemble()
        self._ticker = QTimer(self, interval=100)
        self._ticker.timeout.connect(self._show_state)
        self.file_list.edited.connect(self._show_files)
        self.worker.busy_changed.connect(self._show_state)
        self._show_state()

    def _assemble(self) -> None:
        self._stack.addWidget(self.invitation)
        files = push_button("Add &files…", "Choose files to import.", lambda: self._choose(False))
        folder = push_button(
            "Add f&older…", "Choose a folder to import.", lambda: self._choose(True)
        )
        cancel = push_button("Cancel", "Close without importing.", self.reject)
        row = hbox(files, folder, (self.message, 1), self.progress, self.stop, cancel, self.start)
        vbox(self.file_list, (self._stack, 1), row, on=self)
        self.resize(QSize(1120, 640).boundedTo(self.screen().availableSize() - QSize(40, 70)))

    def forget(self) -> None:
        """Make every page release its files and their data."""
        for page in self._pages.values():
            page.forget()

    def begin(self, files: list[Dropped]) -> None:
        """Show the dialog with `files` in place of any earlier ones."""
        self.forget()
        self._arriving = []
        self._show_files(files)
        # Building a page and painting it are both slow, so they get a turn of the event loop each.
        QTimer.singleShot(0, self, self.reveal)

    def reveal(self) -> None:
        """Bring the dialog to the front, and update its page if that was interrupted."""
        if self.page and not (self.page.current or self.worker.busy):
            self.page.refresh()
        self.show()
        self.raise_()
        self.activateWindow()

    def add_paths(self, paths: Sequence[str | Path]) -> None:
        """Examine more files on the worker, and add them to the list."""
        self._arriving += [Path(path) for path in paths]
        arriving, known = list(self._arriving), self.files
        last = str(self._window.preferences.value("import/excitation") or "")

        def work(progress: Progress) -> list[Dropped]:
            new = {file.path: file for file in examine(arriving, progress)}
            files = [*(file for file in known if file.path not in new), *new.values()]
            if len(files) > MOST_FILES:
                raise InputError("These are too many files for one import. Remove some.")
            return with_last_excitation(files, last)

        def done(files: list[Dropped]) -> None:
            self._arriving = []
            self._show_files(files)

        self._give_up()
        self.worker.submit(work, done, self._failed)
        self._show_state()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        self._window.dragEnterEvent(event)

    def dropEvent(self, event: QDropEvent) -> None:
        self._window.dropEvent(event)

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():  # minimising stops nothing
            self._give_up()
            self._arriving = []
            self.worker.discard()
        super().hideEvent(event)

    def _choose(self, folder: bool) -> None:
        mode = QFileDialog.FileMode.Directory if folder else QFileDialog.FileMode.ExistingFiles
        start = str(self._window.preferences.value("import/folder") or "")
        chooser = file_dialog(self, "Import", mode, start)
        chooser.filesSelected.connect(self.add_paths)
        chooser.open()

    def _show_files(self, files: list[Dropped]) -> None:
        self._give_up()
        self.worker.discard()
        self.files, self._plan, self.page = files, plan(files), None
        self.file_list.show_files(files)
        if files:
            self._window.preferences.setValue("import/folder", str(files[0].path.parent))
        name = self._plan.page
        if name:
            self.page = self._page(name)
            self.page.blocker = ""
            self.page.show_plan(self._plan)
        self.invitation.setText("" if name else _INVITATION)
        self._stack.setCurrentWidget(self.page or self.invitation)
        self._show_state()

    def _page(self, name: str) -> Page:
        """Return the page for a kind of import, which is built when it is first needed."""
        if name not in self._pages:
            page = self._pages[name] = _PAGES[name](self._window, self.worker)
            page.changed.connect(self._page_changed)
            page.edited.connect(self._give_up)
            page.fitting.connect(self._interrupted)
            self._stack.addWidget(page)
        return self._pages[name]

    def _import(self) -> None:
        # A value that was typed just before the click may still be on its way through the preview.
        # The import then starts when the page is up to date.
        self._wanted, self._failure = True, ""
        if self.page and not self.page.current and not self.worker.busy:
            self.page.refresh()
        self._page_changed()

    def _page_changed(self) -> None:
        page = self.page
        if self._wanted and page and page.current:
            self._wanted = False
            if not (self._plan.lacking or page.blocker):
                self._importing = True
                job, file = page.job(), self._plan.path("calibration")
                self.worker.submit(lambda p: job(p).calibrated(file), self._done, self._failed)
        self._show_state()

    def _done(self, imported: Imported) -> None:
        assert self.page is not None
        self.page.remember()
        self.accept()
        self.imported.emit(imported)

    def _failed(self, error: Exception) -> None:
        self._give_up()
        self._arriving = []
        if isinstance(error, InputError):
            self._failure = for_the_window(error)
        else:
            self._window.report(error)
        self._show_state()

    def _stop(self) -> None:
        self._give_up()
        self._arriving, self._failure = [], "Stopped."
        self.worker.discard()
        if self.page:
            self.page.stopped()

    def _interrupted(self) -> None:
        """Start the import again later, because the page needs the worker for a fit."""
        self._wanted, self._importing = self._wanted or self._importing, False

    def _give_up(self) -> None:
        """Withdraw any request to import, and clear the last failure."""
        self._wanted = self._importing = False
        self._failure = ""

    def _show_state(self) -> None:
        busy, page = self.worker.busy, self.page
        blocker = self._plan.lacking or (page.blocker if page and (page.current or busy) else "")
        for part in (self.file_list, self._stack):  # an edit would cancel the reading of new files
            part.setEnabled(not self._arriving)
        self.start.setEnabled(
            bool(page) and not (blocker or self._wanted or self._importing or self._arriving)
        )
        self.progress.setVisible(busy)
        self.stop.setVisible(busy)
        fraction, step = self.worker.status
        self.progress.setValue(round(100 * fraction))
        self.message.setText(f"{step}…" if busy else self._failure or blocker)
        self.message.set_role("muted" if busy else "warning")
        if not busy:
            self._ticker.stop()
        elif not self._ticker.isActive():
            self._ticker.start()
