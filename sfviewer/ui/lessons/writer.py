"""The panel in which a teacher builds a lesson by capturing steps."""

import json
from collections.abc import Callable
from copy import deepcopy
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QLineEdit, QListWidget, QPlainTextEdit, QWidget

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress
from sfviewer.core.io.atomic import replacing
from sfviewer.ui.shell import dialogs
from sfviewer.ui.shell.saving import file_stem
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.boxes import hbox, vbox
from sfviewer.ui.widgets.buttons import button
from sfviewer.ui.widgets.text import Label, described

from .changes import CONTROL_LABELS
from .draft import Draft
from .lesson import Lesson
from .lesson_file import read_lesson

_FIGURES = "{nmse_db} is filled with the NMSE, and {before.nmse_db} with that of the step before."
_STEP_WORDS = {
    "ask": ("Question", "What the learner is to wonder about. Do not give the answer.", 2),
    "do": ("What to do", "The action that answers the question.", 2),
    "see": ("What it shows, and why", f"It appears once the step is done. {_FIGURES}", 3),
}
"""The label, the tip and the lines of each field of a step."""
_HOW = (
    "Set the window up as the lesson begins, and capture it. Then change one thing for each step."
)


class LessonWriter(QWidget):
    """Edits `draft`. `start` plays a lesson. Closing the panel keeps the draft."""

    def __init__(self, window: Window, start: Callable[[Lesson], None]) -> None:
        super().__init__()
        self._window, self._start = window, start
        self.draft, self._kept = Draft(), Draft()  # `_kept` was last saved or given up
        self.title = described(QLineEdit(), "Title", "The lesson's title.")
        self.steps = described(QListWidget(), "Steps", "The steps so far, and what each changes.")
        self.steps.setMinimumHeight(4 * self.fontMetrics().lineSpacing())
        self.words = {key: self._text_box(*field) for key, field in _STEP_WORDS.items()}
        self.recap = self._text_box("Recap", "What the learner should take away.", 2)
        tip = "Add a step with all that has changed since the last one."
        self.capture = button("Capture step", tip, partial(self._explaining, self._capture))
        self.remove = button("Remove", "Remove the chosen step.", self._remove)
        self.play = button("Try it", "Play the draft.", partial(self._explaining, self._play))
        self.save = button("Save…", "Save the lesson as a file.", self._save)
        self.new = button("New", "Begin another lesson.", self._begin_another)
        self.message = Label(_HOW, "muted", wrap=True)
        boxes = *self.words.values(), self.recap
        fields = [each for box in boxes for each in (Label(box.accessibleName()), box)]
        rows = hbox(Label("Title"), self.title), hbox(self.capture, self.remove), (self.steps, 1)
        files = hbox(self.play, self.save, self.new)
        vbox(self.message, *rows, *fields, files, on=self, margins=6, spacing=3)
        self.setMinimumWidth(15 * self.fontMetrics().lineSpacing())

        self.steps.currentRowChanged.connect(self._show_words)
        self.title.textChanged.connect(self._keep_words)
        for box in boxes:
            box.textChanged.connect(self._keep_words)
        # It asks first, since the session's guard forgets its answer if another one objects.
        window.close_guards.insert(0, partial(self._may_drop, window.close))
        self._list_steps(0)

    def _text_box(self, name: str, tip: str, lines: int) -> QPlainTextEdit:
        box = described(QPlainTextEdit(), name, tip)
        box.setTabChangesFocus(True)
        box.setFixedHeight(lines * self.fontMetrics().lineSpacing() + 14)
        return box

    def _explaining(self, work: Callable[[], object]) -> None:
        try:
            work()
        except InputError as error:
            self._window.report(error)

    def _capture(self) -> None:
        self.draft.capture(self._window)
        self._list_steps(len(self.draft.steps) - 1)
        self.words["ask"].setFocus()

    def _remove(self) -> None:
        del self.draft.steps[row := self.steps.currentRow()]
        self._list_steps(min(row, len(self.draft.steps) - 1))

    def _play(self) -> None:
        self._start(read_lesson(self.draft.to_dict()))

    def _begin_another(self) -> None:
        if self._may_drop(self._begin_another):
            self.draft, self._kept = Draft(), Draft()
            self._list_steps(0)
            self.title.clear()
            self.recap.clear()

    def _list_steps(self, chosen: int) -> None:
        with QSignalBlocker(self.steps):
            self.steps.clear()
            for index in range(len(self.draft.steps)):
                changes = self.draft.changes(index).values()
                names = [name for c in changes for name in ([c] if isinstance(c, str) else c)]
                what = ", ".join(CONTROL_LABELS.get(name, name) for name in names) or "no change"
                self.steps.addItem(f"{index + 1}: {what if index else 'the start'}")
            self.steps.setCurrentRow(chosen)
        for control in (self.remove, self.play, self.save, *self.words.values()):
            control.setEnabled(bool(self.draft.steps))
        self.message.setText(_FIGURES if self.draft.steps else _HOW)
        self._show_words()

    def _show_words(self) -> None:
        words = self.draft.steps[self.steps.currentRow()].words if self.draft.steps else {}
        for key, box in self.words.items():
            with QSignalBlocker(box):
                box.setPlainText(words.get(key, ""))

    def _keep_words(self) -> None:
        def typed(**texts: str) -> dict[str, str]:
            return {key: text for key, text in texts.items() if text}

        self.draft.words = typed(title=self.title.text(), recap=self.recap.toPlainText())
        if self.draft.steps:
            texts = {key: box.toPlainText() for key, box in self.words.items()}
            self.draft.steps[self.steps.currentRow()].words = typed(**texts)

    def _save(self, then: Callable[[], object] = lambda: None) -> None:
        draft, saver = deepcopy(self.draft), self._window.saver
        try:
            read_lesson(values := draft.to_dict())  # a file that would not open is not written
        except InputError as error:
            self._window.report(error)
            return

        def write(path: Path, progress: Progress) -> None:
            with replacing(path) as file:
                file.write_text(json.dumps(values, indent=2, ensure_ascii=False) + "\n", "utf-8")

        def saved() -> None:
            self._kept = draft
            then()

        stem, formats = file_stem(self.title.text() or "lesson"), {".json": "Lesson"}
        saver.ask_where("Save the lesson", stem, formats, lambda p: saver.write(p, write, saved))

    def _may_drop(self, go_on: Callable[[], object]) -> bool:
        """Return whether the draft may go now. If not, ask, and call `go_on` once it may."""
        if not self.draft.steps or self.draft == self._kept:
            return True

        def discard() -> None:
            self._kept = deepcopy(self.draft)
            go_on()

        role = dialogs.Role
        answers: dict[str, dialogs.Answer] = {
            "&Save…": (role.AcceptRole, "Save the lesson first.", partial(self._save, go_on)),
            "&Discard": (role.DestructiveRole, "Give up the draft.", discard),
            "Cancel": (role.RejectRole, "Go on writing.", lambda: None),
        }
        text = "Save the lesson that you are writing?"
        dialogs.ask(self._window, "Lesson draft", text, "Its changes are lost otherwise.", answers)
        return False
