"""Driving the real window from a script."""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QEventLoop, QSettings, QStandardPaths, Qt, QTimer
from PySide6.QtWidgets import QApplication

from sfviewer.ui.compose import MainWindow
from sfviewer.ui.shell.runtime import Runtime


@contextmanager
def real_window() -> Iterator[MainWindow]:
    """A 1366 × 768 window that leaves the user's preferences alone."""
    QStandardPaths.setTestModeEnabled(True)
    if not QApplication.instance():
        Runtime(QApplication([]))
    with tempfile.TemporaryDirectory() as folder:
        preferences = QSettings(str(Path(folder) / "preferences.ini"), QSettings.Format.IniFormat)
        window = MainWindow(preferences)
        window.resize(1366, 768)
        window.show()
        try:
            yield window
        finally:
            window.close_guards.clear()
            window.close()
            preferences.sync()


def run_until(done: Callable[[], bool], timeout: float = 600) -> None:
    """Run the event loop, as the app does, until `done`."""
    loop, timer, deadline = QEventLoop(), QTimer(interval=1), time.monotonic() + timeout
    timer.setTimerType(Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: (done() or time.monotonic() > deadline) and loop.quit())
    timer.start()
    loop.exec()
    timer.stop()
    if time.monotonic() > deadline:
        raise TimeoutError


def pause(seconds: float) -> None:
    end = time.monotonic() + seconds
    run_until(lambda: time.monotonic() >= end)


def settle(window: MainWindow) -> None:
    """Wait until the workers are free and what they made is painted."""
    run_until(lambda: not window.workers.busy)
    QApplication.processEvents()
