"""The controls that play, pause and scrub an animation."""

import time
from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QHideEvent, QKeyEvent
from PySide6.QtWidgets import QWidget

from .boxes import hbox
from .buttons import button
from .fields import Choice, NumberField
from .slider import ValueSlider

_FRAME_MS = 33
_LONGEST_FRAME = 0.1
"""The most seconds that one frame may advance, so a slow machine plays slower and skips nothing."""
_MOST_STEPS = 800
_SPEEDS = {0.25: "¼ ×", 0.5: "½ ×", 1.0: "1 ×", 2.0: "2 ×", 4.0: "4 ×", 16.0: "16 ×"}


class Transport(QWidget):
    """A play button, a slider, a field and a speed, which move `position` from 0 to an end.

    The position is in `unit`. Playing waits at any position for which `ready` returns False.
    A `warp` above 1 gives more of the slider to the start. The field shows `origin` at position 0.
    """

    moved = Signal()

    def __init__(self, name: str, unit: str, warp: float = 1.0) -> None:
        super().__init__()
        self.position = self.origin = 0.0
        self.ready: Callable[[float], bool] = lambda position: True
        self._end = self._pace = 1.0
        self._warp = warp
        self._ticked = 0.0
        self._timer = QTimer(self, interval=_FRAME_MS)
        self.button = button("Pause", "Play or pause (Space).", self.toggle, "Play or pause")
        self.button.setMinimumWidth(self.button.sizeHint().width())
        tip = f"{name}. Drag, or use the arrow keys."
        self.slider = ValueSlider(f"{name} slider", tip, 0, 1, 1)
        self.field = NumberField(name, tip, 0, 1, 1, unit)
        self.speed = Choice("Speed", "How fast it plays.", _SPEEDS)
        self.speed.show_value(1.0)
        hbox(self.button, (self.slider, 1), self.field, self.speed, on=self, margins=0)
        self.setFocusProxy(self.slider)
        self._timer.timeout.connect(self._tick)
        self.slider.edited.connect(lambda share: self._scrub(self._end * share**warp))
        self.field.edited.connect(lambda shown: self._scrub(max(shown - self.origin, 0)))
        self.pause()

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    @property
    def pace(self) -> float:
        """How far the position moves in a second of playing."""
        return float(self._pace * self.speed.currentData())

    def set_range(self, end: float, steps: int, pace: float) -> None:
        """Set the last position, the number of steps up to it, and the pace at a speed of 1."""
        self._end, self._pace = end, pace
        self.slider.show_range(0, 1, min(steps, _MOST_STEPS))
        self.field.show_range(self.origin, self.origin + end, end / steps)
        self.seek(self.position)

    def seek(self, position: float) -> None:
        """Go to `position`, and emit `moved`."""
        self.position = min(position, self._end)
        self.slider.show_value((self.position / self._end) ** (1 / self._warp))
        self.field.show_value(round(self.origin + self.position, 2 if self.playing else 4))
        self.moved.emit()

    def play(self) -> None:
        """Start playing, from the beginning if the end has been reached."""
        if self.position >= self._end:
            self.seek(0)
        self._ticked = time.monotonic()
        self._timer.start()
        self.button.setText("Pause")

    def pause(self) -> None:
        self._timer.stop()
        self.button.setText("Play")

    def toggle(self) -> None:
        (self.pause if self.playing else self.play)()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space:
            self.toggle()
        else:
            event.ignore()

    def hideEvent(self, event: QHideEvent) -> None:
        self.pause()

    def _scrub(self, position: float) -> None:
        self.pause()
        self.seek(position)

    def _tick(self) -> None:
        before, self._ticked = self._ticked, time.monotonic()
        ahead = min(
            self.position + self.pace * min(self._ticked - before, _LONGEST_FRAME), self._end
        )
        if self.ready(ahead):
            if ahead == self._end:
                self.pause()
            self.seek(ahead)
