"""Process-wide settings under which worker threads and Qt get along."""

import gc
import sys

from PySide6.QtCore import QObject, QTimer
from threadpoolctl import ThreadpoolController

from sfviewer.core.base.threads import usable_cores


class Runtime(QObject):
    """Keeps garbage collection on the GUI thread, and the GIL and a core within its reach.

    Python collects cycles in whichever thread happens to allocate, and a widget that is
    destroyed in a worker crashes Qt.
    """

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        gc.disable()
        # A repaint takes the GIL hundreds of times, and would wait 5 ms for each by default.
        # Windows waits for whole milliseconds, so there a shorter wait would be a busy loop.
        sys.setswitchinterval(1e-3 if sys.platform == "win32" else 2e-4)
        _spare_a_core()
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


def _spare_a_core() -> None:
    """BLAS threads spin while they wait, and on every core they would starve the painting."""
    import numpy  # noqa: F401  (the limit reaches only libraries that are loaded)

    for library in ThreadpoolController().select(user_api="blas").lib_controllers:
        library.set_num_threads(max(1, min(library.num_threads, usable_cores() - 1)))
