"""The buttons and fields that add, change and remove lobes, and the dragging of their handles."""

import math
from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QGridLayout, QWidget

from sfviewer.core.base.arrays import Vector, as_vector
from sfviewer.core.data.geometry import PLANE_AXES
from sfviewer.core.data.settings import MAX_BETA, MAX_LOBE_WEIGHT, MOST_LOBES, Settings
from sfviewer.core.data.weighting import Lobe
from sfviewer.figures.curves import projected
from sfviewer.model.direction import from_angles, to_angles, turned
from sfviewer.model.sliders import with_lobes
from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.widgets.boxes import STRETCH, hbox, vbox
from sfviewer.ui.widgets.buttons import button
from sfviewer.ui.widgets.fields import NumberField
from sfviewer.ui.widgets.text import Label

from .polar_plot import PolarPlot

_NEW_BETA, _NEW_WEIGHT = 5.0, 0.5
_TURN = 5.0  # degrees for each key press
_END_ON = 0.25  # a lobe that is seen shorter than this is dragged into the plane


class LobeEditor(QWidget):
    """Edits the session's further lobes. The plot's handles are η, if it counts, and then those."""

    def __init__(self, controller: Controller, plot: PolarPlot) -> None:
        super().__init__()
        self._controller, self._plot = controller, plot
        tip = "Expect sound from one more direction, such as that of a strong reflection."
        self.add = button("Add lobe", tip, self._add)
        self.remove = button("Remove lobe", "Remove the lobe with the larger dot.", self._remove)
        tip = "Drop the weighting that came from Python, and return to the sliders' β and η."
        self.drop = button("Use β and η", tip, lambda: controller.set_settings(weighting=None))
        travel = "The direction in which this lobe's sound travels."
        closely = "How closely this lobe's sound gathers about its direction."
        power = "This lobe's power, where that of the sliders' β and η is 1."
        self.fields = {
            "Azimuth": NumberField("Azimuth of the lobe", travel, -360, 360, _TURN, "°"),
            "Elevation": NumberField("Elevation of the lobe", travel, -90, 90, _TURN, "°"),
            "β": NumberField("β of the lobe", closely, 0, MAX_BETA, 1),
            "Weight": NumberField("Weight of the lobe", power, 0, MAX_LOBE_WEIGHT, 0.1),
        }
        self._form = QWidget()
        grid = QGridLayout(self._form)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(0)
        for column, (name, field) in enumerate(self.fields.items()):
            grid.addWidget(Label(name, "muted", size=0.85), 0, column)
            grid.addWidget(field, 1, column)
            field.edited.connect(self._typed)
        buttons = hbox(self.add, self.remove, self.drop, STRETCH, spacing=2)
        vbox(buttons, self._form, on=self, margins=0, spacing=2)
        plot.picked.connect(lambda: self.refresh())
        plot.dragged.connect(lambda index, x, y: self._turn(index, math.degrees(math.atan2(y, x))))
        plot.stepped.connect(
            lambda index, step: self._turn(index, self._angle(index) + step * _TURN)
        )

    @property
    def _lobes(self) -> list[Lobe]:
        method = self._controller.method
        return list(self._controller.session.settings.lobes) if method and method.uses_beta else []

    @property
    def _eta(self) -> list[Vector]:
        """η at the slice's frequency, or nothing if it has no effect or is not known yet."""
        controller = self._controller
        method, eta, settings = controller.method, controller.direction, controller.session.settings
        if not (
            method and method.uses_beta and eta and np.any(settings.beta) and controller.loaded
        ):
            return []
        each, measurement = np.reshape(eta, (-1, 3)), controller.loaded.measurement
        index = round(controller.session.view.frequency * measurement.length / measurement.fs)
        return [as_vector(each[min(index, len(each) - 1)])]

    @property
    def _directions(self) -> list[Vector]:
        return [*self._eta, *(lobe.direction for lobe in self._lobes)]

    @property
    def _chosen(self) -> int | None:
        """The index of the further lobe whose handle is selected, if it is not η's."""
        index = self._plot.selected - len(self._eta)
        return index if 0 <= index < len(self._lobes) else None

    def refresh(self, selected: int | None = None) -> None:
        """Show the session's lobes."""
        session, method = self._controller.session, self._controller.method
        editable = bool(method and method.kind == "ridge")
        weighted = editable and session.settings.weighting is not None
        places = projected(np.reshape(self._directions, (-1, 3)), session.view.axes)
        self._plot.show_handles(np.column_stack(places), selected)
        self.drop.setVisible(weighted)
        self.add.setVisible(not weighted)
        self.add.setEnabled(len(self._lobes) < MOST_LOBES)
        # These keep their room while η is selected, so that the plot holds still under a drag.
        for widget in (self.remove, self._form):
            widget.setVisible(bool(self._lobes))
            widget.setEnabled(self._chosen is not None)
        self.setVisible(editable)
        for field in self.fields.values():
            field.show_unknown(self._chosen is None)
        if self._chosen is not None:
            direction, beta, weight = self._lobes[self._chosen]
            values = {"β": beta, "Weight": weight}
            if not np.allclose(direction, self._typed_direction()):
                values |= zip(
                    ("Azimuth", "Elevation"), np.round(to_angles(direction), 1), strict=True
                )
            for name, value in values.items():
                self.fields[name].show_value(value)

    def _apply(self, settings: Settings) -> None:
        self._controller.apply(replace(self._controller.session, settings=settings))

    def _store(self, lobes: list[Lobe]) -> None:
        self._apply(with_lobes(self._controller.session.settings, lobes))

    def _add(self) -> None:
        """The new lobe points into the widest gap between the others."""
        taken = np.sort([self._angle(index) for index in range(len(self._directions))] or [0.0])
        gaps = np.diff(taken, append=taken[0] + 360)
        direction = self._in_plane(taken[gaps.argmax()] + gaps.max() / 2)
        self._store([*self._lobes, Lobe(direction, _NEW_BETA, _NEW_WEIGHT)])
        self.refresh(len(self._directions) - 1)

    def _remove(self) -> None:
        self._store([lobe for index, lobe in enumerate(self._lobes) if index != self._chosen])

    def _typed_direction(self) -> Vector:
        return from_angles(self.fields["Azimuth"].value(), self.fields["Elevation"].value())

    def _typed(self) -> None:
        if self._chosen is not None:
            lobes, numbers = self._lobes, (self.fields[name].value() for name in ("β", "Weight"))
            lobes[self._chosen] = Lobe(self._typed_direction(), *numbers)
            self._store(lobes)

    def _angle(self, index: int) -> float:
        x, y = projected(np.array(self._directions[index]), self._controller.session.view.axes)
        return math.degrees(math.atan2(y[0], x[0]))

    def _in_plane(self, angle: float) -> Vector:
        axes = self._controller.session.view.axes
        return turned(np.eye(3)[PLANE_AXES[axes][0]], axes, angle)

    def _turn(self, index: int, angle: float) -> None:
        if index >= len(self._directions):
            return
        axes, old, angle = self._controller.session.view.axes, self._directions[index], round(angle)
        seen = np.hypot(*projected(np.array(old), axes))[0]
        direction = turned(np.array(old), axes, angle) if seen > _END_ON else self._in_plane(angle)
        lobes, index = self._lobes, index - len(self._eta)
        if index < 0:
            self._controller.set_settings(direction=direction)
        else:
            lobes[index] = lobes[index]._replace(direction=direction)
            self._store(lobes)
