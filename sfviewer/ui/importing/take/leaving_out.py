"""The two ways to leave stretches of a take out: typing them, and painting on the waveform."""

import re
from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLineEdit

from sfviewer.core.dsp.stretches import Stretch
from sfviewer.ui.widgets.text import described

_TIME = r"(\d+(?:[.,]\d+)?|\.\d+)\s*s?"
_STRETCH = re.compile(rf"{_TIME}\s*(?:[-–—−]|to)\s*{_TIME}")


def parse_stretches(text: str) -> tuple[Stretch, ...] | None:
    """Return the stretches in a text such as "3.1–3.4; 7 to 8", or None if it has anything else."""
    if _STRETCH.sub("", text).strip(",; "):
        return None
    pairs = _STRETCH.findall(text)
    return tuple((float(a.replace(",", ".")), float(b.replace(",", "."))) for a, b in pairs)


class StretchesField(QLineEdit):
    """A field for stretches of time. `edited` gives them.

    `problem` says what is wrong with the text, if anything, and `checked` comes when it is set.
    """

    edited = Signal(object)
    checked = Signal()

    def __init__(self, name: str, tip: str) -> None:
        super().__init__()
        self._stretches: Sequence[Stretch] = ()
        self.problem = ""
        self.setPlaceholderText("such as 3.1–3.4; 7–8")
        self.editingFinished.connect(self._finished)
        described(self, name, tip)

    def show_value(self, stretches: Sequence[Stretch]) -> None:
        if stretches != self._stretches:  # leaves half-typed text alone
            self._stretches = stretches
            self.forget_problem()

    def _finished(self) -> None:
        stretches, name = parse_stretches(self.text()), self.accessibleName()
        self.problem = ""
        if stretches is None:
            self.problem = f"“{name}” was not understood. Give seconds, as in 3.1–3.4; 7–8."
        elif any(stop <= start for start, stop in stretches):
            self.problem = f"In “{name}”, give each start before its stop."
        elif stretches != self._stretches:
            self.edited.emit(stretches)
        self.checked.emit()

    def forget_problem(self) -> None:
        """Show the last stretches again, in place of a text that was not understood."""
        self.problem = ""
        self.setText("; ".join(f"{start:.10g}–{stop:.10g}" for start, stop in self._stretches))


class RangeItem(pg.LinearRegionItem):
    """The time range on the waveform. Its edges can be dragged, and a drag inside it paints.

    `painting` gives the stretch so far, and `painted` gives it when the button is released.
    """

    painting = Signal(object)
    painted = Signal(object)

    def mouseDragEvent(self, event: Any) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        event.accept()
        low, high = self.getRegion()
        ends = event.buttonDownPos().x(), event.pos().x()
        stretch = tuple(sorted(round(min(max(x, low), high), 2) for x in ends))
        (self.painted if event.isFinish() else self.painting).emit(stretch)
