"""The Scene panel, which edits the simulated scene's parameters. Each edit simulates again."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QPushButton, QWidget

from sfviewer.core.base.errors import InputError
from sfviewer.core.simulation.parameters import (
    SCENE_CONTROLS,
    SCENE_GROUPS,
    edited_scene,
    scene_value,
)
from sfviewer.core.simulation.scene import Scene
from sfviewer.model.numbers import format_quantity
from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.widgets.boxes import STRETCH, FittedColumn, hbox, vbox
from sfviewer.ui.widgets.buttons import push_button
from sfviewer.ui.widgets.fields import Choice
from sfviewer.ui.widgets.scene_field import SceneField, scene_field
from sfviewer.ui.widgets.text import Label, MessageLabel

from .edits import with_another_microphone


class ScenePanel(QWidget):
    """A form with the scene's parameters, above a `footer`.

    The fields of a path show the moving microphone that is chosen in `microphone`. `drawing_asked`
    gives that microphone's index when the user wants to draw its path.
    """

    drawing_asked = Signal(int)

    def __init__(self, controller: Controller, footer: QWidget) -> None:
        super().__init__()
        self._controller = controller
        self.fields: dict[str, SceneField] = {}
        self.message = MessageLabel(lines=3)
        self.measured_rt60 = Label(role="muted", align="right")
        self.microphone = Choice("Moving", "The moving microphone whose path is shown below.", {})
        self.buttons: dict[str, QPushButton] = {}
        self._form = QFormLayout()
        self._form.setVerticalSpacing(4)
        self._form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for title, names in SCENE_GROUPS.items():
            self._form.addRow(Label(title, bold=True))
            if "shape" in names:
                self._add_microphone_rows()
            for name in filter(SCENE_CONTROLS.__contains__, names):
                field = self.fields[name] = scene_field(name)
                self._form.addRow("" if name == "more_sources" else field.accessibleName(), field)
                field.edited.connect(partial(self._edit, name))
            if "rt60" in names:
                self._form.addRow("RT60", self.measured_rt60)
        column = QWidget()
        vbox(self._form, footer, STRETCH, on=column)
        # The message stays in sight wherever the form is scrolled to.
        vbox(FittedColumn(column), hbox(self.message, margins=(9, 0, 9, 0)), on=self, margins=0)
        self._shown: object = self
        controller.session_changed.connect(self._follow)
        controller.state_changed.connect(self._show_rt60)
        self._follow()

    def _add_microphone_rows(self) -> None:
        self._form.addRow("Moving", self.microphone)
        self.microphone.edited.connect(lambda: self._show())
        for text, tip, slot in (
            ("Add", "Add a moving microphone.", self._add_microphone),
            ("Remove", "Remove this moving microphone.", lambda: self._edit("shape", "none")),
            ("Draw", "Draw this microphone's path with the mouse.", self._ask_to_draw),
        ):
            self.buttons[text] = push_button(text, tip, slot, tip.rstrip("."))
        self._form.addRow(hbox(*self.buttons.values()))

    @property
    def _scene(self) -> Scene | None:
        return self._controller.session.scene

    @property
    def _path(self) -> int:
        return max(self.microphone.currentIndex(), 0)

    def _ask_to_draw(self) -> None:
        self.drawing_asked.emit(self._path)

    def _add_microphone(self) -> None:
        if self._change(with_another_microphone):
            self.microphone.setCurrentIndex(self.microphone.count() - 1)

    def _edit(self, name: str, value: Any) -> None:
        paths = self._scene.paths if self._scene else ()
        if name == "shape" and value == "drawn" and not (paths and paths[self._path].waypoints):
            self._show()
            self._ask_to_draw()
        else:
            self._change(lambda scene: edited_scene(scene, name, value, self._path))

    def _change(self, change: Callable[[Scene], Scene]) -> bool:
        """Apply `change` to the scene, or show why it is refused. Return whether it was applied."""
        if self._scene is None:
            return False
        try:
            scene = change(self._scene)
        except InputError as error:
            self._show(str(error))
            return False
        self._controller.apply(self._controller.session.with_scene(scene))
        return True

    def _follow(self) -> None:
        if self._controller.session.source is not self._shown:
            self._show()

    def _show(self, message: str = "") -> None:
        self._shown, scene = self._controller.session.source, self._scene
        count = len(scene.paths) if scene else 0
        if count != self.microphone.count():
            chosen = min(self._path, count - 1)
            self.microphone.show_options(
                {n: f"Microphone {n + 1} of {count}" for n in range(count)}
            )
            self.microphone.show_value(chosen)
        self._form.setRowVisible(self.microphone, count > 1)
        for text, button in self.buttons.items():
            button.setEnabled(scene is not None and (count > 0 or text != "Remove"))
        self.message.show_text(message if scene else "Open one of the Examples to edit a scene.")
        for name, field in self.fields.items():
            field.setEnabled(scene is not None)
            if scene:
                field.show_value(scene_value(scene, name, self._path))
                self._form.setRowVisible(field, SCENE_CONTROLS[name].shown(scene, self._path))
        self._show_rt60()

    def _show_rt60(self) -> None:
        """Show the RT60 that the absorption gives, once this scene has been simulated."""
        scene, loaded = self._scene, self._controller.loaded
        rt60 = loaded.rt60 if loaded and loaded.source.scene == scene else None
        if rt60 is None:
            self.measured_rt60.setText("–")
        else:
            text = f"{format_quantity(rt60, 's', 2)}, measured" if rt60 else "None: a free field"
            self.measured_rt60.setText(text)
        self._form.setRowVisible(self.measured_rt60, bool(scene and scene.absorption is not None))
