"""The ticked pins side by side, on one colour scale."""

from PySide6.QtGui import QShowEvent

from sfviewer.core.base.errors import InputError
from sfviewer.figures.slices import Image, cut_name, side_by_side
from sfviewer.model.pins import shared_texts
from sfviewer.ui.shell.wording import problem_text
from sfviewer.ui.shell.workers import NEVER
from sfviewer.ui.widgets.fields import Choice
from sfviewer.ui.widgets.stage import Stage

from .pinboard import Pinboard


class PinnedSlices(Stage):
    """The stage that shows each ticked pin's estimate, or its error, beside the truth."""

    def __init__(self, board: Pinboard) -> None:
        super().__init__()
        self._board = board
        self._worker = board.controller.workers.worker("Drawing pins", NEVER, quiet=True)
        options = {False: "Estimates", True: "Errors"}
        tip = "Show each estimate, or how it differs from the truth."
        self.errors = Choice("Panels", tip, options)
        self.bar.addWidget(self.errors)
        self.bar.addStretch(1)
        self.errors.edited.connect(self._redraw)
        board.changed.connect(self._redraw)
        board.controller.view_changed.connect(self._redraw)

    def showEvent(self, event: QShowEvent) -> None:
        self._redraw()

    def _redraw(self) -> None:
        board, view = self._board, self._board.controller.session.view
        loaded, named = board.controller.loaded, list(board.drawn().values())
        if not (loaded and named and self.isVisible()) or board.outdated:
            self._worker.discard()
            waiting = any(shown and pin not in board.outcomes for pin, shown in board.pins.items())
            self.show_note(
                "Solving the pins…"
                if board.outdated or (waiting and not board.cancelled)
                else "No pin to show. Pin this result, add one from a file, or tick one in Pins."
            )
            return
        self.errors.setEnabled(loaded.truth is not None)
        errors = self.errors.currentData() and loaded.truth is not None

        missing, shared = board.missing(), shared_texts(board.pins)

        def show(images: list[Image]) -> None:
            results = [result for _, result in named] if view.show_microphones else None
            self.row.show_images(loaded.plane(view), images, results)
            what = "Errors of the pins" if errors else "Pinned estimates"
            what = ", ".join([what, *shared])
            without = f"  ·  not computed: {'; '.join(missing)}" if missing else ""
            self.show_pictures(f"{what}, on one colour scale  ·  {cut_name(view)}{without}")

        self._worker.submit(lambda _: side_by_side(named, view, errors), show, self._failed)

    def _failed(self, error: Exception) -> None:
        self.show_note(problem_text(error, "The pins could not be drawn."))
        if not isinstance(error, InputError):
            self._worker.failed.emit(error)
