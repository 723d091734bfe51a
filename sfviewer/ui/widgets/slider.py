"""A slider over real values, and one with a field to type the value into."""

import math

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QSlider, QWidget

from .boxes import STRETCH, hbox, vbox
from .fields import NumberField
from .text import Label, described


class ValueSlider(QSlider):
    """A slider that takes `steps` steps from `low` to `high`, evenly or, if `log`, by a factor.

    If it is `infinite`, one more step leads to ∞.
    """

    edited = Signal(object)

    def __init__(
        self,
        name: str,
        tip: str,
        low: float,
        high: float,
        steps: int,
        log: bool = False,
        infinite: bool = False,
    ) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._log, self._infinite = log, infinite
        self.show_range(low, high, steps)
        self.valueChanged.connect(self._moved)
        described(self, name, tip)

    def show_range(self, low: float, high: float, steps: int) -> None:
        """Change the limits and the number of steps, without emitting `edited`."""
        self.low, self.high, self._steps = low, high, steps
        with QSignalBlocker(self):
            self.setRange(0, steps + 1 if self._infinite else steps)
            self.setPageStep(max(steps // 8, 1))

    def fraction(self, value: float) -> float:
        """Return how far along the slider `value` lies, from 0 to 1."""
        if self._log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def show_value(self, value: float) -> None:
        if not self.isSliderDown():
            step = round(min(max(self.fraction(value), 0), 1) * self._steps)
            with QSignalBlocker(self):
                self.setValue(self.maximum() if value == math.inf else step)

    def _moved(self, position: int) -> None:
        fraction = position / self._steps
        if fraction > 1:
            self.edited.emit(math.inf)
        elif self._log:
            self.edited.emit(float(f"{self.low * (self.high / self.low) ** fraction:.2g}"))
        else:
            self.edited.emit(round(self.low + (self.high - self.low) * fraction, 9))


class SliderField(QWidget):
    """A title and a number field above a slider, and under it the words for its two `ends`.

    A widget may stand `beside` the title, and another `below` the slider.
    """

    edited = Signal(object)

    def __init__(
        self,
        title: str,
        slider: ValueSlider,
        field: NumberField,
        ends: tuple[str, str],
        beside: QWidget | None = None,
        below: QWidget | None = None,
    ) -> None:
        super().__init__()
        self.slider, self.field = slider, field
        label = Label(title)
        label.setBuddy(field)
        self.ends = QWidget()
        low, high = (Label(end, "muted", size=0.85) for end in ends)
        hbox(low, STRETCH, high, on=self.ends, margins=0)
        header = hbox((label, 1), beside, field, spacing=4)
        vbox(header, slider, self.ends, below, on=self, margins=0, spacing=1)
        slider.edited.connect(self._slid)
        field.edited.connect(self.edited)

    def show_value(self, value: float) -> None:
        self.field.show_value(value)
        self.slider.show_value(value)

    def _slid(self, value: float) -> None:
        self.field.show_value(value)
        self.edited.emit(self.field.number())
