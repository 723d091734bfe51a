"""The Compare tab, which shows either pinned methods or two measurements."""

from collections.abc import Sequence
from functools import cache

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction

from sfviewer.model.compared import compared_source
from sfviewer.model.session import Session
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.buttons import Segments, button
from sfviewer.ui.widgets.stage import Stage

from .choosing import Chooser
from .measurements import MeasurementsStage
from .pinboard import Pinboard
from .pinned_slices import PinnedSlices

_TAB = "pinned-slices"
_MODES = {
    "methods": ("Methods", "Compare the methods and settings that you have pinned."),
    "measurements": ("Measurements", "Compare with another measurement or loudspeaker."),
}


class CompareTab(QObject):
    """Gives the tab the stage of its `mode`. `pinning` are the commands that make pins."""

    def __init__(
        self, window: Window, board: Pinboard, pinning: Sequence[QAction], chooser: Chooser
    ) -> None:
        super().__init__(window)
        self._stages, self._controller = window.stages, (controller := window.controller)
        self._board, self._pinning, self._chooser = board, pinning, chooser
        self._builders = {
            "methods": cache(self._methods),
            "measurements": cache(self._measurements),
        }
        self._chosen, self.mode = "", "methods"
        sentence = "Pinned methods, or two measurements, side by side."
        self._switch = self._stages.add(_TAB, "&Compare", self._builders[self.mode], sentence)

        controller.edited.connect(self._follow_edit)
        controller.measurement_changed.connect(self._update)
        controller.session_changed.connect(self._update)
        chooser.file_read.connect(self.show_measurements)
        for signal in (controller.opened, controller.restored):
            signal.connect(self._start_afresh)
            # This must come after whatever else chooses the tab that a measurement opens on.
            signal.connect(self._show_if_kept, Qt.ConnectionType.QueuedConnection)

    def show_methods(self) -> None:
        """Show the tab with the pins."""
        self._choose("methods")
        self._stages.show(_TAB)

    def show_measurements(self) -> None:
        """Show the tab with two measurements."""
        self._choose("measurements")
        self._stages.show(_TAB)

    def _choose(self, mode: str) -> None:
        self._chosen = mode
        self._update()

    def _update(self) -> None:
        loaded, session = self._controller.loaded, self._controller.session
        offered = loaded and not session.pins and compared_source(session.comparison, loaded)
        mode = self._chosen or ("measurements" if offered else "methods")
        if mode != self.mode:
            self.mode = mode
            self._stages.set_stage(_TAB, self._builders[mode])

    def _follow_edit(self, before: Session, after: Session) -> None:
        """Show what the user has just worked on."""
        if after.pins.keys() - before.pins.keys():
            self._choose("methods")
        elif after.comparison != before.comparison:
            self._choose("measurements")

    def _start_afresh(self) -> None:
        """What was just opened must not be hidden behind a comparison that it does not have."""
        held = self._controller.session.comparison.measurement
        self._choose("measurements" if held else "")
        if not (held or any(self._board.pins.values())):
            self._switch.setChecked(False)

    def _show_if_kept(self) -> None:
        if self._controller.session.comparison.kept:
            self.show_measurements()

    def _modes(self, mode: str) -> Segments:
        """Return the switch for the stage of `mode`, on which that mode is always down."""
        switch = Segments(_MODES)
        switch.show_value(mode)
        switch.edited.connect(self._choose)
        switch.edited.connect(lambda: switch.show_value(mode))
        return switch

    def _methods(self) -> Stage:
        stage = PinnedSlices(self._board)
        stage.sentence = "The results that you have pinned, side by side."
        stage.bar.insertWidget(0, self._modes("methods"))
        for action in self._pinning:
            stage.bar.addWidget(button(action.iconText(), action.toolTip(), action.trigger))
        return stage

    def _measurements(self) -> Stage:
        return MeasurementsStage(self._chooser, self._modes("measurements"))
