"""Play, pause and scrub."""

import time
from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QHideEvent, QKeyEvent
from PySide6.QtWidgets import QHBoxLayout, QWidget

from .buttons import button
from .fields import Choice, NumberField
from .slider import ValueSlider

_FRAME_MS = 33
_LONGEST_FRAME = 0.1
"""Seconds. A slow machine plays slower, rather than skip what there is to see."""
_MOST_STEPS = 800
_SPEEDS = {0.25: "¼ ×", 0.5: "½ ×", 1.0: "1 ×", 2.0: "2 ×", 4.0: "4 ×", 16.0: "16 ×"}


class Transport(QWidget):
    """`position` runs from 0 to the end, in `unit`. Playing waits wherever `ready` says no.

    A `warp` above 1 gives more of the slider to the start.
    """

    moved = Signal()

    def __init__(self, name: str, unit: str, warp: float = 1.0) -> None:
        super().__init__()
        self.position = 0.0
        self.ready: Callable[[float], bool] = lambda position: True
        self._end = self._pace = 1.0
        self._warp = warp
        self._ticked = 0.0
        self._timer = QTimer(self, interval=_FRAME_MS)
        self.button = button("Pause", "Play or pause (Space).", self.toggle)
        self.button.setAccessibleName("Play or pause")
        self.button.setMinimumWidth(self.button.sizeHint().width())
        tip = f"{name}. Drag, or use the arrow keys."
        self.slider = ValueSlider(f"{name} slider", tip, 0, 1, 1)
        self.field = NumberField(name, tip, 0, 1, 1, unit)
        self.speed = Choice("Speed", "How fast it plays.", _SPEEDS)
        self.speed.show_value(1.0)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for widget in (self.button, self.slider, self.field, self.speed):
            row.addWidget(widget, widget is self.slider)
        self.setFocusProxy(self.slider)
        self._timer.timeout.connect(self._tick)
        self.slider.edited.connect(lambda share: self._scrub(self._end * share**warp))
        self.field.edited.connect(self._scrub)
        self.pause()

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    @property
    def pace(self) -> float:
        """Units played in a second."""
        return float(self._pace * self.speed.currentData())

    def set_range(self, end: float, steps: int, pace: float) -> None:
        self._end, self._pace = end, pace
        self.slider.show_range(0, 1, min(steps, _MOST_STEPS))
        self.field.show_range(0, end, end / steps)
        self.seek(self.position)

    def seek(self, position: float) -> None:
        self.position = min(position, self._end)
        self.slider.show_value((self.position / self._end) ** (1 / self._warp))
        self.field.show_value(round(self.position, 2 if self.playing else 4))
        self.moved.emit()

    def play(self) -> None:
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
