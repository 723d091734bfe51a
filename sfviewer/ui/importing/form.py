"""A column of labelled controls, each of which can carry a question."""

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from sfviewer.ui.widgets.boxes import STRETCH, ScrollingColumn, hbox, vbox
from sfviewer.ui.widgets.buttons import button
from sfviewer.ui.widgets.fields import NumberField, Switch, VectorField
from sfviewer.ui.widgets.text import Label

from .cost_note import CostNote


def in_a_row(*widgets: QWidget) -> QWidget:
    """Return a widget that holds `widgets` side by side. Number fields take the spare width."""
    holder = QWidget()
    items = [(widget, int(isinstance(widget, NumberField | VectorField))) for widget in widgets]
    hbox(*items, on=holder, margins=0, spacing=4)
    holder.setFocusProxy(widgets[0])
    return holder


class OpenNumber(NumberField):
    """A field for a positive number. Until one is given, it shows "?" and stands for None."""

    def __init__(self, name: str, tip: str, high: float, step: float, unit: str) -> None:
        super().__init__(name, tip, 0, high, step, unit)
        self.setSpecialValueText("?")

    def show_value(self, value: float | None) -> None:
        """Show a number, or "?" for None."""
        super().show_value(value or 0)

    def _changed(self) -> None:
        self.edited.emit(self.number() or None)


class OptionalField(QWidget):
    """A field with a tick box. Its value is None unless the box is ticked."""

    edited = Signal(object)

    def __init__(self, field: NumberField | VectorField, usual: Any, tip: str) -> None:
        super().__init__()
        self.field, self._value = field, usual
        self.switch = Switch(f"Give the {field.accessibleName().lower()}", tip)
        hbox(self.switch, (field, 1), on=self, margins=0)
        self.setFocusProxy(self.switch)
        self.setAccessibleName(field.accessibleName())
        self.switch.edited.connect(lambda on: self.edited.emit(self._value if on else None))
        field.edited.connect(self.edited)
        self.show_value(None)

    def show_value(self, value: Any) -> None:
        """Show a value. None clears the tick, and leaves the last value in view."""
        self._value = self._value if value is None else value
        self.switch.show_value(value is not None)
        self.field.setEnabled(value is not None)
        self.field.show_value(self._value)


def temperature_field() -> OptionalField:
    """Return the control for the air's temperature."""
    tip = "The air's temperature sets the speed of sound. Without it, that is 343 m/s."
    return OptionalField(NumberField("Temperature", tip, -50, 60, 1, "°C"), 20.0, tip)


def source_field() -> OptionalField:
    """Return the control for the loudspeaker's position."""
    tip = (
        "The loudspeaker's x, y, z in metres, with z up as in the plots. It gives the direction of "
        "the sound, and the latency where there is no loopback."
    )
    return OptionalField(
        VectorField("Source position", tip, -1000, 1000, unit="m"), (0.0, 0.0, 0.0), tip
    )


class Form(ScrollingColumn):
    """A scrolling column of rows. `fields` and `questions` hold their widgets by key.

    Rows that are added after `fold` are hidden behind “More”, unless they carry a question.
    Questions, errors and notes stand below all controls, so that none of them moves a control.
    """

    def __init__(self, edit: Callable[[str, Any], object]) -> None:
        super().__init__(QWidget())
        self.fields: dict[str, Any] = {}
        self.questions: dict[str, Label] = {}
        tip = "Show or hide the choices that are needed less often."
        self.more = button("More", tip, self._lay)
        self.more.setCheckable(True)
        self.more.setAutoRaise(True)
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._edit = edit
        self._rows: dict[str, tuple[QWidget, ...]] = {}
        self._folded: set[str] | None = None
        self._hidden: set[str] = set()
        self._asked: Mapping[str, str] = {}
        self._grid = QGridLayout()
        self._grid.setColumnStretch(1, 1)
        self._grid.setVerticalSpacing(4)
        self.cost = Label(role="muted", wrap=True)
        self._titles: dict[str, Label] = {}
        self._buttons, self._questions, self._notes = vbox(), vbox(), vbox()
        below = self._buttons, self._questions, self._notes, self.cost
        vbox(self._grid, *below, STRETCH, on=self.inner, margins=(6, 0, 6, 0))
        self._register("cost", self.cost)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 54)
        # A long text may call up the scroll bar, whose room is therefore kept free.
        self.inner.setFixedWidth(self.width() - self.verticalScrollBar().sizeHint().width())

    def add(self, key: str, field: Any, title: str = "") -> None:
        """Add a control, labelled with `title` or else with its accessible name.

        If it has an `edited` signal, `edit` is given its key and each new value.
        """
        label = Label(title or field.accessibleName())
        question = Label(role="warning", bold=True, wrap=True)
        row = self._grid.rowCount()
        label.setBuddy(field)
        self._grid.addWidget(label, row, 0)
        self._grid.addWidget(field, row, 1)
        self._questions.addWidget(question)
        self.fields[key], self.questions[key], self._titles[key] = field, question, label
        self._register(key, label, field)
        if hasattr(field, "edited"):
            field.edited.connect(lambda value: self._edit(key, value))

    def add_footer(self, *widgets: QWidget) -> None:
        """Put buttons and labels below all rows, the buttons first."""
        for widget in widgets:
            (self._notes if isinstance(widget, Label) else self._buttons).addWidget(widget)

    def add_text(self, key: str) -> Label:
        """Add a row of text, and return its label."""
        label = Label(role="muted", wrap=True)
        self._grid.addWidget(label, self._grid.rowCount(), 0, 1, 2)
        self._register(key, label)
        return label

    def show_cost(self, note: CostNote) -> None:
        """Say what solving will cost, in the row with the key "cost"."""
        text, warning = note
        self.cost.say(text, "warning" if warning else "muted")

    def fold(self) -> None:
        """Add the “More” button, which shows and hides all later rows."""
        self._grid.addWidget(self.more, self._grid.rowCount(), 0)
        self._folded = set()

    def arrange(self, hidden: set[str], asked: Mapping[str, str]) -> None:
        """Hide the rows with the keys in `hidden`, and show the questions in `asked` by key."""
        self._hidden, self._asked = hidden, asked
        self._lay()

    def _register(self, key: str, *widgets: QWidget) -> None:
        self._rows[key] = widgets
        if self._folded is not None:
            self._folded.add(key)

    def _lay(self) -> None:
        opened = self.more.isChecked()
        self.more.setArrowType(Qt.ArrowType.DownArrow if opened else Qt.ArrowType.RightArrow)
        away = self._hidden | (set() if opened else self._folded or set())
        for key, widgets in self._rows.items():
            for widget in widgets:
                widget.setVisible(key in self._asked or key not in away)
        for key, label in self.questions.items():
            title, question = self._titles[key], self._asked.get(key, "")
            label.show_text(question and f"{title.text()}: {question}")
            title.set_role("warning" if question else "text")
