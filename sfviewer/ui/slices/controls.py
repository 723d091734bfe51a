"""The controls that pick the slice: quantity, plane, offset and frequency."""

from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QFrame

from sfviewer.figures.slices import normal_name
from sfviewer.model.session import QUANTITIES
from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.widgets.boxes import hbox
from sfviewer.ui.widgets.fields import Choice, NumberField
from sfviewer.ui.widgets.slider import ValueSlider
from sfviewer.ui.widgets.text import Label

_OFFSET_STEPS = 100


class SliceControls(QFrame):
    """The row of controls below the slices. It edits the session's view."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        quantities = {name: name.capitalize() for name in QUANTITIES}
        self.quantity = Choice("Quantity", "What the colours show.", quantities)
        planes = {"xy": "From above (xy)", "xz": "From the side (xz)", "yz": "From the end (yz)"}
        self.axes = Choice("Plane", "The plane of the slice.", planes)
        tip = "Where the slice cuts the region."
        self.offset = NumberField("Slice offset", tip, -1, 1, 0.01, "m")
        self.offset_slider = ValueSlider("Slice offset slider", tip, -1, 1, _OFFSET_STEPS)
        tip = "The frequency of the slice. The cursor on the error curve sets it too."
        self.frequency = NumberField("Frequency", tip, 0, 1, 1, "Hz")
        self.frequency_slider = ValueSlider("Frequency slider", tip, 0, 1, 1)
        self._normal = Label("at z")
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Window)
        offset = self._normal, (self.offset_slider, 1), self.offset
        label = Label("Frequency")
        label.setIndent(10)
        self._for_a_frequency = label, self.frequency_slider, self.frequency
        frequency = label, (self.frequency_slider, 2), self.frequency
        hbox(self.quantity, self.axes, *offset, *frequency, on=self, margins=(8, 3, 8, 3))

        self.quantity.edited.connect(lambda value: controller.set_view(quantity=value))
        self.axes.edited.connect(self._turn)
        for control in (self.offset, self.offset_slider):
            control.edited.connect(lambda value: self._set(offset=value))
        for control in (self.frequency, self.frequency_slider):
            control.edited.connect(lambda value: self._set(frequency=value))
        controller.view_changed.connect(self._show)
        self.setEnabled(False)

    def show_frequency(self, shown: bool, with_quantity: bool) -> None:
        """Show or hide the controls that only apply to a slice at one frequency."""
        self.quantity.setVisible(shown and with_quantity)
        for control in self._for_a_frequency:
            control.setVisible(shown)

    def _set(self, **change: float) -> None:
        self._controller.set_view(**change)
        self._show()  # the value may have snapped back to the one in use

    def _turn(self, axes: str) -> None:
        if loaded := self._controller.loaded:
            self._controller.set_view(axes=axes, offset=sum(loaded.offset_range(axes)) / 2)

    def _show(self) -> None:
        loaded, view = self._controller.loaded, self._controller.session.view
        if loaded is None:
            return
        self.setEnabled(True)
        self.quantity.show_value(view.quantity)
        self.axes.show_value(view.axes)
        self._normal.setText(f"at {normal_name(view.axes)}")
        low, high = loaded.offset_range(view.axes)
        self.offset.show_range(low, high, 0.01)
        self.offset_slider.show_range(low, high, _OFFSET_STEPS)
        frequencies = loaded.measurement.frequencies
        measured = frequencies[loaded.measurement.measured_bins]
        self.frequency.show_range(measured[0], measured[-1], frequencies[1])
        self.frequency_slider.show_range(measured[0], measured[-1], max(len(measured) - 1, 1))
        for control in (self.offset, self.offset_slider):
            control.show_value(round(view.offset, 9))
        for control in (self.frequency, self.frequency_slider):
            control.show_value(view.frequency)
