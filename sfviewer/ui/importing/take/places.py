"""The places of a take: the fields for the loudspeakers and the start, and their marks."""

from collections.abc import Iterable, Sequence

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from sfviewer.core.base.arrays import Real, Vector
from sfviewer.core.base.limits import MAX_COORDINATE
from sfviewer.core.dsp.stretches import runs
from sfviewer.core.importing.inputs.choices import ImportChoices
from sfviewer.figures.curves import Curve, broken_line, projected
from sfviewer.ui.widgets.boxes import hbox, vbox
from sfviewer.ui.widgets.fields import VectorField
from sfviewer.ui.widgets.text import Label, described

_OPEN = -MAX_COORDINATE  # Qt shows a field's lowest value as its special text


class PlaceField(VectorField):
    """An x, y and z in metres, each "?" until it is given. `edited` comes once all three are."""

    def __init__(self, name: str, tip: str) -> None:
        super().__init__(name, tip, _OPEN, MAX_COORDINATE, 0.01, "m")
        self._given = False
        for field, axis in zip(self.fields, "xyz", strict=True):
            field.setSpecialValueText(f"{axis}?")
            field.show_value(_OPEN)

    def place(self) -> Vector | None:
        """Return the place, or None while a coordinate is open."""
        x, y, z = (field.value() for field in self.fields)
        return None if _OPEN in (x, y, z) else (x, y, z)

    def show_value(self, vector: Iterable[float] | None) -> None:
        """Show a place, or None for an open one. A half-typed place stays while that is None."""
        if vector or self._given:
            super().show_value(vector or (_OPEN,) * 3)
        self._given = vector is not None

    def _changed(self) -> None:
        if place := self.place():
            self.edited.emit(place)


class PlacesField(QWidget):
    """A numbered `PlaceField` for each loudspeaker. `edited` comes once all of them are given."""

    edited = Signal(object)

    def __init__(self, name: str, tip: str) -> None:
        super().__init__()
        self.rows: list[PlaceField] = []
        self._holders: list[QWidget] = []
        self._tip, self._column = tip, vbox(on=self, margins=0, spacing=4)
        described(self, name, tip)

    def show_count(self, count: int) -> None:
        """Show this many rows. Another count starts them afresh."""
        if count == len(self.rows):
            return
        for holder in self._holders:
            holder.hide()
            holder.deleteLater()
        self.rows = [PlaceField(f"Loudspeaker {k}", self._tip) for k in range(count)]
        self._holders = [QWidget() for _ in self.rows]
        for k, (row, holder) in enumerate(zip(self.rows, self._holders, strict=True)):
            hbox(Label(str(k), "muted"), (row, 1), on=holder, margins=0, spacing=4)
            self._column.addWidget(holder)
            row.edited.connect(self._changed)

    def show_value(self, places: Sequence[Vector]) -> None:
        for k, row in enumerate(self.rows):
            row.show_value(places[k] if k < len(places) else None)

    def _changed(self) -> None:
        places = tuple(row.place() for row in self.rows)
        if None not in places:
            self.edited.emit(places)


def place_curves(choices: ImportChoices, axes: str) -> dict[str, Curve]:
    """Return markers for the loudspeakers and the start, as far as they are given."""

    def mark(place: Vector, name: str, colour: str | int, symbol: str, size: int) -> Curve:
        x, y = projected(np.array(place), axes)
        return Curve(x, y, name, colour, symbol=symbol, size=size, listed=False)

    curves = {
        f"loudspeaker {k}": mark(place, f"Loudspeaker {k}", 3, "star", 16)
        for k, place in enumerate(choices.loudspeakers)
    }
    if choices.rest_position:
        curves["start"] = mark(choices.rest_position, "Start", "text", "o", 9)
    return curves


def lost_curves(path: Real, axes: str) -> dict[str, Curve]:
    """Return a dashed line across each gap of a path (T, 3), from one known end to the other."""
    gaps = runs(np.isnan(path[:, 0]))
    gaps = gaps[(gaps[:, 0] > 0) & (gaps[:, 1] < len(path))]
    if not len(gaps):
        return {}
    ends = broken_line(path[gaps - [1, 0]])
    return {"lost": Curve(*projected(ends, axes), "Lost", "warning", width=3, dash=1)}
