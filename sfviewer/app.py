"""Starts the window. Where Qt cannot start, it says how to mend that instead of aborting."""

import ctypes
import gc
import os
import signal
import sys
from importlib import resources
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Any

from sfviewer.core.base.threads import ACCELERATE_THREADS, usable_cores

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

    from sfviewer.ui.compose import MainWindow

_INSTALL = """Install Qt's system libraries. On Debian or Ubuntu:
  sudo apt-get install libgl1 libegl1 libglib2.0-0 libxkbcommon0 libfontconfig1 \\
    libdbus-1-3 fonts-dejavu-core libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 \\
    libxcb-shape0 libxkbcommon-x11-0"""
_REINSTALL = "Reinstall Qt:\n  python -m pip install --force-reinstall PySide6-Essentials"
_NO_DISPLAY = (
    "Start it from a desktop session, or connect with 'ssh -X'. The commands in "
    "'sfviewer --help' need no display."
)
_USES_X11 = sys.platform not in ("win32", "darwin")


def main() -> int:
    """Open the window from a desktop's launcher, which may give a file and has no console."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # as under pythonw, where any print would fail
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    file = sys.argv[1] if len(sys.argv) > 1 else None
    if file and file.startswith("-") and not os.path.exists(file):  # noqa: PTH110 (it never raises)
        print("usage: sfviewer-gui [FILE]\nIt opens the window. For more, run 'sfviewer --help'.")
        return 0 if file in ("-h", "--help") else 2
    return run(file)


def run(file: str | None) -> int:
    """Show the window on `file`, or on the paper's scene, until it is closed."""
    application = started_qt()
    return _show(application, file) if application else 1


def started_qt() -> "QApplication | None":
    """Start Qt. If it cannot start, print why, and return None or end the process."""
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if _USES_X11 and not any(os.environ.get(name) for name in screens):
        _refuse("there is no display", _NO_DISPLAY)
        return None
    # `Runtime` spares a core in the same way, but by then numpy has been loaded.
    os.environ.setdefault(ACCELERATE_THREADS, str(max(1, usable_cores() - 1)))
    try:
        return _start_qt()
    except ImportError as error:
        system = _USES_X11 and not isinstance(error, ModuleNotFoundError)
        _refuse(str(error), _INSTALL if system else _REINSTALL)
        return None


def _refuse(cause: str, remedy: str) -> None:
    print(f"sfviewer: The window cannot open: {cause}.\n{remedy}", file=sys.stderr, flush=True)


def _start_qt() -> "QApplication":
    from PySide6.QtCore import QtMsgType, qInstallMessageHandler
    from PySide6.QtWidgets import QApplication

    messages: list[str] = []

    def listen(kind: QtMsgType, context: Any, message: str) -> None:
        if kind == QtMsgType.QtFatalMsg:  # Qt aborts as soon as this returns
            _refuse(*_diagnose(messages or [message]))
            os._exit(1)
        messages.append(message)

    qInstallMessageHandler(listen)
    application = QApplication(sys.argv[:1])
    qInstallMessageHandler(None)
    for message in messages:
        print(message, file=sys.stderr)
    return application


def _diagnose(messages: list[str]) -> tuple[str, str]:
    """Return why no platform plugin started, and the remedy. Qt names no missing library."""
    from PySide6.QtCore import QLibraryInfo

    plugins = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath))
    x11_plugin = plugins / "platforms" / "libqxcb.so"
    if x11_plugin.exists():
        try:
            ctypes.CDLL(str(x11_plugin))
        except OSError as error:
            return str(error), _INSTALL
    cause = messages[0].strip().rstrip(".")
    if "display" in cause:
        return cause, _NO_DISPLAY
    if os.environ.get("QT_QPA_PLATFORM"):
        return cause, "Unset QT_QPA_PLATFORM, or set it to a platform that is installed."
    return cause, _INSTALL if _USES_X11 else _REINSTALL


def new_window() -> "MainWindow":
    """Return the window with the user's preferences. It is not shown yet."""
    from PySide6.QtCore import QSettings
    from PySide6.QtGui import QIcon

    from sfviewer.ui.compose import MainWindow

    scope = QSettings.Format.IniFormat, QSettings.Scope.UserScope
    window = MainWindow(QSettings(*scope, "sfviewer", "sfviewer"))
    window.setWindowIcon(QIcon(str(resources.files("sfviewer.assets") / "icon.svg")))
    return window


def _show(application: "QApplication", file: str | None) -> int:
    from PySide6.QtCore import Qt, QTimer

    from sfviewer.ui.shell.runtime import Runtime

    Runtime(application)
    application.setApplicationName("sfviewer")
    window = new_window()
    application.setWindowIcon(window.windowIcon())

    def report(
        kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        sys.__excepthook__(kind, error, trace)
        window.report(error)

    def begin() -> None:
        if file is None:
            window.scenes.open_preset("paper")
        else:
            window.open_paths([file])
        window.autosave.start()

    sys.excepthook = report
    signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window.close))
    # What exists by the first picture lives for good; sparing it keeps full collections short.
    window.slices.drawn.connect(gc.freeze, Qt.ConnectionType.SingleShotConnection)
    window.show()
    QTimer.singleShot(0, begin)
    return application.exec()
