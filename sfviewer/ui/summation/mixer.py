"""The rows of controls for the loudspeakers' gains, delays and polarities."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from sfviewer.core.analysis.summation import (
    DELAY_RANGE_MS,
    DELAY_STEP_MS,
    GAIN_RANGE_DB,
    GAIN_STEP_DB,
    Feed,
)
from sfviewer.core.data.loudspeakers import loudspeaker_label
from sfviewer.model.feeds import feeds_for
from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.widgets.boxes import ScrollingColumn, hbox
from sfviewer.ui.widgets.fields import NumberField, Switch
from sfviewer.ui.widgets.slider import ValueSlider
from sfviewer.ui.widgets.text import Label

_MOST_ROWS = 4  # more scroll, so that the pictures keep their room


class FeedRow(QWidget):
    """The controls of one loudspeaker. `controls` lists them by the field of `Feed` they set."""

    def __init__(self, index: int) -> None:
        super().__init__()
        name = loudspeaker_label(index)
        on = Switch(f"{name} plays", "Whether this loudspeaker is a part of the sum.")
        on.setText(name)
        on.setMinimumWidth(on.sizeHint().width() + on.fontMetrics().horizontalAdvance("0"))
        inverted = Switch(f"{name} inverted", "Reverse this loudspeaker's polarity.")
        inverted.setText("Invert")
        tip = "Its gain. At 0 dB it plays as it did when it was measured."
        gain = _slider_and_field(f"{name} gain", tip, GAIN_RANGE_DB, GAIN_STEP_DB, "dB")
        tip = "Its delay, in addition to the time that its sound takes to arrive."
        delay = _slider_and_field(f"{name} delay", tip, DELAY_RANGE_MS, DELAY_STEP_MS, "ms")
        self.controls: dict[str, tuple[Switch | ValueSlider | NumberField, ...]] = {
            "on": (on,),
            "gain_db": gain,
            "delay_ms": delay,
            "inverted": (inverted,),
        }
        gains = Label("Gain", "muted"), (gain[0], 1), gain[1]
        delays = Label("Delay", "muted"), (delay[0], 1), delay[1]
        hbox(on, *gains, *delays, inverted, on=self, margins=0, spacing=4)

    def show_feed(self, feed: Feed) -> None:
        for name, controls in self.controls.items():
            for control in controls:
                control.show_value(getattr(feed, name))
                control.setEnabled(feed.on or name == "on")


def _slider_and_field(
    name: str, tip: str, limits: tuple[float, float], step: float, unit: str
) -> tuple[ValueSlider, NumberField]:
    field = NumberField(name, tip, *limits, step, unit, fixed_unit=True)
    field.setFixedWidth(field.width_for("−00.0", unit))
    slider = ValueSlider(f"{name} slider", tip, *limits, round((limits[1] - limits[0]) / step))
    slider.setMinimumWidth(50)
    return slider, field


class Mixer(ScrollingColumn):
    """Has one of its `rows` for each loudspeaker. Many rows stand in two columns, if those fit."""

    def __init__(self, controller: Controller) -> None:
        super().__init__(QWidget())
        self._controller = controller
        self.rows: list[FeedRow] = []
        self._grid = QGridLayout(self.inner)
        self._grid.setContentsMargins(8, 2, 8, 2)
        self._grid.setHorizontalSpacing(18)
        self._grid.setVerticalSpacing(2)
        self._arranged: object = None
        controller.measurement_changed.connect(self._show)
        controller.session_changed.connect(self._show)
        self._show()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._arrange()

    def _feeds(self) -> tuple[Feed, ...]:
        loaded = self._controller.loaded
        return feeds_for(self._controller.session.feeds, loaded.whole.loudspeakers if loaded else 0)

    def _set(self, index: int, name: str, value: Any) -> None:
        feeds = list(self._feeds())
        feeds[index] = replace(feeds[index], **{name: value})
        self._controller.apply(self._controller.session.with_feeds(feeds))

    def _show(self) -> None:
        feeds = self._feeds()
        while len(self.rows) > len(feeds):
            self._grid.removeWidget(row := self.rows.pop())
            row.hide()
            row.deleteLater()
        for index in range(len(self.rows), len(feeds)):
            self.rows.append(row := FeedRow(index))
            for name, controls in row.controls.items():
                for control in controls:
                    control.edited.connect(partial(self._set, index, name))
        for row, feed in zip(self.rows, feeds, strict=True):
            row.show_feed(feed)
        self._arrange()

    def _arrange(self) -> None:
        if not self.rows:
            return
        count, least = len(self.rows), self.rows[-1].minimumSizeHint()
        columns = 2 if count > _MOST_ROWS and self.width() > 2 * least.width() + 50 else 1
        if (arranged := (count, columns, least.height())) != self._arranged:
            self._arranged, down = arranged, math.ceil(count / columns)
            for index, row in enumerate(self.rows):
                self._grid.addWidget(row, index % down, index // down)
            self.setFixedHeight(min(down, _MOST_ROWS) * (least.height() + 2) + 2)
