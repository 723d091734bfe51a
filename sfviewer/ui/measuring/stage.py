"""The tab's pages, and the way from one to the next."""

import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

from PySide6.QtWidgets import QStackedWidget, QWidget

from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.stage import Stage

from .entries import Entries
from .outcome import Outcome
from .rig import Rig
from .setup_page import SetupPage
from .sound import Sound
from .still_page import SeriesPage
from .take_page import LiveTakePage


class MeasureStage(Stage):
    """Shows the `setup` page, and then a page that measures with its `Rig`.

    `open_outcome` opens a result in the window, and `import_files` the import dialog.
    """

    has_slices = has_plane = has_frequency = False
    stands_alone = True

    def __init__(
        self,
        window: Window,
        open_outcome: Callable[[Outcome], None],
        import_files: Callable[[list[Path]], object],
    ) -> None:
        super().__init__()
        self._window = window
        self._simulated = False
        self.sound = Sound(window)
        self.setup = SetupPage(window, self.sound, cache(self._temporary_folder), import_files)
        self.take = LiveTakePage(window, self.sound, open_outcome, import_files, self.show_setup)
        self.still = SeriesPage(window, self.sound, open_outcome, self.show_setup)
        self.pages = QStackedWidget()
        self.body.addWidget(self.pages)
        self.setup.started.connect(self._begin)
        self.setup.changed.connect(self._describe)
        self.show_setup()

    def show_setup(self) -> None:
        """Return to the set-up."""
        self.take.runner.stop()
        self.sound.stop()
        self._show(self.setup)

    def choose_practice(self) -> None:
        """Show the set-up with the practice room, unless a real take is being made."""
        if not self._is_busy():
            self.setup.stand_in()
            self.show_setup()

    def demonstrate(self) -> None:
        """Start a take in the usual practice room, with a hand that moves by itself."""
        if not self._is_busy():
            self._begin_take(self.setup.rig(Entries(practice=True)))
            self.take.by_itself.setChecked(True)

    def _is_busy(self) -> bool:
        real = self.pages.currentWidget() is not self.setup and not self._simulated
        if busy := real and (self.sound.recorder is not None or self.take.runner.step != "over"):
            self._window.status.announce("A real take is being made. Let it end first.")
        return busy

    def _begin(self, rig: Rig) -> None:
        if self.setup.entries.mode == "still":
            self._begin_still(rig)
        else:
            self._begin_take(rig)

    def _begin_take(self, rig: Rig) -> None:
        self.sound.stop()
        self._show(self.take, rig)
        self.take.begin(rig)

    def _begin_still(self, rig: Rig) -> None:
        self.sound.stop()
        self._show(self.still, rig)
        self.still.begin(rig, self.take.runner.outcome, self.take.runner.rig)

    def _show(self, page: QWidget, rig: Rig | None = None) -> None:
        self._simulated = bool(rig and rig.practice)
        if self.pages.indexOf(page) < 0:
            self.pages.addWidget(page)
        self.pages.setCurrentWidget(page)
        self._describe()

    def _describe(self) -> None:
        setting_up = self.pages.currentWidget() is self.setup
        simulated = self.setup.entries.practice if setting_up else self._simulated
        self.show_pictures("Practice room" if simulated else "")
        self.set_badge("Simulated")

    def _temporary_folder(self) -> Path:
        folder = Path(tempfile.mkdtemp(prefix="sfviewer-practice-"))
        self._window.closed.connect(lambda: shutil.rmtree(folder, ignore_errors=True))
        return folder
