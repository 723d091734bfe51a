"""Pins: results kept for comparison on the error curve, in a table and side by side."""

from sfviewer.model.curves import Curve

from ..pinboard import Pinboard
from ..stages import StageSwitch
from ..views.pin_table import PinTable
from ..views.pinned_slices import PinnedSlices
from ..window import BOTTOM, Window

_MOST_IN_LEGEND = 4
"""More would hide the curves. The table shows each pin's line too."""


class Compare:
    def __init__(self, window: Window) -> None:
        self._window = window
        self._curves: dict[str, object] = {}
        self.board = board = Pinboard(window.controller, window.workers)
        place = "Estimate/compare"
        tip = "Keep this result, to compare others with it."
        window.add_action(place, "&Pin this result", self.pin, tip, "Ctrl+K").setObjectName("pin")
        tip = "Pin every method that applies, with the current settings."
        run_all = window.add_action(place, "Run &every method", self.run_all, tip, "Ctrl+Shift+K")
        run_all.setObjectName("run-every-method")
        self.slices = StageSwitch(
            window,
            "pinned-slices",
            place,
            "Pins si&de by side",
            "Show the pins' slices on one colour scale.",
            lambda: PinnedSlices(board, window.workers),
        )
        self.dock = window.add_dock(
            "compare",
            "Compare",
            lambda: PinTable(board, window.workers, self.slices.action),
            BOTTOM,
        )
        board.changed.connect(self._draw_curves)
        board.failed.connect(window.report)

    def pin(self) -> None:
        self.board.pin_current()
        self.dock.reveal()

    def run_all(self) -> None:
        self.board.pin_every_method()
        self.dock.reveal()

    def _draw_curves(self) -> None:
        board, plot = self.board, self._window.error_curve
        drawn = {} if board.outdated else board.drawn()
        listed = len(drawn) <= _MOST_IN_LEGEND
        before, self._curves = self._curves, {}
        for pin, (name, result) in drawn.items():
            if score := result.score:
                colour, dash = board.style(pin)
                key = f"pin {colour} {dash}"
                self._curves[key] = name, result, listed
                if before.get(key) != self._curves[key]:
                    levels = score.per_frequency_db
                    curve = Curve(score.frequencies, levels, name, colour, 1.5, dash, listed=listed)
                    plot.set_curve(key, curve)
        for key in before.keys() - self._curves.keys():
            plot.set_curve(key, None)


def install(window: Window) -> Compare:
    return Compare(window)
