"""The status bar: the result's figures, the read-out, progress and cancel."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QStatusBar, QToolButton

from sfviewer.model.loaded import Result
from sfviewer.model.numbers import format_band, format_number
from sfviewer.ui.widgets.text import Label, LineLabel, described

from .controller import Controller
from .workers import Workers

_MESSAGE_MS = 5000
_POLL_MS = 120
"""Work that ends sooner shows no progress bar, which would only flicker."""


def summary(result: Result, errors: Sequence[str] = ()) -> str:
    """Return a result's figures in one line. `errors` are further ones that need no truth."""
    parts = [f"solved in {result.seconds:.2f} s"]
    band = format_band(*result.loaded.band)
    if errors:
        parts.insert(0, ", ".join(errors))
    if result.nmse_db is None and errors:
        parts[0] = f"NMSE {parts[0]}, {band}"
    elif result.nmse_db is None:
        parts.insert(0, "No reference, so no NMSE")
    elif math.isnan(result.nmse_db):
        parts.insert(0, "No NMSE: the reference is silent in the band")
    else:
        parts.insert(0, f"NMSE {format_number(result.nmse_db, '.1f')} dB, {band}")
    if not result.estimate.converged:
        parts.insert(0, "Not converged")
    return "  ·  ".join(parts)


class StatusBar(QStatusBar):
    """Shows the result's `figures`, the `read_out` under the pointer, and any work's progress."""

    def __init__(self, controller: Controller, workers: Workers) -> None:
        super().__init__()
        self._controller, self._workers = controller, workers
        self._errors: tuple[Result | None, Sequence[str]] = None, ()
        self._figures_shown = True
        self.figures = LineLabel(bold=True)
        self.figures.setContentsMargins(6, 0, 0, 0)
        self.read_out = LineLabel(role="muted", align="right")
        self.read_out.setContentsMargins(0, 0, 8, 0)
        self.step = Label(role="muted")
        self.progress = described(QProgressBar(), "Progress", "How far the work has come.")
        self.progress.setTextVisible(False)
        self.progress.setFixedSize(120, 10)
        self.cancel = described(QToolButton(), "Cancel", "Stop the work in progress (Esc).")
        self.cancel.setText("Cancel")
        self.cancel.clicked.connect(workers.cancel)
        self.setSizeGripEnabled(False)
        self.addWidget(self.figures, 6)
        self.addWidget(self.read_out, 5)
        for widget in (self.step, self.progress, self.cancel):
            self.addPermanentWidget(widget)
        # The button's height is kept, or the plots would jump whenever it appears.
        self.setMinimumHeight(self.cancel.sizeHint().height() + 6)

        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._show_progress)
        workers.busy_changed.connect(self._watch)
        controller.result_changed.connect(self._show_result)
        controller.state_changed.connect(self._show_result)
        self._show_progress()

    def announce(self, text: str) -> None:
        """Show a message for a few seconds."""
        self.showMessage(text, _MESSAGE_MS)

    def show_figures(self, shown: bool) -> None:
        """Show or hide the result's figures."""
        if shown != self._figures_shown:
            self._figures_shown = shown
            self.clearMessage()  # or the two would be drawn over each other
            self.figures.setVisible(shown)

    def show_errors(self, result: Result | None, figures: Sequence[str]) -> None:
        """Add `figures` for as long as `result` is the one on screen."""
        self._errors = result, figures
        self._show_result()

    def _watch(self) -> None:
        if not self._workers.watched:
            self._timer.stop()
            self._show_progress()
        elif not self._timer.isActive():
            self._timer.start()

    def _show_progress(self) -> None:
        workers = self._workers.watched
        for widget in (self.step, self.progress, self.cancel):
            widget.setVisible(bool(workers))
        if workers:
            fraction, step = workers[0].status
            self.step.setText(step[:1].upper() + step[1:])
            self.progress.setValue(round(100 * fraction))

    def _show_result(self) -> None:
        result, stale = self._controller.result, self._controller.stale
        errors = self._errors[1] if self._errors[0] is result else ()
        prefix = "Out of date  ·  " if stale and self._controller.stopped else ""
        self.figures.setText(prefix + summary(result, errors) if result else "")
        converged = result is None or result.estimate.converged
        self.figures.set_role("muted" if stale else "text" if converged else "warning")
