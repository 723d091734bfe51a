"""The Measure tab, its commands, and opening what it has measured."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject

from sfviewer.model.session import MeasurementSource
from sfviewer.ui.shell.window import Window

if TYPE_CHECKING:
    from .outcome import Outcome
    from .stage import MeasureStage

_TAB = "measure"


class Measuring(QObject):
    """Adds the tab, whose `stage` is built when it is first needed.

    `import_files` opens the import dialog on some files, and `show_health` the Health panel.
    """

    def __init__(
        self,
        window: Window,
        import_files: Callable[[list[Path]], object],
        show_health: Callable[[], object],
    ) -> None:
        super().__init__(window)
        self._window, self._import_files, self._show_health = window, import_files, show_health
        self._stage: MeasureStage | None = None
        self._opening: Outcome | None = None
        sentence = "Measure your own room with loudspeakers and one microphone, or practise."
        window.stages.add(_TAB, "Measure", lambda: self.stage, sentence)
        add = window.menus.add_command
        add("measure-a-room", "File/measure", "Measure a room…", self.show, sentence, "Ctrl+M")
        # Lessons may run the commands of the View menu, so these must never make real sound.
        tip = "Show the Measure tab in a simulated room, which makes no sound."
        add("practice-room", "View/more", "Practice room", self._show_practice, tip)
        tip = "Watch a take grow in the practice room, where a hand moves by itself."
        add("practice-take", "View/more", "Watch a practice take", self._demonstrate, tip)
        window.controller.open_guards.append(self._make_way)
        window.controller.opened.connect(self._opened)

    @property
    def stage(self) -> "MeasureStage":
        if self._stage is None:
            from .stage import MeasureStage

            self._stage = MeasureStage(self._window, self.open_outcome, self._import_files)
        return self._stage

    def show(self) -> None:
        """Show the tab."""
        self._window.stages.show(_TAB)

    def open_outcome(self, outcome: "Outcome") -> None:
        """Open a measurement in the window, once any unsaved work has been asked about."""
        self._opening, path = outcome, str(outcome.path) if outcome.path else None
        source = MeasurementSource(outcome.name, None, path, outcome.measurement, imported=True)
        self._window.controller.open(source)

    def _show_practice(self) -> None:
        self.show()
        self.stage.choose_practice()

    def _demonstrate(self) -> None:
        self.show()
        self.stage.demonstrate()

    def _make_way(self, go_on: object) -> bool:
        """Leave the tab when a measurement is opened, since the tab would hide it."""
        if self._window.stages.name == _TAB and self.stage.sound.recorder is None:
            self._window.stages.show()
        return True

    def _opened(self) -> None:
        controller, outcome, self._opening = self._window.controller, self._opening, None
        source = controller.session.source
        if outcome and outcome.record and source and source.measurement is outcome.measurement:
            controller.apply(replace(controller.session, import_record=outcome.record))
            if outcome.health.faults:
                self._show_health()
