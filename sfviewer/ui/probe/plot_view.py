"""The Response tab's plot, with its colour bar, its typed limits and its read-out."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QFrame, QWidget

from sfviewer.figures.analysis.read_out import read_out
from sfviewer.figures.figure import Axis, Panel
from sfviewer.model.analysis import PLOTS
from sfviewer.ui.shell.analysis_controls import AnalysisChoice, link_plot, smoothing_choice
from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.widgets.boxes import STRETCH, hbox, vbox
from sfviewer.ui.widgets.buttons import button, push_button
from sfviewer.ui.widgets.colour_bar import ColourBar
from sfviewer.ui.widgets.fields import RangeField
from sfviewer.ui.widgets.panel_plot import PanelPlot
from sfviewer.ui.widgets.text import Label, MessageLabel

_SMOOTHED = ("level", "group-delay", "waterfall", "line")
_LOWEST_FREQUENCY = 0.01  # of a logarithmic axis, in hertz


class PlotView(QWidget):
    """Shows one of `PLOTS`, and edits the session's choice of it, its smoothing and its limits.

    On an axis of frequency, the cursor is the frequency of the map.
    """

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._panel: Panel | None = None
        self._stale = False
        self._pointer: tuple[float, float] | None = None
        self.kind = AnalysisChoice(controller, "plot", "Plot", "What the plot shows.", PLOTS)
        self.smoothing = smoothing_choice(controller)
        self.limits = button("Limits…", "Type the ranges of the two axes.", self._type_limits)
        self.editor = LimitsEditor(self, controller)
        tip = (
            "Click, or drag the dashed line, to choose the map's frequency. Click a legend's entry "
            "to hide its curve. Scroll to zoom, and double-click to see it all."
        )
        self.plot = PanelPlot("Response", tip)
        self.colours = ColourBar()
        self.colours.hide()
        self.read_out = MessageLabel(2, "text")
        tools = hbox(self.kind, self.smoothing, STRETCH, self.limits, spacing=6)
        picture = hbox((self.plot, 1), self.colours, spacing=0)
        vbox(tools, (picture, 1), self.read_out, on=self, margins=(0, 0, 6, 0), spacing=2)

        link_plot(controller, self.plot)
        self.plot.hovered.connect(self._hover)
        self.colours.changed.connect(self._draw)
        controller.view_changed.connect(lambda: self._hover(self._pointer))

    def show_panel(self, panel: Panel, kind: str, stale: bool) -> None:
        """Draw `panel`, which is the plot `kind`."""
        if (panel, stale) != (self._panel, self._stale):
            self._panel, self._stale = panel, stale
            self.smoothing.setVisible(kind in _SMOOTHED)
            self._draw()

    def _draw(self) -> None:
        if (panel := self._panel) is None:
            return
        self.colours.setVisible(panel.image is not None)
        if image := panel.image:
            self.colours.show_scale(image.scale)
            panel = replace(panel, image=replace(image, scale=self.colours.scale or image.scale))
        self.plot.show_panel(panel, self._stale)
        self.editor.show_axes(panel.x, panel.y)
        self._hover(self._pointer)

    def _hover(self, pointer: tuple[float, float] | None) -> None:
        self._pointer, cursor = pointer, self.plot.cursor_at
        at = pointer or (None if cursor is None else (cursor, np.nan))
        text = read_out(self.plot.panel(), *at) if at else ""
        self.read_out.say(text or self.plot.title, "muted" if self._stale else "text")

    def _type_limits(self) -> None:
        self.editor.adjustSize()
        corner = self.limits.mapToGlobal(self.limits.rect().bottomRight())
        self.editor.move(corner.x() - self.editor.width(), corner.y())
        self.editor.show()
        self.editor.fields[0].setFocus()


class LimitsEditor(QFrame):
    """The pop-up in which the ranges of a plot's two axes are typed."""

    def __init__(self, parent: QWidget, controller: Controller) -> None:
        super().__init__(parent, Qt.WindowType.Popup)
        self._controller, self._axes = controller, (Axis(), Axis())
        self._labels = Label(), Label()
        self.fields = [
            RangeField(f"{name} axis", "The range that the plot shows. Projects keep it.")
            for name in ("Horizontal", "Vertical")
        ]
        form = QFormLayout(self)
        for index, (label, field) in enumerate(zip(self._labels, self.fields, strict=True)):
            form.addRow(label, field)
            field.edited.connect(partial(self._typed, index))
        self.automatic = push_button("Automatic", "Let both ranges follow the data.", self.reset)
        form.addRow(self.automatic)
        self.setFrameShape(QFrame.Shape.StyledPanel)

    def show_axes(self, x: Axis, y: Axis) -> None:
        """Show the limits in force, rounded for reading."""
        self._axes = x, y
        for label, field, axis in zip(self._labels, self.fields, self._axes, strict=True):
            low, high = axis.limits or (0, 1)
            digits = 2 - int(np.floor(np.log10(high - low)))
            label.setText(axis.label)
            field.show_range(_LOWEST_FREQUENCY if axis.log else -1e9, 1e9)
            typed = self._controller.session.analysis.limits.get(axis.name)
            field.show_value(typed or (round(low, digits), round(high, digits)))

    def reset(self) -> None:
        """Forget the limits that were typed for the plot on screen."""
        session = self._controller.session
        self._controller.apply(session.with_limits({axis.name: None for axis in self._axes}))
        self.close()

    def _typed(self, index: int, limits: tuple[float, float]) -> None:
        session = self._controller.session
        self._controller.apply(session.with_limits({self._axes[index].name: limits}))
