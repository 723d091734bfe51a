"""The Measurement panel."""

from PySide6.QtWidgets import QWidget

from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.widgets.boxes import STRETCH, vbox
from sfviewer.ui.widgets.text import Label, LineLabel


class MeasurementPanel(QWidget):
    """Says in a few lines what is measured, and shows any warnings about it."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.name = LineLabel(bold=True)
        self.facts = Label(role="muted", wrap=True)
        self.warnings = Label(role="warning", wrap=True)
        self.warnings.hide()
        self._buttons = vbox()
        rows = self.name, self._buttons, self.warnings, self.facts, STRETCH
        vbox(*rows, on=self, margins=(9, 2, 0, 2), spacing=3)
        controller.measurement_changed.connect(self._show)

    def add_button(self, button: QWidget) -> None:
        """Put a button under the name, where no long warning can push it out of sight."""
        self._buttons.addWidget(button)

    def _show(self) -> None:
        if loaded := self._controller.loaded:
            self.name.setText(loaded.source.name)
            self.facts.setText("\n".join(loaded.facts))
            self.warnings.show_text("\n".join(loaded.warnings))
