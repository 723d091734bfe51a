"""The drawing on which the tape-measure distances are asked for."""

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QPalette

from sfviewer.core.base.errors import InputError
from sfviewer.figures.curves import Curve, projected
from sfviewer.ui.widgets.fields import NumberField
from sfviewer.ui.widgets.theme import theme

from .entries import Entries
from .plan import PlanPlot

_LINES = {
    "between": ("Between the loudspeakers", "From tweeter to tweeter.", (0, 1)),
    "left": ("Start to the left loudspeaker", "From the microphone's tip to the tweeter.", (0, -1)),
    "right": (
        "Start to the right loudspeaker",
        "From the microphone's tip to the tweeter.",
        (1, -1),
    ),
}
"""For each distance: its name, its tooltip, and its ends among the loudspeakers and the start."""


class _DistanceField(NumberField):
    """It is empty until it has a value, so that there is nothing to delete before typing."""

    def __init__(self, name: str, tip: str) -> None:
        super().__init__(name, tip, 0.2, 30, 0.01, "m", fixed_unit=True)
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.lineEdit().setPlaceholderText("? m")
        theme().changed.connect(self._restyle)
        self._restyle()

    def _restyle(self) -> None:
        palette = QPalette()  # in the dark, the usual colour would not show it to be a field
        palette.setColor(QPalette.ColorRole.Base, theme().colour("chosen"))
        self.setPalette(palette)

    def textFromValue(self, value: float) -> str:
        return "" if self._unknown else super().textFromValue(value)


class DistanceDrawing(PlanPlot):
    """The plan, with one of `fields` on each line to measure. `edited` gives its name and value."""

    edited = Signal(str, object)

    def __init__(self) -> None:
        super().__init__("The set-up from above", "Where things stand, seen from above.")
        self.fields: dict[str, NumberField] = {}
        for key, (name, tip, _) in _LINES.items():
            field = self.fields[key] = _DistanceField(name, tip)
            field.setParent(self)
            field.edited.connect(lambda value, key=key: self.edited.emit(key, value))
        self.box.sigTransformChanged.connect(self._place_fields)
        theme().changed.connect(self._place_fields)

    def show_entries(self, entries: Entries) -> None:
        """Draw to scale, or in a typical shape while the distances make no triangle."""
        if entries.practice:
            entries = entries.with_typical_distances()
        try:
            layout = entries.with_typical_distances().layout()
        except InputError:
            plain = Entries(entries.mode, pair=entries.pair, table=entries.table)
            layout = plain.with_typical_distances().layout()
        places = np.array([*layout.loudspeakers, layout.start])
        for key, field in self.fields.items():
            line, value = None, getattr(entries, key)
            if key in entries.distances:
                ends = projected(places[list(_LINES[key][2])], "xy")
                line = Curve(*ends, colour="accent" if value else "warning", dash=0 if value else 1)
                field.show_value(value)
                field.show_unknown(not value)
            self.set_curve(key, line)
            field.setVisible(line is not None)
        self.show_layout(layout, entries.area(layout), entries.practice)
        self._place_fields()

    def _place_fields(self) -> None:
        for key, field in self.fields.items():
            if line := self.curves.get(key):
                field.setFont(theme().font(1.25, bold=True))
                field.resize(field.width_for("00.000", "m"), field.sizeHint().height())
                middle = self.box.mapViewToScene(QPointF(line.x.mean(), line.y.mean()))
                field.move(self.mapFromScene(middle) - field.rect().center())
