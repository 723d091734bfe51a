"""Input widgets. Each emits `edited` when the user changes it, but not on `show_value`."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, cast

from PySide6.QtCore import QEvent, QSignalBlocker, QSize, Qt, QTimer, Signal
from PySide6.QtGui import (
    QFocusEvent,
    QKeyEvent,
    QKeySequence,
    QResizeEvent,
    QStandardItemModel,
    QValidator,
    QWheelEvent,
)
from PySide6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QToolTip, QWidget

from sfviewer.model.numbers import (
    convert,
    format_quantity,
    format_rounded,
    parse_quantity,
    suited_unit,
    units_like,
    with_unit,
)

from .boxes import hbox
from .text import described, tooltip

_KEY = QKeySequence.StandardKey
_EDITING_KEYS = _KEY.Copy, _KEY.Cut, _KEY.Paste, _KEY.SelectAll, _KEY.Undo, _KEY.Redo


class NumberField(QDoubleSpinBox):
    """A field that takes and shows a quantity, such as "3 cm", and refuses one outside its range.

    Its value, limits and `step` are in `unit`. It takes any unit of that kind, and decimal commas
    and exponents in any locale. A bare number is in the unit that the field was showing. What the
    user typed keeps its digits and its unit; any other value is shown rounded, in the unit that
    suits it. With `fixed_unit`, every value is shown in `unit`.

    The arrow keys add `step`, or multiply by it if `log`. Its values are integers if `whole`. If
    `infinite`, it also takes "∞" or "inf", as `math.inf`, which lies one step above `high`.
    """

    edited = Signal(object)

    def __init__(
        self,
        name: str,
        tip: str,
        low: float,
        high: float,
        step: float = 1.0,
        unit: str = "",
        whole: bool = False,
        log: bool = False,
        infinite: bool = False,
        fixed_unit: bool = False,
    ) -> None:
        self._unit, self._fixed_unit, self._unit_shown = unit, fixed_unit, True
        self._whole, self._log, self._infinite, self._unknown = whole, log, infinite, False
        self._high = high
        self._typed = math.nan, "", unit  # the value last typed, with its digits and its unit
        self._keyed: str | None = None  # the text after the last keystroke, until it is read
        super().__init__()
        self.lineEdit().textEdited.connect(self._note_keystroke)
        self.setDecimals(18)
        self.show_range(low, high, step)
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setButtonSymbols(QDoubleSpinBox.ButtonSymbols.NoButtons)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.valueChanged.connect(self._changed)
        if len(units_like(unit)) > 1:
            bare = unit if fixed_unit else "the unit that the field was showing"
            tip += f"\n{self._what_it_takes()} A number without a unit is in {bare}."
        described(self, name, tip)

    def number(self) -> float:
        """Return the value, as an integer if it is finite and the field is for whole numbers."""
        value = self.value()
        return round(value) if self._whole and math.isfinite(value) else value

    def show_value(self, value: float) -> None:
        if value != self.value():  # leaves half-typed text alone
            with QSignalBlocker(self):
                self.setValue(value)

    def show_unknown(self, unknown: bool) -> None:
        """Show a dash in place of the value, until one is entered."""
        if unknown != self._unknown:
            self._unknown = unknown
            self._rewrite()

    def show_unit(self, shown: bool) -> None:
        """Show or hide the unit. Only a field with a fixed unit should hide it."""
        if shown != self._unit_shown:
            self._unit_shown = shown
            self._rewrite()

    def show_range(self, low: float, high: float, step: float) -> None:
        """Change the limits and the step, without emitting `edited`."""
        self._high = high
        with QSignalBlocker(self):
            self.setSingleStep(step)
            self.setRange(low, math.inf if self._infinite else high)

    def textFromValue(self, value: float) -> str:
        number, unit = self._reading(value)
        return with_unit(number, unit) if self._unit_shown and not self._unknown else number

    def valueFromText(self, text: str) -> float:
        typed, edited = self._parse(text), self._keyed == text
        self._keyed = None
        # Leaving the field must not round a value to the digits that are shown.
        if typed is None or (not edited and text == self.textFromValue(self.value())):
            return self.value()
        number, unit = typed
        value = convert(number, unit, self._unit)
        if self._fixed_unit:
            number, unit = value, self._unit
        self._typed = value, format_rounded(number, 15), unit
        if number == math.inf:
            return number
        value = min(max(value, self.minimum()), self._high)
        return round(value) if self._whole else value

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        state = QValidator.State.Acceptable if self._parse(text) else QValidator.State.Intermediate
        return state, text, position

    def fixup(self, text: str) -> str:
        """Say why the text is refused. Qt then shows the last value again."""
        if self._keyed == text and text.strip():
            words = f"“{text.strip()}” was not accepted. {self._what_it_takes()}"
            low, high = (format_quantity(end, self._unit) for end in (self.minimum(), self._high))
            words += f" It must be from {low} to {high}."
            where = self.mapToGlobal(self.rect().bottomLeft())
            QTimer.singleShot(0, self, lambda: QToolTip.showText(where, tooltip(words)))
        return text  # Qt would drop commas as group separators

    def stepBy(self, steps: int) -> None:
        self.interpretText()
        value, step = self.value(), self.singleStep()
        if self._infinite and value >= (self._high if steps > 0 else math.inf):
            self.setValue(math.inf if steps > 0 else self._high)
        else:
            value = value * step**steps if self._log else round(value + step * steps, 12)
            self.setValue(min(value, self._high))

    def sizeHint(self) -> QSize:
        return QSize(self.width_for("0.000001", self._unit), super().sizeHint().height())

    def minimumSizeHint(self) -> QSize:
        return QSize(self.width_for("−0.000", self._unit), super().minimumSizeHint().height())

    def width_for(self, number: str, unit: str = "") -> int:
        """Return the width in pixels that the field needs to show `number` and `unit`."""
        return self.fontMetrics().horizontalAdvance(with_unit(number, unit)) + 12

    def focusInEvent(self, event: QFocusEvent) -> None:
        """Select the value at the first click, so that typing replaces it."""
        super().focusInEvent(event)
        if event.reason() == Qt.FocusReason.MouseFocusReason:
            QTimer.singleShot(0, self, self.selectAll)  # the click itself comes next, and deselects

    def keyPressEvent(self, event: QKeyEvent) -> None:
        refused = self._keyed == self.text() and self._parse(self.text()) is None
        super().keyPressEvent(event)
        if refused and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            event.accept()  # a dialog must not go ahead with the last value

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()  # the user is scrolling the panel

    def event(self, event: QEvent) -> bool:
        """Leave Ctrl+E, Ctrl+U and the like to the menus. On X11 a text field would take them."""
        if (
            event.type() == QEvent.Type.ShortcutOverride
            and isinstance(event, QKeyEvent)
            and event.modifiers() & Qt.KeyboardModifier.ControlModifier
            and Qt.Key.Key_A <= event.key() <= Qt.Key.Key_Z
            and not any(map(event.matches, _EDITING_KEYS))
        ):
            return False
        return super().event(event)

    def _reading(self, value: float) -> tuple[str, str]:
        """Return the number and the unit in which to show `value`."""
        if self._unknown:
            return "–", self._unit
        if value == self._typed[0]:
            return self._typed[1:]
        return self._rounded(value)

    def _rounded(self, value: float) -> tuple[str, str]:
        step = self.singleStep() if not self._log else 0
        short = float(f"{value:.4g}") == value  # such as 12.75: it was probably typed once
        # A coordinate that misses zero by a hair, as −1.57e-7 m does, reads as zero.
        if self.minimum() < 0 and abs(value) < step / (1000 if short else 20):
            value = 0
        unit = self._unit if self._fixed_unit else suited_unit(value, self._unit)
        number, step = convert(value, self._unit, unit), convert(step, self._unit, unit)
        decimals = math.ceil(-math.log10(step)) if step else 0  # one step must show
        return format_rounded(number, 4 if short else 3, decimals), unit

    def _parse(self, text: str) -> tuple[float, str] | None:
        """Return the number and the unit in `text`, or None unless it is a value in range."""
        typed = parse_quantity(text, self._reading(self.value())[1], self._infinite)
        if typed is None or typed[0] == math.inf:
            return typed
        value = convert(*typed, self._unit)
        nearest = min(max(value, self.minimum()), self._high)
        return typed if math.isclose(value, nearest, rel_tol=5e-3) else None  # limits are rounded

    def _what_it_takes(self) -> str:
        *others, last = units_like(self._unit)
        units = f"{', '.join(others)} or {last}" if others else last
        words = f"Type a number in {units}" if units else "Type a number"
        return f"{words}, or “inf” for ∞." if self._infinite else f"{words}."

    def _note_keystroke(self, text: str) -> None:
        self._keyed = text

    def _rewrite(self) -> None:
        self.setSuffix("")  # makes Qt write the text anew

    def _changed(self) -> None:
        self.edited.emit(self.number())


class _Coordinate(NumberField):
    """A narrow field, which asks for no room for its unit and shows it only if it fits."""

    def sizeHint(self) -> QSize:
        return QSize(self.width_for("0.000001"), super().sizeHint().height())

    def minimumSizeHint(self) -> QSize:
        return QSize(self.width_for("−0.000"), super().minimumSizeHint().height())

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.show_unit(self.width() >= self.width_for("−0.00", self._unit))


class VectorField(QWidget):
    """Three number fields in a row, for x, y and z. They show their `unit` if they have room."""

    edited = Signal(object)

    def __init__(
        self, name: str, tip: str, low: float, high: float, step: float = 0.1, unit: str = ""
    ) -> None:
        super().__init__()
        self.fields = [
            _Coordinate(f"{name}, {axis}", tip, low, high, step, unit, fixed_unit=True)
            for axis in "xyz"
        ]
        hbox(*self.fields, on=self, margins=0, spacing=3)
        for field in self.fields:
            field.edited.connect(self._changed)
        self.setFocusProxy(self.fields[0])
        self.setAccessibleName(name)

    def show_value(self, vector: Iterable[float]) -> None:
        for field, value in zip(self.fields, vector, strict=True):
            field.show_value(value)

    def _changed(self) -> None:
        self.edited.emit(tuple(field.value() for field in self.fields))


class RangeField(QWidget):
    """Two number fields, `low` and `high`. An end that passes the other takes it along."""

    edited = Signal(object)

    def __init__(self, name: str, tip: str, unit: str = "") -> None:
        super().__init__()
        self.low, self.high = (
            _Coordinate(f"{name}, {end}", tip, -1e30, 1e30, 1, unit, fixed_unit=True)
            for end in ("from", "to")
        )
        self._width = 1.0
        hbox(self.low, self.high, on=self, margins=0, spacing=3)
        self.low.edited.connect(lambda: self._changed(self.low))
        self.high.edited.connect(lambda: self._changed(self.high))
        self.setFocusProxy(self.low)
        self.setAccessibleName(name)

    def show_range(self, low: float, high: float) -> None:
        """Change the least and the greatest value that the fields take."""
        for field in (self.low, self.high):
            field.show_range(low, high, field.singleStep())

    def show_value(self, ends: tuple[float, float]) -> None:
        self._width = ends[1] - ends[0]
        self.low.show_value(ends[0])
        self.high.show_value(ends[1])

    def _changed(self, typed: NumberField) -> None:
        low, high = self.low.value(), self.high.value()
        if low >= high and typed is self.low:
            high = min(low + self._width, self.high.maximum())
            low = low if low < high else high - self._width
        elif low >= high:
            low = max(high - self._width, self.low.minimum())
            high = high if low < high else low + self._width
        self.show_value((low, high))
        self.edited.emit((low, high))


class Choice(QComboBox):
    """A drop-down list. `options` maps each value to the text that is shown for it."""

    edited = Signal(object)

    def __init__(self, name: str, tip: str, options: Mapping[Any, str]) -> None:
        super().__init__()
        self.show_options(options)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.currentIndexChanged.connect(self._changed)
        described(self, name, tip)

    def show_options(self, options: Mapping[Any, str]) -> None:
        """Replace the options, without emitting `edited`."""
        with QSignalBlocker(self):
            self.clear()
            for value, text in options.items():
                self.addItem(text, value)

    def show_groups(self, groups: Mapping[str, Mapping[Any, str]]) -> None:
        """Replace the options with some under headings, and choose the first of them."""
        font = self.font()
        font.setBold(True)
        with QSignalBlocker(self):
            self.clear()
            for title, options in groups.items():
                self.addItem(title)
                heading = cast(QStandardItemModel, self.model()).item(self.count() - 1)
                heading.setFlags(Qt.ItemFlag.NoItemFlags)
                heading.setFont(font)
                for value, text in options.items():
                    self.addItem(text, value)
            self.setCurrentIndex(1)

    def show_value(self, value: Any) -> None:
        with QSignalBlocker(self):
            self.setCurrentIndex(self.findData(value))

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)
        super().showPopup()

    def minimumSizeHint(self) -> QSize:
        hint = super().minimumSizeHint()  # one long option must not widen a whole panel
        return QSize(min(hint.width(), 10 * self.fontMetrics().height()), hint.height())

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()

    def _changed(self) -> None:
        self.edited.emit(self.currentData())


class Switch(QCheckBox):
    """A tick box without a label, for a form that labels its rows."""

    edited = Signal(object)

    def __init__(self, name: str, tip: str) -> None:
        super().__init__()
        self.clicked.connect(self._changed)
        described(self, name, tip)

    def show_value(self, value: bool) -> None:
        self.setChecked(value)

    def _changed(self) -> None:
        self.edited.emit(self.isChecked())
