"""A tab that analyses the estimate, and keeps its pictures in step with the session."""

from collections.abc import Callable
from functools import partial
from typing import Generic, TypeVar

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress
from sfviewer.figures.analysis.inputs import AnalysisInput
from sfviewer.model.loaded import Preview, Result
from sfviewer.ui.widgets.stage import Stage

from .controller import Controller
from .jobs import Job
from .wording import problem_text
from .workers import NEVER

Pictures = TypeVar("Pictures")
T = TypeVar("T")
_ANALYSING = "Analysing the estimate…"
_SLOW_MS = 200  # a quicker redraw is not marked, or the badge would flicker during a drag


class AnalysisStage(Stage, Generic[Pictures]):
    """While it is on screen, it calls `compute` in a worker after each change, and then `draw`.

    It also has the estimate's error learned, and computes again once that is known. An
    `InputError` from `compute` is shown in place of the pictures.

    Parameters
    ----------
    controller : Controller
    name : str
        What the worker is called.

    Attributes
    ----------
    given : AnalysisInput or None
        What the pictures on screen were made from.
    pictures : object or None
        What `compute` made of it.
    """

    has_quantity = False
    is_tall = True

    def __init__(self, controller: Controller, name: str) -> None:
        super().__init__()
        self.controller = controller
        self.given: AnalysisInput | None = None
        self.pictures: Pictures | None = None
        self._asked: object = None
        self._previewed: Result | None = None
        self._worker = controller.workers.worker(name, NEVER, quiet=True)
        self._learning = Job(controller, "Predicting the error", learn_errors, cancel_after=NEVER)
        self._slow = QTimer(self, singleShot=True, interval=_SLOW_MS)
        self._slow.timeout.connect(self._mark)
        self._worker.busy_changed.connect(self._mark)
        for signal in (
            controller.result_changed,
            controller.preview_changed,
            controller.session_changed,
            controller.state_changed,
            self._learning.changed,
        ):
            signal.connect(self.refresh)

    @property
    def stale(self) -> bool:
        """Whether the pictures are of another estimate than the session's."""
        controller = self.controller
        return controller.stale or not self.given or self.given.result is not controller.result

    def options(self) -> object:
        """Return whatever the pictures depend on that is not in the session. It must compare."""
        return None

    def compute(self, given: AnalysisInput, options: object, progress: Progress) -> Pictures:
        """Return the pictures as data. This runs in a worker, so it must touch no widget."""
        raise NotImplementedError

    def draw(self, given: AnalysisInput, pictures: Pictures) -> str:
        """Put the pictures on screen, and return their caption."""
        raise NotImplementedError

    def show_preview(self, preview: Preview) -> None:
        """Show what the tab can of a long first solve. By default it says how far that has come."""
        self.drop_pictures(f"Waiting for the estimate: {preview.progress_text}.")

    def draw_preview(
        self, given: AnalysisInput, compute: Callable[[AnalysisInput], T], draw: Callable[[T], str]
    ) -> None:
        """For `show_preview`: call `compute` in the worker, and `draw` what it returns."""

        def arrived(made: T) -> None:
            self._previewed = given.result
            self.show_pictures(draw(made))
            self._mark()

        if (asked := (given.result, given.session)) != self._asked:
            self._asked = asked
            self._worker.submit(lambda _: compute(given), arrived, self._failed)

    def show_controls(self) -> None:
        """Show the session, and whether the pictures are `stale`, in the tab's own controls."""

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        """Compute the pictures again if anything that they depend on has changed."""
        result, session = self.controller.result, self.controller.session
        if result is None and (preview := self.controller.preview) and preview.is_long:
            self.show_preview(preview)
        elif result is None:
            self.drop_pictures(self.controller.problem or "Waiting for an estimate.")
        elif not self.isVisible():
            if self._previewed:  # it would be outdated by the time that the tab is shown again
                self.drop_pictures(_ANALYSING)
        else:
            given, options = AnalysisInput.of(result, session), self.options()
            if (asked := (given.field, session, options)) != self._asked:
                self._asked = asked
                if not (self.given or self._previewed):
                    self.show_note(_ANALYSING)
                self._slow.start()
                work = partial(self.compute, given, options)
                self._worker.submit(work, partial(self._arrived, given), self._failed)
            # Learning takes every core, so it lets the pictures replace a preview first.
            waits = self.controller.stale or self._previewed
            if not (waits or result.error_model):
                self._learning.ask(result)
        self._mark()

    def drop_pictures(self, note: str) -> None:
        """Show `note` in place of the pictures, and of any that are on their way."""
        self._worker.discard()
        self._asked = self._previewed = self.given = self.pictures = None
        self.show_note(note)
        self._mark()

    def _arrived(self, given: AnalysisInput, pictures: Pictures) -> None:
        self.given, self.pictures, self._previewed = given, pictures, None
        self.show_pictures(self.draw(given, pictures))
        self.refresh()

    def _failed(self, error: Exception) -> None:
        self._previewed = self.given = self.pictures = None
        self.show_note(problem_text(error, f"{self._worker.name} failed."))
        self._mark()
        if not isinstance(error, InputError):
            self._worker.failed.emit(error)

    def _mark(self) -> None:
        slow = self._worker.busy and not self._slow.isActive()
        mark = (self.controller.staleness or "Updating…") if self.stale or slow else ""
        self.unfinished = self._previewed is not None
        self.set_badge(self.controller.mark_for(self._previewed) if self._previewed else mark)
        self.show_controls()


def learn_errors(result: Result, progress: Progress) -> None:
    """Learn the error model of a result's microphones. `Result.analysed` then has it."""
    result.loaded.predictor.uncertainty(result.estimate, progress)
