"""File > Import, files that are not yet a measurement, and saving a measurement."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress
from sfviewer.model.import_record import ImportRecord
from sfviewer.model.session import MeasurementSource
from sfviewer.ui.shell.saving import file_stem
from sfviewer.ui.shell.window import Window

from .excitation_dialog import ExcitationDialog
from .health_panel import HealthPanel
from .outcome import Imported

if TYPE_CHECKING:
    from .dialog import ImportDialog
    from .files import Dropped

_MEASUREMENTS = {".npz": "NumPy archive", ".mat": "MATLAB file"}
IMPORT_FILTERS = {
    "Audio": ["*.wav", "*.flac", "*.aif", "*.aiff", "*.w64", "*.rf64", "*.bw64", "*.caf"],
    "Tracks and positions": ["*.csv", "*.tsv", "*.txt", "*.c3d", "*.xml"],
    "Microphone calibrations": ["*.txt", "*.cal", "*.frd"],
    "RIRs": ["*.sofa", "*.npy", "*.txt"],
}


class Importing(QObject):
    """The import dialog, the Health panel, and the commands that write a measurement or a sweep.

    `latest` is the last import, and `dialog` is built when it is first needed. `remember` is
    given the path of each measurement that is saved.
    """

    calibration_given = Signal(object)  # the path of a calibration file that came alone

    def __init__(self, window: Window, remember: Callable[[str], None]) -> None:
        super().__init__(window)
        self._window, self._controller, self._remember = window, window.controller, remember
        self.dialog: ImportDialog | None = None
        self.latest: Imported | None = None
        self._adjustable = False
        self._worker = window.workers.worker("Looking at the files")
        build = partial(HealthPanel, window, self._own_import, self.adjust)
        self.health_dock = window.add_dock("health", "Health", build, scroll=True)
        add = window.menus.add_command
        tip = "Make a measurement from a recording and a track, or from stationary RIRs."
        add("import", "File/import", "&Import…", lambda: self.show([]), tip, "Ctrl+I")
        tip = "Write the measurement alone as .npz or .mat, for scripts and the command line."
        text = "Save measuremen&t as…"
        self._save = add("save-measurement-as", "File/measurement", text, self.save_as, tip)
        self._save.setEnabled(False)
        tip = "Write the repeating sweep to play during a take, as a WAV."
        add("export-excitation", "File/excitation", "Export e&xcitation…", self._excitation, tip)
        self._controller.opened.connect(self._opened)
        self._controller.restored.connect(self._let_go)
        self._controller.measurement_changed.connect(lambda: self._save.setEnabled(True))

    def adjust(self) -> None:
        """Return to the dialog, with the choices of the last import."""
        if self.dialog:
            self.dialog.reveal()

    def show(self, paths: list[Path], refusal: InputError | None = None) -> None:
        """Open the dialog on `paths`. `refusal` is why one did not open as a measurement."""
        if self.dialog and self.dialog.isVisible():
            self.dialog.reveal()
            if paths:
                self.dialog.add_paths(paths)
            return
        last = str(self._window.preferences.value("import/excitation") or "")

        def work(progress: Progress) -> list["Dropped"]:
            # Loading the drafts too on the GUI thread would stall it past the target.
            from . import files
            from .rirs import draft as rir_draft  # noqa: F401
            from .still import draft as still_draft  # noqa: F401
            from .take import draft as take_draft  # noqa: F401

            found = files.examine(paths, progress)
            if refusal and not files.is_raw(found[0]):
                raise refusal
            if len(found) == 1 and found[0].problem:
                raise InputError(found[0].problem)
            return files.with_last_excitation(found, last)

        self._worker.submit(work, self._begin)

    def save_as(self) -> None:
        """Ask where to write the open measurement."""
        loaded, saver = self._controller.loaded, self._window.saver
        assert loaded is not None

        def write(path: Path, progress: Progress) -> None:
            from sfviewer.core.io.measurement_file import save

            save(path, loaded.whole)

        def chosen(path: Path) -> None:
            saver.write(path, write, lambda: self._remember(str(path.absolute())))

        # Under the source's own name, a raw .mat would be offered for replacing.
        stem = file_stem(loaded.source.name)
        if self._controller.session.import_record:
            stem += " imported"
        saver.ask_where("Save measurement", stem, _MEASUREMENTS, chosen)

    def open_paths(self, paths: list[Path]) -> bool:
        """Open the dialog on `paths` unless they look like one measurement, and say if it did."""
        showing = self.dialog and self.dialog.isVisible()
        if len(paths) == 1 and paths[0].suffix.lower() in _MEASUREMENTS and not showing:
            return False  # if it is no measurement, it comes back to `open_raw_file`
        self.show(paths)
        return True

    def open_raw_file(self, path: Path, error: InputError) -> bool:
        """Offer to import a file that did not load as a measurement, or else report `error`."""
        self.show([path], error)
        return True

    def _own_import(self) -> Imported | None:
        """Return the import of the open measurement, while the dialog still holds its files."""
        loaded, latest = self._controller.loaded, self.latest
        own = self._adjustable and loaded and latest and loaded.whole is latest.measurement
        return latest if own else None

    def _excitation(self) -> None:
        ExcitationDialog(self._window).open()

    def _begin(self, files: list["Dropped"]) -> None:
        if len(files) == 1 and files[0].kind == "measurement":
            self._controller.open(MeasurementSource.file(files[0].path))
            return
        if len(files) == 1 and files[0].kind == "calibration":
            self.calibration_given.emit(files[0].path)
            return
        if self.dialog is None:
            from .dialog import ImportDialog

            self.dialog = ImportDialog(self._window)
            self.dialog.imported.connect(self._imported)
        self._adjustable = False
        self.dialog.begin(files)

    def _imported(self, imported: Imported) -> None:
        controller = self._controller
        source = MeasurementSource(imported.name, measurement=imported.measurement, imported=True)
        self.latest, self._adjustable = imported, imported.replaces is None
        if imported.replaces is None:
            controller.open(source)
        elif controller.loaded and controller.loaded.whole is imported.replaces:
            # The settings, pins and probes stay, and Undo takes the reference away again.
            session = controller.session
            source = replace(source, loudspeaker=controller.loaded.source.loudspeaker)
            record = replace(session.import_record or ImportRecord(), reference=imported.record())
            controller.apply(replace(session, source=source, import_record=record))
        else:
            problem = "Another measurement was opened meanwhile. Import the reference again."
            self._window.report(InputError(problem))

    def _opened(self) -> None:
        session = self._controller.session
        if self.latest and session.source and session.source.measurement is self.latest.measurement:
            self._controller.apply(replace(session, import_record=self.latest.record()))
            self.health_dock.reveal()
        else:
            self._let_go()

    def _let_go(self) -> None:
        """Forget the last import, whose audio can fill much of the memory."""
        self.latest = None
        if self.dialog and not self.dialog.isVisible():
            self.dialog.forget()
