"""Curves of β and D over frequency, which the user shapes by dragging a few points."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QSize
from PySide6.QtWidgets import QWidget

from sfviewer.core.base.arrays import Indices, Real
from sfviewer.core.estimators.parameters import BETA, FEATURES, Parameter
from sfviewer.figures.curves import Curve
from sfviewer.model.sliders import slider_values, with_curve, with_slider
from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.widgets.boxes import STRETCH, hbox, vbox
from sfviewer.ui.widgets.buttons import button
from sfviewer.ui.widgets.text import Label

from .handle_plot import HandlePlot

_HANDLES = 5
_KEY_STEPS = 20  # presses of an arrow key from one end of the slider's range to the other


class SettingCurve(HandlePlot):
    """One setting over frequency. Its height is the value, or the logarithm of the value."""

    def __init__(self, controller: Controller, parameter: Parameter) -> None:
        tip = f"{parameter.symbol} at each frequency. Drag a dot up or down."
        super().__init__(
            f"{parameter.symbol} per frequency", tip, "Frequency (Hz)", parameter.title
        )
        self._controller, self._parameter = controller, parameter
        assert parameter.span
        self._ends = self._heights(np.array(parameter.span, float))
        if parameter.log:
            self.getAxis("left").setTicks([[(power, f"{10**power}") for power in range(5)]])
        self.setMinimumHeight(120)
        self.dragged.connect(lambda index, _, height: self._move(index, height))
        self.stepped.connect(self._step)

    def sizeHint(self) -> QSize:
        return QSize(320, 200)

    def refresh(self) -> None:
        """Draw the session's values."""
        assert self._controller.loaded
        frequencies, heights = self._controller.loaded.measurement.frequencies, self._shown()
        known = np.isfinite(heights).all()
        self.set_note("" if known else "Exact KRR has D = ∞.\nLower the D slider first.")
        self.set_curve("values", Curve(frequencies, heights) if known else None)
        knots = self._knots()[: _HANDLES if known else 0]
        self.show_handles(np.column_stack([frequencies[knots], heights[knots]]))
        low, high = self._ends[0], max(self._ends[1], heights.max() if known else 0)
        self.box.setRange(xRange=(0, frequencies[-1]), yRange=(low, high), padding=0.06)

    def _heights(self, values: Real) -> Real:
        return np.log10(values) if self._parameter.log else values

    def _shown(self) -> Real:
        """Return the curve's height in each bin."""
        controller, name = self._controller, self._parameter.name
        assert controller.loaded
        assert controller.method
        settings = controller.session.settings
        used = name in controller.method.used_settings
        values = getattr(settings, name) if used else slider_values(settings)[name]
        bins = len(controller.loaded.measurement.frequencies)
        return self._heights(np.full(bins, values, float))

    def _knots(self) -> Indices:
        assert self._controller.loaded
        last = len(self._controller.loaded.measurement.frequencies) - 1
        return np.unique(np.linspace(0, last, _HANDLES).round().astype(int))

    def _step(self, index: int, step: int) -> None:
        self._move(index, self.handles[index, 1] + step * np.ptp(self._ends) / _KEY_STEPS)

    def _move(self, index: int, height: float) -> None:
        """Only the stretches beside the handle change, so a curve from Python keeps the rest."""
        heights, knots = self._shown(), self._knots()
        heights[knots[index]] = round(np.clip(height, *self._ends), 2 if self._parameter.log else 1)
        near = knots[max(index - 1, 0) : index + 2]
        bins = np.arange(near[0], near[-1] + 1)
        heights[bins] = np.interp(bins, near, heights[near])
        session, values = self._controller.session, 10**heights if self._parameter.log else heights
        settings = with_curve(session.settings, self._parameter.name, values)
        self._controller.apply(replace(session, settings=settings))


class PerFrequency(QWidget):
    """The `curves` of β and D by name, and a button that makes them level again."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.curves = {each.name: SettingCurve(controller, each) for each in (BETA, FEATURES)}
        tip = "Give β and D one value each again, which is their median."
        self.level = button("Same at all frequencies", tip, self._level)
        text = "Drag the dots to set β and D per frequency. A slider makes its curve level again."
        plots = [(curve, 1) for curve in self.curves.values()]
        vbox(
            Label(text, "muted", wrap=True),
            *plots,
            hbox(self.level, STRETCH),
            on=self,
            margins=0,
            spacing=2,
        )

    def refresh(self) -> None:
        """Draw the session's settings, whose method must be KRR or RFF."""
        settings = self._controller.session.settings
        self.curves[BETA.name].setVisible(settings.weighting is None)
        self.level.setEnabled(bool(self._varying()))
        for curve in self.curves.values():
            curve.refresh()

    def _varying(self) -> list[str]:
        method, settings = self._controller.method, self._controller.session.settings
        values = method.values(settings) if method else {}
        return [name for name in self.curves if isinstance(values.get(name), tuple)]

    def _level(self) -> None:
        session = self._controller.session
        settings = session.settings
        for name in self._varying():
            median = slider_values(settings)[name]
            settings = with_slider(settings, name, median)
        self._controller.apply(replace(session, settings=settings))
