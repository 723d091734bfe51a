"""The input widget for one parameter of a scene."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from sfviewer.core.base.arrays import Vector
from sfviewer.core.simulation.parameters import SCENE_CONTROLS

from .boxes import hbox, vbox
from .buttons import button, push_button
from .fields import Choice, NumberField, Switch, VectorField
from .text import Label


class LoudspeakersField(QWidget):
    """A row for each further loudspeaker, with buttons that add and remove them.

    `edited` gives their positions. A new one is None, for `edited_scene` to place.
    """

    edited = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._control = control = SCENE_CONTROLS["more_sources"]
        self._points: Sequence[Vector] = ()
        self.rows: list[tuple[QWidget, VectorField]] = []
        tip = "Add a loudspeaker that plays the same signal together with the first."
        self.add = push_button("Add a loudspeaker", tip, self._add)
        self._column = vbox(self.add, on=self, margins=0, spacing=3)
        self.setFocusProxy(self.add)
        self.setAccessibleName(control.label)

    def show_value(self, points: Sequence[Vector]) -> None:
        self._points = points
        while len(self.rows) < len(points):
            self._make_row(len(self.rows))
        for index, (row, field) in enumerate(self.rows):
            row.setVisible(index < len(points))
            if index < len(points):
                field.show_value(points[index])

    def _make_row(self, index: int) -> None:
        control, name, row = self._control, f"Loudspeaker {index + 2}", QWidget()
        field = VectorField(name, control.tip, *control.limits, control.step, control.unit)
        field.edited.connect(partial(self._replace, index))
        remove = button("×", f"Remove {name}.", partial(self._replace, index), f"Remove {name}")
        hbox(Label(str(index + 2)), (field, 1), remove, on=row, margins=0, spacing=3)
        self._column.insertWidget(index, row)
        # A new widget would come last in the whole window's tab order.
        for first, second in pairwise([self.add, *field.fields, remove, self.add]):
            self.setTabOrder(first, second)
        self.rows.append((row, field))

    def _add(self) -> None:
        self.edited.emit((*self._points, None))

    def _replace(self, index: int, *points: Vector) -> None:
        self.edited.emit((*self._points[:index], *points, *self._points[index + 1 :]))


SceneField = Choice | LoudspeakersField | NumberField | Switch | VectorField


def scene_field(name: str) -> SceneField:
    """Return a new widget for a key of `SCENE_CONTROLS`. Its accessible name is its label."""
    control = SCENE_CONTROLS[name]
    words = control.label, control.tip
    match control.kind:
        case "choice":
            return Choice(*words, control.choices)
        case "switch":
            return Switch(*words)
        case "points":
            return LoudspeakersField()
        case "vector":
            return VectorField(*words, *control.limits, control.step, control.unit)
    whole = control.kind == "integer"
    fixed = control.unit != "m"  # people type an RT60 in s and a speed in m/s, however small it was
    return NumberField(*words, *control.limits, control.step, control.unit, whole, fixed_unit=fixed)
