"""The commands that pin results or choose another measurement, and what shows them."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Qt

from sfviewer.core.data.settings import Settings
from sfviewer.figures.curves import Curve
from sfviewer.ui.shell.docks import BOTTOM
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.plot import DrawCurves

from .choosing import Chooser
from .pin_table import PinTable
from .pinboard import Pinboard
from .result_files import ResultFiles
from .tab import CompareTab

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
    still_tuning : callable
        Returns whether Auto is about to change the settings.
    """

    def __init__(
        self,
        window: Window,
        draw_pins: DrawCurves,
        pin_auto: Callable[[], None],
        still_tuning: Callable[[], bool],
    ) -> None:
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
        self.chooser = Chooser(window, still_tuning)
        self.results = ResultFiles(window, self._pin_result)
        self.tab = CompareTab(window, board, (pin, run_all, self.results.command), self.chooser)
        build_table = partial(PinTable, window, board, pin_auto)
        self.dock = window.add_dock("compare", "Pins", build_table, BOTTOM, command="compare")
        self.dock.toggleViewAction().toggled.connect(
            self._make_room, Qt.ConnectionType.QueuedConnection
        )
        board.changed.connect(self._draw_curves)
        board.highlight_changed.connect(self._draw_curves)
        board.failed.connect(window.report)

    def pin(self, settings: Settings | None = None) -> None:
        """Pin `settings`, or else the session's, and show the table."""
        self.board.pin(settings)
        self.dock.reveal()

    def show_pins(self) -> None:
        """Show the pins side by side, and their table."""
        self.tab.show_methods()
        self.dock.reveal()

    def run_all(self) -> None:
        """Pin every method that applies, and show the table."""
        self.board.pin_every_method()
        self.dock.reveal()

    def _pin_result(self, pin: Settings) -> None:
        if not self.board.pins:  # alone, it would have nothing to stand beside
            self.board.pin()
        self.board.pin(pin)
        self.show_pins()

    def _make_room(self, shown: bool) -> None:
        """The table takes the place of the path, which is too narrow for its columns."""
        width = _TABLE_LINES * self.dock.fontMetrics().height()
        if shown and not self._widened:
            self._widened = True
            self._window.resizeDocks([self.dock], [width], Qt.Orientation.Horizontal)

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
