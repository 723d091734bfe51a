"""The Studies window: a form, and charts that fill in while the study runs."""

import threading
import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QTimer, QUrl
from PySide6.QtGui import QCloseEvent, QDesktopServices, QKeySequence, QShortcut
from PySide6.QtWidgets import QGridLayout, QProgressBar, QWidget

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Cancelled, Progress
from sfviewer.core.studies.charts import Chart, Point, charts
from sfviewer.core.studies.output import warnings_of
from sfviewer.core.studies.study import Study, TrialResult
from sfviewer.model.session import MeasurementSource
from sfviewer.ui.shell import dialogs
from sfviewer.ui.shell.controller import Guard
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.wording import problem_text
from sfviewer.ui.widgets.boxes import STRETCH, hbox, vbox
from sfviewer.ui.widgets.buttons import push_button
from sfviewer.ui.widgets.text import Label, LineLabel, described, tooltip

from .chart_plot import ChartPlot
from .form import StudyForm
from .request import StudyOutcome, StudyRequest, carry_out, source_of

_REDRAW_SECONDS = 0.5
_HINT = "Click a point to open that case in the main window."


class StudyWindow(QWidget):
    """Runs one study at a time. Esc in the main window does not cancel it, since it may be long."""

    def __init__(
        self, window: Window, titles: Mapping[str, str], may_replace_source: Guard
    ) -> None:
        super().__init__()  # with a parent it would always cover the main window
        self.setWindowTitle("Studies – sfviewer")
        self._window, self._may_replace_source = window, may_replace_source
        self._worker = window.workers.worker("Study", quiet=True)
        self._case_worker = window.workers.worker("Opening the case")
        self._stop = threading.Event()
        self._latest: tuple[Study, list[TrialResult]] | None = None  # written by the worker
        self._drawn: tuple[object, float] = (None, 0.0)
        self.study: Study | None = None
        self.outcome: StudyOutcome | None = None
        self.plots: list[ChartPlot] = []
        self.form = StudyForm(window.controller, window.preferences, titles)
        self.run = push_button("&Run", "Start the study.", self.start)
        tip = "Stop the study, and save what is done (Esc)."
        self.cancel = push_button("Cancel", tip, self.stop, "Cancel the study")
        tip = "Show the tables, the figure and the settings of this run."
        self.reveal = push_button("&Open the results", tip, self._reveal)
        self.progress = described(QProgressBar(), "Progress", "How far the study has come.")
        self.progress.setTextVisible(False)
        self.status = Label(wrap=True)
        self.warnings = LineLabel(role="warning")
        self.heading = LineLabel(bold=True)
        self.read_out = LineLabel(role="muted")
        self._grid = QGridLayout()
        self._arrange()

        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._show_progress)
        QShortcut(QKeySequence("Esc"), self).activated.connect(self.stop)
        QShortcut(QKeySequence.StandardKey.Close, self).activated.connect(self.close)
        self._worker.busy_changed.connect(self._show_busy)
        window.closed.connect(self.close)
        window.destroyed.connect(self.deleteLater)
        self._show_busy()

    @property
    def running(self) -> bool:
        return self._worker.busy

    def start(self) -> None:
        """Run the study that the form describes."""
        if self.running:
            return
        try:
            request = self.form.request()
        except InputError as error:
            self._failed(error)
            return
        self._stop.clear()
        self._latest = None
        self._say("Starting…")
        self._worker.submit(partial(self._work, request), self._finished, self._failed)

    def stop(self) -> None:
        """Stop the study, which then saves what is done."""
        if self.running:
            self._stop.set()
            self._say("Stopping…")

    def closeEvent(self, event: QCloseEvent) -> None:
        self.stop()
        event.accept()

    def _arrange(self) -> None:
        side = QWidget()
        side.setFixedWidth(17 * self.fontMetrics().height())
        controls = self.form, hbox(self.run, self.cancel), self.progress, self.reveal, self.status
        vbox(*controls, STRETCH, on=side, margins=(0, 0, 6, 0))
        self._grid.addWidget(Label("Choose a study and press Run.", "muted", align="centre"), 0, 0)
        right = vbox(self.heading, (self._grid, 1), self.read_out, self.warnings)
        hbox(side, (right, 1), on=self)
        self.resize(self.screen().availableSize().boundedTo(self._window.size()) * 0.88)

    def _work(self, request: StudyRequest, progress: Progress) -> StudyOutcome:
        def watched(fraction: float, step: str) -> None:
            progress(fraction, step)
            if self._stop.is_set():
                raise Cancelled

        def report(study: Study, results: list[TrialResult]) -> None:
            self._latest = study, list(results)

        return carry_out(request, watched, report)

    def _show_busy(self) -> None:
        running = self.running
        had_focus = self.focusWidget() in (self.run, self.cancel)
        self.form.setEnabled(not running)
        self.run.setEnabled(not running)
        self.cancel.setEnabled(running)
        self.progress.setVisible(running)
        self.reveal.setVisible(not running and bool(self.outcome and self.outcome.files))
        if had_focus:
            (self.cancel if running else self.run).setFocus()
        if running:
            self._timer.start()
        else:
            self._timer.stop()
            if self.status.text().endswith("…"):  # stopped before it had a plan
                self._say("Cancelled.")

    def _show_progress(self) -> None:
        fraction, step = self._worker.status
        self.progress.setValue(round(100 * fraction))
        latest, (drawn, when) = self._latest, self._drawn
        if not self._stop.is_set():
            saving = latest and len(latest[1]) == len(latest[0].trials)
            self._say("Saving…" if saving else f"{step}…")
        if latest and latest is not drawn and time.monotonic() > when + _REDRAW_SECONDS:
            self._show_results(*latest)
            self._drawn = latest, time.monotonic()

    def _show_results(self, study: Study, results: list[TrialResult]) -> None:
        made = charts(study, results)
        if study is not self.study:
            self.study, self.outcome = study, None
            self.heading.setText(study.heading)
            self.read_out.setText(_HINT)
            self._make_plots(made)
        for plot, chart in zip(self.plots, made, strict=True):
            plot.show_chart(chart)
        for left, right in zip(self.plots[::2], self.plots[1::2], strict=False):
            if left.chart.panel.shows == right.chart.panel.shows:
                left.share_scale(right)
        notes = warnings_of(results)
        count = f"{len(notes)} warnings; point here to read them. " if len(notes) > 1 else ""
        self.warnings.setText(count + "".join(notes[:1]))
        self.warnings.setToolTip(tooltip("\n".join(notes[:12])) if notes else "")

    def _make_plots(self, made: list[Chart]) -> None:
        while item := self._grid.takeAt(0):
            if widget := item.widget():
                widget.hide()
                widget.deleteLater()
        self.plots = [ChartPlot(chart) for chart in made]
        for index, plot in enumerate(self.plots):
            row, column = divmod(index, 2)
            self._grid.addWidget(LineLabel(plot.chart.panel.title), 2 * row, column)
            self._grid.addWidget(plot, 2 * row + 1, column)
            plot.picked.connect(self._open_case)
            plot.told.connect(self.read_out.setText)

    def _finished(self, outcome: StudyOutcome) -> None:
        study, results = outcome.study, outcome.results
        self._show_results(study, results)
        self.outcome, total = outcome, len(study.trials)
        text = f"Stopped after {len(results)} of {total} fits."
        if len(results) == total:
            text = f"Finished {total} fits."
        if outcome.files:
            text += f" The tables, figure and settings are in “{outcome.files[0].parent.name}”."
        self._say(f"{outcome.error} {text}" if outcome.error else text, bool(outcome.error))

    def _failed(self, error: Exception) -> None:
        if self._latest:
            self._show_results(*self._latest)
        self._say(problem_text(error, "The study failed."), warning=True)
        if not isinstance(error, InputError):
            dialogs.report(self, error)

    def _say(self, text: str, warning: bool = False) -> None:
        # A long path can then wrap at its slashes.
        self.status.setText(text.replace("/", "/\u200b").replace("\\", "\\\u200b"))
        self.status.set_role("warning" if warning else "text")

    def _open_case(self, point: Point, frequency: float | None) -> None:
        controller, study = self._window.controller, self.study
        current = controller.session.source
        assert study

        def show(source: MeasurementSource) -> None:
            if source != current and not self._may_replace_source(partial(show, source)):
                return
            session = replace(controller.session.with_source(source), settings=point.case.settings)
            controller.apply(session.with_view(frequency=frequency) if frequency else session)

        self._case_worker.submit(lambda progress: source_of(study, point.case, current), show)
        self.read_out.setText(f"Opened in the main window: {self.read_out.text()}")
        self._window.raise_()
        self._window.activateWindow()

    def _reveal(self) -> None:
        if self.outcome:
            QDesktopServices.openUrl(QUrl.fromLocalFile(self.outcome.files[0].parent))
