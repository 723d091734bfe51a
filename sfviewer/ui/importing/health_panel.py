"""Says whether the take is good, how to mend each fault, and where in the take the faults lie."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from sfviewer.core.base.progress import Progress
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.importing.health.findings import Finding, Health
from sfviewer.figures.curves import Curve
from sfviewer.model.import_record import ImportRecord
from sfviewer.ui.shell.jobs import Job
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.wording import for_the_window
from sfviewer.ui.widgets.boxes import STRETCH, hbox, vbox
from sfviewer.ui.widgets.buttons import button
from sfviewer.ui.widgets.text import Label

from . import pictures
from .outcome import Imported
from .snr_plot import SnrPlot
from .take_plots import PathPlot, TimePlot, residual_plot

_MARKS = {"good": "✓", "warning": "!", "bad": "✗", "unchecked": "–"}
_TAKE_AXES = "Time in the recording (s)", "Signal"


@dataclass(frozen=True, eq=False)
class _Checked:
    measurement: Measurement
    health: Health
    waveform: Curve


class HealthPanel(QWidget):
    """The Health panel, which checks only while it is on screen. `health` is what is shown.

    `own_import` returns the open measurement's import while `adjust` can still return to it.
    """

    def __init__(
        self, window: Window, own_import: Callable[[], Imported | None], adjust: Callable[[], None]
    ) -> None:
        super().__init__()
        self._controller, self._own_import = window.controller, own_import
        self._job = Job(window.controller, "Checking the take", _check)
        self._record = ImportRecord()
        self.health: Health | None = None
        self.verdict = Label(bold=True, wrap=True, size=1.15)
        self.faults = Label(wrap=True)
        self.doubts = Label(role="warning", wrap=True)
        self.times = Label(role="muted", wrap=True)
        self.details = Label(role="muted", wrap=True)
        self.snr = SnrPlot()
        tip = "Show or hide the checks that passed, and what the import found."
        self.more = button("", tip, self._show, "Passed checks")
        self.more.setCheckable(True)
        self.more.setAutoRaise(True)
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.adjust = button("Adjust import…", "Return to the import's choices.", adjust)
        self.again = button("Check again", "Run the checks that were cancelled.", self._job.resume)
        self.waveform = TimePlot("Waveform", "The signal, with bad stretches shaded.", "Signal")
        self.residual = residual_plot()
        tip = "From above, thick and with a square on bad stretches."
        self.path = PathPlot("xy", "Checked path", tip)
        self._assemble()
        self._controller.measurement_changed.connect(self._update)
        self._controller.session_changed.connect(self._session_changed)
        self._job.changed.connect(self._show)
        window.offer_plots(lambda: [self.snr, self.waveform, self.residual, self.path])
        self._show()

    def _assemble(self) -> None:
        line = self.fontMetrics().height()
        self.setMinimumWidth(21 * line)
        outcome = self.verdict, self.faults, self.doubts, hbox(self.adjust, self.again, STRETCH)
        passed = hbox(self.more, STRETCH), self.details
        heights = {self.snr: 10, self.waveform: 7, self.residual: 7, self.path: 9}
        places = self.times, self.waveform, self.residual, self.path
        vbox(*outcome, self.snr, *passed, *places, STRETCH, on=self)
        for plot, lines in heights.items():
            plot.setFixedHeight(lines * line)
            plot.box.setMouseEnabled(False, False)  # the wheel scrolls the panel

    def minimumSizeHint(self) -> QSize:
        return QSize(self.minimumWidth(), super().minimumSizeHint().height())

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._job.resume()
        self._update()

    def _update(self) -> None:
        loaded, own = self._controller.loaded, self._own_import()
        if loaded and self.isVisible() and self._job.request is None:
            self._job.ask((loaded.measurement, own.health if own else None))
        self._show()

    def _current_record(self) -> ImportRecord:
        loaded, record = self._controller.loaded, self._controller.session.import_record
        return record if record and loaded and not loaded.source.scene else ImportRecord()

    def _session_changed(self) -> None:
        if self._current_record() != self._record:
            self._show()

    def _show(self) -> None:
        job, record = self._job, self._current_record()
        checked = job.answer
        health = record.applied_to(checked.health) if checked else None
        self._record, self.health = record, health
        waiting = {
            "cancelled": "The check was cancelled.",
            "failed": f"It could not be checked. {job.problem}",
        }.get(job.status, "Checking…" if self._controller.loaded else "Nothing is open.")
        self.again.setVisible(job.interrupted)
        self.verdict.setText(health.verdict if health else waiting)
        self.verdict.set_role("muted" if not health else "warning" if health.faults else "good")
        self.faults.show_text("\n\n".join(map(_line, health.faults)) if health else "")
        self.doubts.show_text("\n\n".join(record.warnings) if health else "")
        self.snr.show_bands(health.snr if health else ())
        self._show_passed(health, record.notes)
        # The first release counted times from the first sample, and its findings still do.
        older = checked is not None and not checked.waveform.x[0]
        self.times.show_text(record.time_note if older else "")
        self.adjust.setVisible(self._own_import() is not None)
        moving = bool(checked and checked.measurement.moving)
        self.residual.setVisible(moving)
        for plot in (self.waveform, self.path):
            plot.setVisible(checked is not None)
        if checked and health:
            bad = pictures.bad_stretches(health)
            self.waveform.set_labels(*(_TAKE_AXES if moving else ("Time (s)", "RIRs")))
            self.waveform.show_curves({"signal": checked.waveform})
            self.residual.show_curves(pictures.residual_curves(health), "Too short to tell.")
            self.path.show_curves(pictures.marked_path(checked.measurement, bad, "xy"))
            for timed in (self.waveform, self.residual):
                timed.mark(bad)
                timed.setXRange(*checked.waveform.x[[0, -1]])

    def _show_passed(self, health: Health | None, notes: tuple[str, ...]) -> None:
        """Count the checks that found no fault in one line, and list them if that is unfolded."""
        findings, unfolded = health.findings if health else (), self.more.isChecked()
        passed = [one for one in findings if one.status == "good"]
        unchecked = [one for one in findings if one.status == "unchecked"]
        count = f"{len(passed)} {'check' if len(passed) == 1 else 'checks'} passed"
        self.more.setText(f"{count}, {len(unchecked)} could not be made" if unchecked else count)
        self.more.setArrowType(Qt.ArrowType.DownArrow if unfolded else Qt.ArrowType.RightArrow)
        self.more.setVisible(health is not None)
        lines = [*map(_line, passed + unchecked), *notes]
        self.details.show_text("\n".join(lines) if unfolded and health else "")


def _line(finding: Finding) -> str:
    text = f"{_MARKS[finding.status]} {finding.title}: {finding.message}"
    return f"{text}\n→ {for_the_window(finding.remedy)}" if finding.remedy else text


def _check(request: tuple[Measurement, Health | None], progress: Progress) -> _Checked:
    """Check a measurement, unless its health is already known from its import."""
    from sfviewer.core.importing.health.health import check_health

    measurement, known = request
    moving, stationary = measurement.moving, measurement.stationary
    samples = moving.signal if moving else stationary.rirs if stationary else None
    assert samples is not None
    health = known or check_health(measurement, progress)
    start = moving.provenance.start if moving else 0.0
    return _Checked(measurement, health, pictures.waveform_curve(samples, measurement.fs, start))
