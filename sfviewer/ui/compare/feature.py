"""The commands that pin results, and the pins' curves, table and slices."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Qt

from sfviewer.core.data.settings import Settings
from sfviewer.figures.curves import Curve
from sfviewer.ui.shell.docks import BOTTOM
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.buttons import button
from sfviewer.ui.widgets.plot import DrawCurves

from .pin_table import PinTable
from .pinboard import Pinboard
from .pinned_slices import PinnedSlices

_MOST_IN_LEGEND = 4
"""More would hide the curves. The table shows each pin's line too."""
_TABLE_LINES = 36


class Compare(QObject):
    """Keeps results for comparison.

    Parameters
    ----------
    window : Window
    draw_pins : callable
        Draws curves on the plot of the error per frequency.
    pin_auto : callable
        Asks Auto for its choice, which then arrives through `pin`.
    """

    def __init__(self, window: Window, draw_pins: DrawCurves, pin_auto: Callable[[], None]) -> None:
        super().__init__(window)
        self._window, self._draw_pins = window, draw_pins
        self._widened = False
        self.board = board = Pinboard(window.controller)
        add, place = window.menus.add_command, "Estimate/compare"
        tip = "Keep this result, to compare others with it."
        pin = add("pin", place, "&Pin this result", self.pin, tip, "Ctrl+K")
        tip = "Pin every method that applies, with the current settings."
        text = "Run &every method"
        run_all = add("run-every-method", place, text, self.run_all, tip, "Ctrl+Shift+K")

        def build_stage() -> PinnedSlices:
            stage = PinnedSlices(board)
            for action in (pin, run_all):
                stage.bar.addWidget(button(action.iconText(), action.toolTip(), action.trigger))
            return stage

        sentence = "The results that you have pinned, side by side."
        self._slices = window.stages.add("pinned-slices", "&Compare", build_stage, sentence)
        build_table = partial(PinTable, window, board, pin_auto)
        self.dock = window.add_dock("compare", "Pins", build_table, BOTTOM, command="compare")
        self.dock.toggleViewAction().toggled.connect(
            self._make_room, Qt.ConnectionType.QueuedConnection
        )
        board.changed.connect(self._draw_curves)
        board.highlight_changed.connect(self._draw_curves)
        board.failed.connect(window.report)
        for signal in (window.controller.opened, window.controller.restored):
            signal.connect(self._leave_empty_slices)

    def pin(self, settings: Settings | None = None) -> None:
        """Pin `settings`, or else the session's, and show the table."""
        self.board.pin(settings)
        self.dock.reveal()

    def run_all(self) -> None:
        """Pin every method that applies, and show the table."""
        self.board.pin_every_method()
        self.dock.reveal()

    def _make_room(self, shown: bool) -> None:
        """The table takes the place of the path, which is too narrow for its columns."""
        width = _TABLE_LINES * self.dock.fontMetrics().height()
        if shown and not self._widened:
            self._widened = True
            self._window.resizeDocks([self.dock], [width], Qt.Orientation.Horizontal)

    def _leave_empty_slices(self) -> None:
        """What was just opened must not be hidden behind pins that it does not have."""
        if not any(self.board.pins.values()):
            self._slices.setChecked(False)

    def _draw_curves(self) -> None:
        board, curves = self.board, dict[str, Curve]()
        drawn, missing = board.drawn(), board.missing()
        listed = len(drawn) <= _MOST_IN_LEGEND - (2 if board.predicting else 0)
        picked = board.highlighted & drawn.keys()
        # Later curves are drawn over earlier ones, so the picked pins come last.
        for pin, (name, result) in sorted(drawn.items(), key=lambda item: item[0] in picked):
            predicted = board.outcomes[pin].predicted if board.predicting else None
            if score := result.score or predicted:
                label = name if result.score else f"{name}, predicted"
                colour, dash = board.styles[pin]
                width = 2 if pin in picked else 1.5 if listed and not picked else 1
                levels, in_legend = score.per_frequency_db, listed or picked == {pin}
                curves[f"pin {len(curves)}"] = Curve(
                    score.frequencies, levels, label, colour, width, dash, listed=in_legend
                )
            elif board.predicting:
                missing.append(name)
        self._draw_pins(curves, missing)
