"""The strip that shows a lesson's step: its question, and what to do or what there is to see."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QWidget

from sfviewer.core.base.errors import InputError
from sfviewer.core.simulation.parameters import SCENE_CONTROLS, edited_scene, scene_value
from sfviewer.model.session import MeasurementSource
from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.widgets.boxes import STRETCH, ScrollingColumn, hbox, vbox
from sfviewer.ui.widgets.buttons import push_button
from sfviewer.ui.widgets.scene_field import SceneField, scene_field
from sfviewer.ui.widgets.text import Label, LineLabel
from sfviewer.ui.widgets.theme import theme

from .changes import CONTROL_LABELS
from .lesson import filled
from .player import LessonPlayer

_LINES = 3
_CONTROLS_WIDTH = 310
"""The pixels of the buttons' column. It does not grow with the type, since the words need them."""
_FIELDS = {name for name, control in SCENE_CONTROLS.items() if control.kind != "points"}
"""The scene's keys whose field fits on one line."""


class LessonPanel(QWidget):
    """Shows the step that `player` is at, in a `heading` and a `body`, with one height for all.

    A step that changes the scene gets one of `fields` for it. `forward` is the main button, and
    `following()` gives the title of the lesson that it starts after the recap, if there is one.
    """

    def __init__(
        self,
        controller: Controller,
        player: LessonPlayer,
        forward: Callable[[], object],
        following: Callable[[], str],
    ) -> None:
        super().__init__()
        self._controller, self._player, self._following = controller, player, following
        self.heading, self.body = Label(bold=True, wrap=True), Label(wrap=True)
        self.fields: dict[str, SceneField] = {}
        self._labels: dict[str, Label] = {}
        self._refusal, self._had_focus = "", False
        self.back = push_button("Back", "Go back in the lesson (Page Up).", player.back)
        tip = "Have the step done for you, or go on (Page Down)."
        self.forward = push_button("Show me", tip, forward, "Show me, or go on")
        self._next_title = LineLabel(role="muted", align="right")
        for label in (self.heading, self.body):
            label.setAlignment(Qt.AlignmentFlag.AlignTop)
        words = QWidget()
        vbox(self.heading, (self.body, 1), on=words, margins=0, spacing=1)
        self.words = ScrollingColumn(words)  # a teacher's words may be longer than ours
        self._scene_row = hbox((self._next_title, 1))
        controls = QWidget()
        controls.setFixedWidth(_CONTROLS_WIDTH)
        buttons = hbox((self.back, 2), (self.forward, 3))
        vbox(buttons, self._scene_row, STRETCH, on=controls, margins=0, spacing=6)
        hbox((self.words, 1), controls, on=self, margins=(10, 2, 8, 4), spacing=12)
        player.changed.connect(self._show_step)
        player.began.connect(lambda: self.words.verticalScrollBar().setValue(0))
        controller.session_changed.connect(self._show_values)
        theme().changed.connect(self._fit)
        self._fit()
        self._show_step()

    def sizeHint(self) -> QSize:
        return QSize(30 * self.fontMetrics().lineSpacing(), self.minimumHeight())

    def _fit(self) -> None:
        line = self.body.fontMetrics().lineSpacing()
        self.setFixedHeight(max(_LINES * line + 12, 2 * self.forward.sizeHint().height() + 14))

    def _show_step(self) -> None:
        player = self._player
        if player.lesson is None:
            return
        step = player.step
        self.heading.setText(step.ask or step.do)
        self.body.say(*self._body())
        following = self._following() if player.at_recap else ""
        self._next_title.show_text(following)
        waiting = not player.passed and player.phase == "measuring" and not player.problem
        if player.at_recap:
            self.forward.setText("Next lesson" if following else "Finish")
        else:
            self.forward.setText("Next" if player.passed or waiting else "Show me")
        self._enable_forward(player.at_recap or not waiting)
        self.back.setEnabled(player.index > 0)
        # There is room for one field. Of several, it is the one that the learner has yet to set.
        names = [name for name in step.scene if name in _FIELDS and player.index > 0]
        wanted = [*(name for name in player.missing if name in names), *names[::-1], ""][0]
        if wanted and wanted not in self.fields:
            self._add_field(wanted)
        for name, field in self.fields.items():
            field.setVisible(name == wanted)
            self._labels[name].setVisible(name == wanted)

    def _enable_forward(self, enabled: bool) -> None:
        """A disabled button loses the focus, so it gets it back for the next press of Space."""
        self._had_focus |= self.forward.hasFocus()
        self.forward.setEnabled(enabled)
        if enabled and self._had_focus:
            self.forward.setFocus()
            self._had_focus = False

    def _body(self) -> tuple[str, str]:
        """Return the words under the heading, and the role of their colour."""
        player, step = self._player, self._player.step
        if self._refusal or (player.phase == "measuring" and player.problem):
            return self._refusal or player.problem, "warning"
        if player.phase == "asking":
            if player.strayed and not player.missing:
                name = CONTROL_LABELS.get(player.strayed[0], "the scene")
                button = self.forward.text()
                return f"You have changed {name} too. Put that back, or press {button}.", "warning"
            return f"{step.do if step.ask else ''} {player.nudge}".strip(), "accent"
        tick = "✓ " if player.has_task else ""
        if player.phase == "measuring" and not (player.passed or player.at_recap):
            return f"{tick}Measuring…", "muted"
        answer = filled(step.see, player.figures)
        if doubts := player.doubts:
            return f"{answer} Here the figures do not bear out “{doubts[0].says}”.", "warning"
        return tick + answer, "text"

    def _add_field(self, name: str) -> None:
        field = scene_field(name)
        self.fields[name], self._labels[name] = field, Label(field.accessibleName())
        self._scene_row.addWidget(self._labels[name])
        self._scene_row.addWidget(field, 1)
        field.edited.connect(partial(self._edit, name))
        self._show_values()

    def _show_values(self) -> None:
        self._refusal = ""
        if scene := self._controller.session.scene:
            for name, field in self.fields.items():
                field.show_value(scene_value(scene, name))

    def _edit(self, name: str, value: Any) -> None:
        session = self._controller.session
        if session.source and (scene := session.source.scene):
            try:
                # It keeps the lesson's name: trying a value here is not work to be saved.
                source = MeasurementSource(session.source.name, edited_scene(scene, name, value))
                self._controller.apply(replace(session, source=source))
            except InputError as error:
                self._show_values()
                self._refusal = str(error)
                self._show_step()
