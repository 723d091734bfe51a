"""The method's name and its NMSE in large type, with the change since the last move."""

import math

from PySide6.QtWidgets import QWidget

from sfviewer.model.loaded import Result
from sfviewer.model.numbers import format_band, format_number
from sfviewer.model.session import Session
from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.widgets.boxes import hbox, vbox
from sfviewer.ui.widgets.text import Label, LineLabel, tooltip

_TIP = (
    "The normalised mean square error: the power of the estimate's error, relative to that of the "
    "true sound, over {}. Lower is better. 0 dB is no better than silence, and −20 dB "
    "is an error of 1% in power. Beside it is the change that your last move made."
)
_MEASURED, _PREDICTED = "Error (NMSE)", "Predicted error"


class Headline(QWidget):
    """Shows the method's `name` and `subtitle`, and the `kind`, `level` and `change` of its error.

    Without a truth, the error is the predicted one.
    """

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._predicted: tuple[Result | None, float] = None, math.nan
        self._now: tuple[str, float] | None = None
        self._before: tuple[str, float] | None = None
        self.name, self.subtitle = LineLabel(bold=True, size=1.25), LineLabel(role="muted")
        self.level = Label(bold=True, size=2)
        self.kind, self.change = LineLabel(align="right"), LineLabel(align="right")
        error = hbox(self.level, (vbox(self.kind, self.change, spacing=0), 1))
        vbox(self.name, self.subtitle, error, on=self, margins=0, spacing=2)
        for signal in (controller.opened, controller.restored):
            signal.connect(self.forget)
        for signal in (controller.settings_changed, controller.state_changed):
            signal.connect(self._show)

    def show_prediction(self, result: Result | None, nmse_db: float) -> None:
        """Take the predicted NMSE of `result`, which is NaN while it is unknown."""
        self._predicted = result, nmse_db
        self._show()

    def begin_move(self, before: Session, after: Session) -> None:
        """Compare with the error on screen from now on, if this edit can change the error."""
        if (
            after.source
            and after.source != before.source
            and after.source.same_measurement(before.source)
        ):
            self._now = self._before = None  # another loudspeaker's error is not better or worse
            self._show()
        elif (before.settings, before.source) != (after.settings, after.source):
            self._before = self._now
            self._show()

    def forget(self) -> None:
        """Compare the next error with nothing, since it is of another measurement."""
        self._now = self._before = None
        self._show()

    def _show(self) -> None:
        controller, result = self._controller, self._controller.result
        # While a solve runs, the name must stay with the number that it belongs to.
        if method := result.method if result else controller.method:
            self.name.setText(method.title)
            self.subtitle.setText(method.subtitle)
        kind, level = _MEASURED, math.nan
        if result and result.nmse_db is not None:
            level = result.nmse_db
        elif result:
            kind = _PREDICTED
            level = self._predicted[1] if self._predicted[0] is result else math.nan
        known = not math.isnan(level)
        if known:
            self._now = kind, level
        self.kind.setText(kind)
        text = f"{format_number(level, '.1f')} dB" if known else "– dB"
        self.level.say(text, "muted" if controller.stale else "text")
        self.setToolTip(tooltip(_TIP.format(format_band(*result.loaded.band))) if result else "")
        if result and controller.stopped and controller.stale:
            self.change.say(controller.staleness, "warning")
        elif result and not result.estimate.converged:
            self.change.say("Not converged", "warning")
        elif known and self._before and self._before[0] == kind:
            self._show_change(round(level, 1) - round(self._before[1], 1))
        else:
            self.change.say("lower is better", "muted")

    def _show_change(self, change: float) -> None:
        if abs(change) < 0.05:
            self.change.say("Updating…" if self._controller.stale else "no change", "muted")
        elif change < 0:
            self.change.say(f"▼ {-change:.1f} dB better", "good")
        else:
            self.change.say(f"▲ {change:.1f} dB worse", "warning")
