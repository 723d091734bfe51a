"""Process-wide settings under which worker threads and Qt get along."""

import gc
import sys

from PySide6.QtCore import QObject, QTimer


class Runtime(QObject):
    """Keeps garbage collection on the GUI thread, and the GIL within that thread's reach.

    Python collects cycles in whichever thread happens to allocate, and a widget that is
    destroyed in a worker crashes Qt.
    """

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        gc.disable()
        # A repaint takes the GIL hundreds of times, and would wait 5 ms for each by default.
        sys.setswitchinterval(2e-4)
        self._timer = QTimer(self, interval=250)
        self._timer.timeout.connect(self._collect)
        self._timer.start()

    def _collect(self) -> None:
        due = [
            generation
            for generation, limit in enumerate(gc.get_threshold())
            if gc.get_count()[generation] > limit
        ]
        if due:
            gc.collect(max(due))
