"""What is measured, in a few lines."""

from PySide6.QtWidgets import QVBoxLayout, QWidget

from sfviewer.model.subject import Subject

from ..controller import Controller
from ..widgets.text import Label, LineLabel


def facts(subject: Subject) -> list[str]:
    measurement = subject.measurement
    lines = []
    if subject.rt60 is not None:
        lines.append(f"Simulated, RT60 {subject.rt60:.2f} s")
    if moving := measurement.moving:
        seconds = moving.samples / measurement.fs
        lines.append(f"Moving: {len(moving.signal)}, for {seconds:.3g} s (N = {moving.samples})")
    if measurement.stationary:
        lines.append(f"Stationary: {len(measurement.stationary.rirs)}")
    if measurement.reference:
        lines.append(f"Reference points: {len(measurement.reference.rirs)}")
    lines.append(f"{measurement.fs:g} Hz, RIRs of {measurement.length} samples")
    lines.append(
        "Region: " + " × ".join(f"{round(x, 2):g}" for x in measurement.region.size) + " m"
    )
    return lines


class MeasurementPanel(QWidget):
    """Features add their buttons to `actions_column`."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.name = LineLabel(bold=True)
        self.facts = Label(role="muted", wrap=True)
        self.warnings = Label(role="warning", wrap=True)
        self.warnings.hide()
        self.actions_column = QVBoxLayout()
        column = QVBoxLayout(self)
        for widget in (self.name, self.facts, self.warnings):
            column.addWidget(widget)
        column.addLayout(self.actions_column)
        column.addStretch()
        controller.subject_changed.connect(self._show)

    def _show(self) -> None:
        if subject := self._controller.subject:
            self.name.setText(subject.source.name)
            self.facts.setText("\n".join(facts(subject)))
            self.warnings.show_text("\n".join(subject.warnings))
