"""The one sound that the tab makes at a time, and every way to stop it."""

import time
from functools import partial

from PySide6.QtCore import QCoreApplication, QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent

from sfviewer.core.base.errors import InputError
from sfviewer.core.measuring.recorder import Recorder
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.wording import problem_text
from sfviewer.ui.shell.workers import NEVER
from sfviewer.ui.widgets.buttons import push_button

_POLL_MS = 40
_KEY_EVENTS = QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress


class Sound(QObject):
    """Runs a `Recorder`. Esc, a button in the status bar and closing the window all stop it.

    The signals name their recorder, so that each user can tell its own sound from another's.

    Attributes
    ----------
    recorder : Recorder or None
        The one that is running, or is about to.
    countdown : float
        The seconds until it starts, or 0.
    problem : str
        Why the last sound could not start.
    """

    changed = Signal()  # a sound has begun or ended
    ticked = Signal(object, object)  # the recorder and its new samples, of which there may be none
    ended = Signal(object)  # the recorder, after its last samples

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window = window
        self.recorder: Recorder | None = None
        self.countdown, self.problem = 0.0, ""
        self._due: float | None = None
        self._started = False
        # Opening the devices takes a few tenths of a second.
        self._worker = window.workers.worker("Opening the devices", NEVER, quiet=True, queued=True)
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._poll)
        tip = "Stop the measuring sound at once. What was recorded is kept."
        self.stop_button = push_button("■ Stop the sound (Esc)", tip, self.stop, "Stop the sound")
        self.stop_button.setFixedHeight(window.status.cancel.sizeHint().height())
        window.status.addPermanentWidget(self.stop_button)
        self.stop_button.hide()
        window.close_guards.insert(0, self._stop_and_agree)  # before one that may ask a question
        window.closing.connect(self.stop)

    def play(self, recorder: Recorder, countdown: float = 0.0) -> None:
        """Start `recorder` after `countdown` seconds. Call it only on the user's press."""
        self.stop()
        self.recorder, self.countdown, self.problem = recorder, countdown, ""
        self._due, self._started = time.monotonic() + countdown, False
        # A shortcut would not reach into menus, dialogs and other windows.
        _application().installEventFilter(self)
        self.stop_button.show()
        self._timer.start()
        self.changed.emit()

    def stop(self) -> None:
        """Stop the sound or its countdown, if there is one."""
        if (recorder := self.recorder) is None:
            return
        recorder.stop()
        if self._due is None and not self._started:  # the next sound must wait for these devices
            self._worker.submit(lambda _: recorder.stop())
        self.recorder, self.countdown = None, 0.0
        self._timer.stop()
        _application().removeEventFilter(self)
        self.stop_button.hide()
        self.ticked.emit(recorder, recorder.read())
        self.ended.emit(recorder)
        self.changed.emit()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent) or event.type() not in _KEY_EVENTS:
            return False
        if event.key() != Qt.Key.Key_Escape:
            return False
        event.accept()  # which keeps the key from any shortcut
        if event.type() == QEvent.Type.KeyPress:
            self.stop()
        return True

    def _stop_and_agree(self) -> bool:
        self.stop()
        return True

    def _poll(self) -> None:
        recorder = self.recorder
        assert recorder is not None
        if self._started and not recorder.running:
            self.stop()
            return
        if self._due is not None:
            self.countdown = max(self._due - time.monotonic(), 0)
            if not self.countdown:
                self._due, opened = None, partial(self._opened, recorder)
                self._worker.submit(lambda _: recorder.start(), opened, opened)
        self.ticked.emit(recorder, recorder.read())

    def _opened(self, recorder: Recorder, error: Exception | None) -> None:
        if recorder is self.recorder:
            self._started = True
            if error:
                self.problem = problem_text(error, "The sound could not start.")
                self.stop()
        if error and not isinstance(error, InputError):
            self._window.report(error)


def _application() -> QCoreApplication:
    application = QCoreApplication.instance()
    assert application is not None
    return application
