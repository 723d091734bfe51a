"""Process-wide settings under which worker threads and Qt get along."""

import gc
import sys
from typing import Any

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
        self._collecting, self._interval = gc.isenabled(), sys.getswitchinterval()
        gc.disable()
        # A repaint takes the GIL hundreds of times, and would wait 5 ms for each by default.
        # Windows waits for whole milliseconds, so there a shorter wait would be a busy loop.
        sys.setswitchinterval(1e-3 if sys.platform == "win32" else 2e-4)
        self._threads = _spare_a_core()
        self._timer = QTimer(self, interval=250)
        self._timer.timeout.connect(self._collect)
        self._timer.start()

    def end(self) -> None:
        """Give a script or a notebook its own settings back, once our widgets are deleted."""
        self._timer.stop()
        gc.collect()
        if self._collecting:
            gc.enable()
        sys.setswitchinterval(self._interval)
        for library, count in self._threads:
            library.set_num_threads(count)

    def _collect(self) -> None:
        due = [
            generation
            for generation, limit in enumerate(gc.get_threshold())
            if gc.get_count()[generation] > limit
        ]
        if due:
            gc.collect(max(due))


def _spare_a_core() -> list[tuple[Any, int]]:
    """Limit each BLAS library's threads, and return the libraries with their earlier limits.

    These threads spin while they wait, and on every core they would starve the painting.
    """
    import numpy  # noqa: F401  (the limit reaches only libraries that are loaded)

    libraries = ThreadpoolController().select(user_api="blas").lib_controllers
    before = [(library, library.num_threads) for library in libraries]
    for library, count in before:
        library.set_num_threads(max(1, min(count, usable_cores() - 1)))
    return before
