"""The ticked pins side by side, on one colour scale."""

from PySide6.QtGui import QShowEvent

from sfviewer.model.pins import side_by_side
from sfviewer.model.slices import Image, cut_name

from ..pinboard import Pinboard
from ..widgets.fields import Choice
from ..widgets.slice_panel import SlicePanel
from ..widgets.slice_plot import ColourBar
from ..widgets.stage import Stage
from ..workers import FINISH, Workers


def _pare(panel: SlicePanel) -> None:
    """Many small panels share one colour bar, and have room for few ticks."""
    panel.bar.hide()
    panel.plot.getAxis("bottom").setTickDensity(0.6)


class PinnedSlices(Stage):
    def __init__(self, board: Pinboard, workers: Workers) -> None:
        super().__init__()
        self._board = board
        self._lane = workers.lane("Drawing pins", FINISH, quiet=True)
        options = {False: "Estimates", True: "Errors"}
        self.errors = Choice(
            "Panels", "Show each estimate, or how it differs from the truth.", options
        )
        self.bar.addWidget(self.errors)
        self.colours = ColourBar(self)
        self.bar.addStretch(1)
        self.bar.addWidget(self.colours, 2)
        self.bar.addStretch(1)
        self.row.panel_added.connect(_pare)
        for panel in self.row.panels:
            _pare(panel)
        self.errors.edited.connect(self._redraw)
        board.changed.connect(self._redraw)
        board.controller.view_changed.connect(self._redraw)

    def showEvent(self, event: QShowEvent) -> None:
        self._redraw()

    def _redraw(self) -> None:
        board, view = self._board, self._board.controller.session.view
        subject, named = board.controller.subject, list(board.drawn().values())
        if not (subject and named and self.isVisible()) or board.outdated:
            self._lane.discard()
            self.colours.hide()
            waiting = any(shown and pin not in board.outcomes for pin, shown in board.pins.items())
            self.show_note(
                "Solving the pins…"
                if board.outdated or (waiting and not board.cancelled)
                else "No pin to show. Choose Estimate > Pin this result, or tick one in Compare."
            )
            return
        self.errors.setEnabled(subject.truth is not None)
        errors = self.errors.currentData() and subject.truth is not None

        def show(images: list[Image]) -> None:
            microphones = subject.measurement if view.show_microphones else None
            self.row.show_images(subject.plane(view), images, microphones)
            self.colours.scale = images[0].scale
            self.colours.show()
            self.colours.update()
            what = "Errors of the pins" if errors else "Pinned estimates"
            self.show_pictures(f"{what}, on one colour scale  ·  {cut_name(view)}")

        self._lane.submit(lambda _: side_by_side(named, view, errors), show)
