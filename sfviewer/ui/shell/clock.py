"""The clock of the pictures that move by themselves."""

import time

from PySide6.QtCore import QObject, QTimer, Signal

from .window import Window

_FRAME_MS = 50
_LONGEST_FRAME = 0.15


class Clock(QObject):
    """Counts the `seconds` that have been played. Its `switch` stops it at 0, and is remembered.

    It waits while any work is running, so that no slider has to share the machine with it.
    """

    ticked = Signal()

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window = window
        self.seconds = 0.0
        self._last = time.monotonic()
        self._timer = QTimer(self, interval=_FRAME_MS)
        self._timer.timeout.connect(self._tick)
        on = bool(window.preferences.value("animate", True, bool))
        tip = "Let the sound oscillate in the room, and the microphone travel along its path."
        add = window.menus.add_command
        self.switch = add("animate", "View/overlay", "A&nimate", self._run, tip, "Ctrl+Space", on)
        window.closing.connect(self._timer.stop)
        if on:
            self._timer.start()

    def _run(self, on: bool) -> None:
        self._window.preferences.setValue("animate", on)
        (self._timer.start if on else self._timer.stop)()
        self.seconds = 0.0
        self.ticked.emit()

    def _tick(self) -> None:
        before, self._last = self._last, time.monotonic()
        handle = self._window.windowHandle()
        if handle and handle.isExposed() and not self._window.workers.busy:
            self.seconds += min(self._last - before, _LONGEST_FRAME)
            self.ticked.emit()
