"""The control of η, the direction in which the sound is expected to travel."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from sfviewer.core.base.arrays import Vector
from sfviewer.model.direction import from_angles, to_angles
from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.widgets.fields import NumberField
from sfviewer.ui.widgets.text import Label, described


class DirectionControl(QWidget):
    """Sets η as two angles, or lets it follow the source or, without one, the recording."""

    def __init__(self, controller: Controller, button: QWidget) -> None:
        super().__init__()
        self._controller = controller
        self.follow = QCheckBox("From the loudspeaker")
        tip = "The direction in which sound travels: 0° is along +x, 90° along +y."
        self.azimuth = NumberField("Azimuth of η", tip, -360, 360, 5, "°")
        tip = "The direction in which sound travels: 0° is level, 90° straight up."
        self.elevation = NumberField("Elevation of η", tip, -90, 90, 5, "°")
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(3)
        grid.setColumnStretch(1, 1)
        grid.addWidget(Label("Direction η"), 0, 0)
        grid.addWidget(self.follow, 0, 1, 1, 2, Qt.AlignmentFlag.AlignRight)
        for row, name, field in ((1, "Azimuth", self.azimuth), (2, "Elevation", self.elevation)):
            grid.addWidget(Label(name, "muted"), row, 0)
            grid.addWidget(field, row, 2, Qt.AlignmentFlag.AlignRight)
            field.edited.connect(self._turned)
        grid.addWidget(button, 1, 1, 2, 1, Qt.AlignmentFlag.AlignRight)
        self.setTabOrder(self.follow, button)
        self.follow.clicked.connect(self._followed)
        self._describe(known=True)
        controller.settings_changed.connect(self._show)
        controller.result_changed.connect(self._show)

    def _typed(self) -> Vector:
        return from_angles(self.azimuth.value(), self.elevation.value())

    def _turned(self) -> None:
        self._controller.set_settings(direction=self._typed())

    def _followed(self, follow: bool) -> None:
        self._controller.set_settings(direction=None if follow else self._typed())

    def _describe(self, known: bool) -> None:
        tip = "Point η from the loudspeaker to the centre of the region."
        unknown = "The loudspeaker's position is not known, so find η in the recording."
        origin = "loudspeaker" if known else "recording"
        self.follow.setText(f"From the {origin}")
        described(self.follow, f"Direction from the {origin}", tip if known else unknown)

    def _show(self) -> None:
        loaded, chosen = self._controller.loaded, self._controller.session.settings.direction
        from_source = loaded.measurement.source_direction if loaded else None
        self._describe(known=from_source is not None)
        self.follow.setChecked(chosen is None)
        known = self._controller.direction
        for field in (self.azimuth, self.elevation):
            field.show_unknown(known is None)
        direction = np.reshape(known or (1, 0, 0), (-1, 3))[0]
        if not np.allclose(direction, self._typed()):  # 270° must not turn into −90° when typed
            azimuth, elevation = to_angles(direction)
            self.azimuth.show_value(round(azimuth, 1))
            self.elevation.show_value(round(elevation, 1))
