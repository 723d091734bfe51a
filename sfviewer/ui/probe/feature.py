"""Probes on the slices, and what describes one: the Response tab and the Prior panel."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication

from sfviewer.core.base.arrays import Real, Vector
from sfviewer.figures.analysis.maps import probe_marks
from sfviewer.figures.curves import Curve
from sfviewer.model.probes import clicked_point
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.plot import SetMarks

from .prior.panel import PriorPanel
from .probes import Probes
from .response_stage import ResponseStage

_TAB = "response"
_PREPARE_MS = 30  # which lets the window paint first


class Probing:
    """Places probes where the user clicks. `mark_slices` draws them on the slices."""

    def __init__(self, window: Window, mark_slices: SetMarks) -> None:
        self._window, self._markers = window, [mark_slices]
        self.probes = Probes(window.controller)
        sentence = "A map of the sound, beside the response of the region and of any probes."
        build = partial(ResponseStage, window, self.probes)
        window.stages.add(_TAB, "R&esponse", build, sentence, "Ctrl+B")
        self._marked: list[tuple[str, Vector]] = []
        self.prior_dock = window.add_dock("prior", "Prior", self._prior, shortcut="Ctrl+Shift+B")
        controller = window.controller
        for signal in (self.probes.changed, window.stages.changed, controller.session_changed):
            signal.connect(lambda: self._mark())
        controller.opened.connect(self._open_on_the_answer)
        soon = QTimer(window, singleShot=True, interval=_PREPARE_MS)
        soon.timeout.connect(self._prepare)
        controller.session_changed.connect(soon.start)

    def place(self, point: Real) -> None:
        """Move the probe to a clicked point, or add one there if Shift is held."""
        loaded = self._window.controller.loaded
        if loaded is None or not loaded.box.contains(point, -1e-6):
            return
        if QApplication.keyboardModifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.probes.add(clicked_point(loaded, point))
        else:
            self.probes.move(clicked_point(loaded, point))
        if self._window.stages.name != _TAB:
            self._window.status.announce("The Response tab shows the response at the probe.")

    def _prior(self) -> PriorPanel:
        panel = PriorPanel(self._window, self.probes)
        panel.row.clicked.connect(self.place)
        self._markers.append(panel.row.set_marks)
        self._mark(again=True)
        return panel

    def _prepare(self) -> None:
        """Build the tab while a file is read, since doing so when it arrives would be a stall."""
        session = self._window.controller.session
        if session.source and not session.scene:
            self._window.stages.tabs[_TAB].build()

    def _open_on_the_answer(self) -> None:
        """A simulation opens on its comparison with the truth, and a real room on its response."""
        if not self._window.controller.session.scene:
            self._window.stages.show(_TAB)

    def _mark(self, again: bool = False) -> None:
        probes = self._window.controller.session.named_probes
        if not probes and self._window.stages.name == _TAB:
            probes = {"Middle": self.probes.point_or_centre()}
        if list(probes.items()) == self._marked and not again:
            return
        count, self._marked = max(len(probes), len(self._marked)), list(probes.items())
        for mark in self._markers:
            for index in range(count):
                mark(f"probe {index}", partial(_probe_mark, probes, f"probe {index}"))


def _probe_mark(probes: Mapping[str, Vector], key: str, axes: str) -> Curve | None:
    return probe_marks(probes, axes).get(key)
