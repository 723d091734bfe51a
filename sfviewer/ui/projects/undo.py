"""Edit > Undo and Redo. A drag, or a key held down, is one step."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QTimer, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QLineEdit, QWidget

from sfviewer.model.history import History
from sfviewer.model.session import Session
from sfviewer.ui.shell.window import Window

_KEYS = QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo
_CLICKS = QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick


class Undo(QObject):
    """Records the session's edits in `history`, joining those of one gesture.

    It watches the focused widget alone, since a filter on the application slows every repaint.
    """

    moved = Signal(object, object)  # the sessions before and after a gesture's first edit

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._controller = window.controller
        self.history = History()
        self._dragging = self._repeating = self._key_edited = self._restoring = False
        self._release_watch = QTimer(self, interval=15)
        self._release_watch.timeout.connect(self._end_drag_if_released)
        add, place, history = window.menus.add_command, "Edit/undo", self.history
        tip = "Take back the last change to the scene, the settings or the slice."
        self.undo = add("undo", place, "&Undo", lambda: self._restore(history.undo), tip, _KEYS[0])
        tip = "Make the change again that was taken back."
        self.redo = add("redo", place, "&Redo", lambda: self._restore(history.redo), tip, _KEYS[1])
        for action in (self.undo, self.redo):
            action.setIconText(action.iconText())  # its name stays while its text varies
        self._controller.edited.connect(self._record)
        self._controller.opened.connect(self._forget)
        self._controller.restored.connect(self._forget)
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._follow_focus)
        self._show()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind in _CLICKS:
            self._dragging = False
        elif isinstance(event, QKeyEvent):
            if kind == QEvent.Type.ShortcutOverride:
                # A number field would keep these keys for its own text.
                return any(map(event.matches, _KEYS)) and _is_settled_field(watched)
            self._repeating = event.isAutoRepeat()
            self._key_edited &= self._repeating
        return False

    def _follow_focus(self, old: QWidget | None, new: QWidget | None) -> None:
        self._dragging = self._repeating = False
        if new is not None:
            new.installEventFilter(self)

    def _end_drag_if_released(self) -> None:
        if not QApplication.mouseButtons():
            self._dragging = False
            self._release_watch.stop()

    def _record(self, before: Session, after: Session) -> None:
        held = bool(QApplication.mouseButtons())
        continues = (self._dragging and held) or (self._repeating and self._key_edited)
        if not continues:
            self.moved.emit(before, after)
        if self._restoring:
            return
        self.history.record(before, after, continues)
        self._dragging, self._key_edited = held, True
        if held:
            self._release_watch.start()
        self._show()

    def _restore(self, move: Callable[[Session], Session]) -> None:
        self._dragging = self._key_edited = False
        self._restoring = True
        try:
            self._controller.apply(move(self._controller.session))
        finally:
            self._restoring = False
        self._show()

    def _forget(self) -> None:
        self.history.clear()
        self._show()

    def _show(self) -> None:
        for action, verb, steps in (
            (self.undo, "&Undo", self.history.past),
            (self.redo, "&Redo", self.history.future),
        ):
            action.setEnabled(bool(steps))
            action.setText(f"{verb} {steps[-1].name}" if steps else verb)


def _is_settled_field(widget: QObject) -> bool:
    """Return whether it is a number field with nothing half typed in it."""
    text = widget.findChild(QLineEdit) if isinstance(widget, QAbstractSpinBox) else None
    return text is not None and not text.isModified()
