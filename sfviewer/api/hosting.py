"""Running the window inside a script, IPython or a Jupyter kernel."""

import subprocess
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from sfviewer.app import new_window
from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators import registry
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.model.pins import canonical
from sfviewer.model.session import MeasurementSource, Session, View

if TYPE_CHECKING:
    from sfviewer.ui.compose import MainWindow
    from sfviewer.ui.shell.runtime import Runtime

_TRY_QT = "import sys, sfviewer.app; sys.exit(not sfviewer.app.started_qt())"


class _Host:
    """What must outlive a call of `show`: Qt if we started it, and the windows that are open."""

    application: Any = None
    runtime: "Runtime | None" = None

    def __init__(self) -> None:
        self.windows: list[MainWindow] = []
        registry.listeners.append(self._follow_methods)

    def _follow_methods(self) -> None:
        for window in self.windows:
            from PySide6.QtCore import QTimer

            # With the window as its context, this runs on Qt's thread.
            QTimer.singleShot(0, window, window.controller.follow_methods)

    def keep(self, window: "MainWindow") -> None:
        from PySide6.QtCore import QTimer

        self.windows.append(window)
        window.closed.connect(window.deleteLater)
        window.destroyed.connect(lambda: QTimer.singleShot(0, partial(self.forget, window)))

    def forget(self, window: "MainWindow") -> None:
        self.windows = [each for each in self.windows if each is not window]
        if self.runtime and not self.windows:
            self.runtime.end()
            self.runtime = None


_host = _Host()


def open_window(source: MeasurementSource, pins: Sequence[Settings]) -> None:
    """Show the window, and run Qt's event loop until it closes if nobody else will."""
    application, shell = _application(), _shell()
    from PySide6.QtCore import QEvent, QEventLoop

    from sfviewer.ui.shell.runtime import Runtime

    if shell and not str(getattr(shell, "active_eventloop", "")).startswith("qt"):
        shell.enable_gui("qt6")
    _host.runtime = _host.runtime or Runtime(application)
    window = new_window()
    _host.keep(window)
    window.show()
    _guard_new_work(window, source)
    if pins:
        compared = len(pins) > 1 or pins[0].result
        then = window.compare.show_pins if compared else lambda: None
        window.controller.restore(partial(_session, source, pins), then)
    else:
        window.controller.open(source)
    if any(pin.weighting or pin.lobes for pin in pins[:1]):
        window.docks["prior"].reveal()
    if _host.application and not shell:
        loop = QEventLoop()
        window.closed.connect(loop.quit)
        loop.exec()
        application.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        _host.forget(window)


def _guard_new_work(window: "MainWindow", source: MeasurementSource) -> None:
    """What came from Python is still there, so closing asks only about what is added to it."""
    controller = window.controller

    def start() -> None:
        controller.edited.disconnect(edited)
        controller.measurement_changed.disconnect(arrived)
        window.autosave.start(offer=False)

    def edited(before: Session, after: Session) -> None:
        if (before.pins, before.settings.lobes) != (after.pins, after.settings.lobes):
            start()

    def arrived() -> None:
        if not source.same_measurement(controller.session.source):
            start()

    controller.edited.connect(edited)
    controller.measurement_changed.connect(arrived)


def _session(
    source: MeasurementSource, pins: Sequence[Settings], progress: Progress
) -> tuple[Session, LoadedMeasurement]:
    loaded = LoadedMeasurement.load(source, progress)
    settings = next((pin for pin in pins if not pin.result), loaded.default_settings)
    session = Session(source, settings, loaded.default_view(View()))
    if pins != [settings]:
        session = replace(session, pins=dict.fromkeys(map(canonical, pins), True))
    return session, loaded


def _shell() -> Any:
    """Return the IPython shell or kernel that is running, if any."""
    ipython = sys.modules.get("IPython")
    return ipython.get_ipython() if ipython else None


def _application() -> Any:
    """Return Qt's application, after starting it if need be."""
    widgets = sys.modules.get("PySide6.QtWidgets")
    if widgets and (running := widgets.QApplication.instance()):
        return running
    # Where Qt cannot start it ends the whole process, and with it a notebook's work.
    tried = subprocess.run(
        [sys.executable, "-X", "utf8", "-P", "-c", _TRY_QT], capture_output=True, encoding="utf-8"
    )
    if tried.returncode:
        cause = tried.stderr.strip().removeprefix("sfviewer: ") or "The window cannot open."
        raise InputError(f"{cause}\nsfviewer.plot draws figures without a display.")
    from PySide6.QtWidgets import QApplication

    _host.application = QApplication(["sfviewer"])
    _host.application.setQuitOnLastWindowClosed(False)
    return _host.application
