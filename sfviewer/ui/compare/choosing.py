"""The commands and the list that choose B, the measurement to compare with."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QComboBox, QFileDialog

from sfviewer.model.compared import compared_source, kept_comparison, read_comparison
from sfviewer.model.comparison import Comparison
from sfviewer.model.project import SUFFIX
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.wording import for_the_window
from sfviewer.ui.widgets.fields import Choice
from sfviewer.ui.widgets.popups import file_dialog

_FILTERS = [f"Measurements and projects (*.npz *.mat *.sofa *{SUFFIX})", "All files (*)"]


class Chooser(QObject):
    """Has the commands `keep` and `from_file`. `still_tuning` says whether Auto is at work."""

    file_read = Signal()

    def __init__(self, window: Window, still_tuning: Callable[[], bool]) -> None:
        super().__init__(window)
        self._window, self.controller = window, window.controller
        self._still_tuning = still_tuning
        self._worker = window.workers.worker("Reading")
        add, place = window.menus.add_command, "File/compare"
        tip = "Hold this measurement, to compare the next one that you measure or open with it."
        self.keep = add("keep-for-comparison", place, "&Keep for comparison", self._keep, tip)
        tip = "Compare the open measurement with another one, or with a project."
        self.from_file = add("compare-with-file", place, "Compare &with a file…", self._ask, tip)
        for signal in (self.controller.opened, self.controller.restored):
            signal.connect(self._worker.discard)
        self.controller.state_changed.connect(self._enable)
        self._enable()

    def read(self, path: Path) -> None:
        """Make the file B. If it cannot be read, the session stays as it was."""

        def done(found: tuple[Comparison, tuple[str, ...]]) -> None:
            self.choose(found[0])
            self.file_read.emit()
            if found[1]:
                self._window.status.announce(" ".join(map(for_the_window, found[1])))

        self._worker.submit(lambda _: read_comparison(path), done)

    def choose(self, comparison: Comparison) -> None:
        """Put another B into the session. Levels stay matched if they were."""
        session = self.controller.session
        before = session.comparison
        comparison = replace(comparison, matched=before.matched)
        self.controller.apply(replace(session, comparison=comparison))
        if before.measurement not in (None, comparison.measurement):
            self._window.status.announce(f"“{before.name}” is no longer B. Undo brings it back.")

    def _keep(self) -> None:
        loaded, settings = self.controller.loaded, self.controller.session.settings
        assert loaded is not None
        self._window.status.announce("Kept. Now measure, import or open the next one.")
        self.choose(kept_comparison(loaded, None if self._still_tuning() else settings))

    def _ask(self) -> None:
        source = self.controller.session.source
        folder = str(Path(source.path).parent) if source and source.path else ""
        mode = QFileDialog.FileMode.ExistingFile
        dialog = file_dialog(self._window, "Compare with", mode, folder)
        dialog.setNameFilters(_FILTERS)
        dialog.fileSelected.connect(lambda path: self.read(Path(path)))
        dialog.open()

    def _enable(self) -> None:
        loaded = self.controller.loaded
        for action in (self.keep, self.from_file):
            action.setEnabled(bool(loaded and loaded.source == self.controller.session.source))


class ComparedChoice(Choice):
    """Lists what B can be: the other loudspeakers, the measurement that is held, or a file."""

    def __init__(self, chooser: Chooser) -> None:
        super().__init__("Compare with", "B, which the open measurement A is compared with.", {})
        self._chooser, self._controller = chooser, chooser.controller
        self._options: dict[str, str] = {}
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(9)
        self.setPlaceholderText("Choose…")
        # Unlike `edited`, this also tells when the user confirms the default, for the report.
        self.activated.connect(self._choose)
        self._controller.session_changed.connect(self._show)
        self._controller.measurement_changed.connect(self._show)
        self._show()

    def _choose(self) -> None:
        kind, _, number = self.currentData().partition(" ")
        comparison = self._controller.session.comparison
        if kind == "file":
            self._chooser.from_file.trigger()
        elif kind == "own":
            self._chooser.choose(replace(comparison, own_loudspeaker=int(number)))
        elif kind == "held":
            self._chooser.choose(comparison.with_loudspeaker(int(number)))
        else:
            self._chooser.choose(Comparison())
        self._show()

    def _show(self) -> None:
        loaded, comparison = self._controller.loaded, self._controller.session.comparison
        self.setEnabled(loaded is not None)
        if loaded is None:
            return
        options = {
            f"own {index}": f"Loudspeaker {index}"
            for index in range(loaded.whole.loudspeakers)
            if index != loaded.source.loudspeaker
        }
        count = comparison.measurement.loudspeakers if comparison.measurement else 0
        for index in range(count):
            number = f", loudspeaker {index}" if count > 1 else ""
            options[f"held {index}"] = comparison.name + number
        options["file"] = "A file…"
        if count:
            options["remove"] = f"Remove {comparison.name}"
        if options != self._options:
            self._options = options
            self.show_options(options)
        source = compared_source(comparison, loaded)
        own = source and source.same_measurement(loaded.source) and source != loaded.source
        self.show_value(source and f"{'own' if own else 'held'} {source.loudspeaker}")
