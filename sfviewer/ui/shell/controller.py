"""Keeps the loaded measurement and its result in step with the session."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from sfviewer.core.base.arrays import Vector
from sfviewer.core.base.progress import Progress
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators import Method
from sfviewer.model.loaded import LoadedMeasurement, Preview, Result
from sfviewer.model.pins import known_method
from sfviewer.model.session import MeasurementSource, Session, View

from .wording import problem_text
from .workers import Workers

SOLVE_CANCEL_AFTER = 0.15
"""Seconds that a slider must rest before the solve of an earlier value is given up."""
_FOLLOWS_A_DRAG = 0.5
"""During a drag, a solve that is forecast to take more seconds ends with its preview."""
Guard = Callable[[Callable[[], object]], bool]
"""Returns whether something may happen now. If not, it may later call its argument to retry."""


class Controller(QObject):
    """Holds the session, and computes whatever a change to it leaves out of date.

    Attributes
    ----------
    session : Session
        What the user has asked for.
    loaded : LoadedMeasurement or None
        The measurement that has arrived so far.
    result : Result or None
        The last finished estimate. While `stale`, it answers an earlier session.
    preview : Preview or None
        What is known of a newer estimate while it is solved. During a drag, it too may answer an
        earlier session. A solve that is cancelled or fails leaves none.
    problem : str
        Why the result is stale although nothing is running.
    checks : list of callable
        Each runs in the worker before a solve, and refuses it by raising `InputError`.
    open_guards : list of Guard
        Each may hold up `open` and `restore`.
    """

    edited = Signal(object, object)  # the sessions before and after each `apply`
    session_changed = Signal()
    settings_changed = Signal()
    view_changed = Signal()
    methods_changed = Signal()  # a notebook has registered a method
    measurement_dropped = Signal()  # for `Job` alone; it comes before any other of a new one
    measurement_changed = Signal()
    result_changed = Signal()
    preview_changed = Signal()  # but not when `result_changed` takes the preview away
    state_changed = Signal()  # `stale`, `working` or `problem`
    opened = Signal()  # a source given to `open` has arrived
    restored = Signal()  # a whole session has arrived through `restore`
    open_failed = Signal(object, object)  # the source and the error
    solve_failed = Signal(object)

    def __init__(self, workers: Workers, parent: QObject) -> None:
        super().__init__(parent)
        self.workers = workers
        self.session = Session()
        self.loaded: LoadedMeasurement | None = None
        self.result: Result | None = None
        self.preview: Preview | None = None
        self.problem = ""
        self.checks: list[Callable[[LoadedMeasurement, Settings, Progress], None]] = []
        self.open_guards: list[Guard] = []
        self._loading = self._fresh = False
        self._open_worker = workers.worker("Opening")
        self._solve_worker = workers.worker("Solving", SOLVE_CANCEL_AFTER)
        self._open_worker.cancelled.connect(self._keep_measurement)
        self._solve_worker.cancelled.connect(self._solve_cancelled)
        self._solve_worker.busy_changed.connect(self.state_changed)

    @property
    def stale(self) -> bool:
        """Whether `result` answers anything other than the session."""
        result = self.result
        if self._loading or not result:
            return True
        return result.settings != self.session.settings or result.superseded

    @property
    def direction(self) -> Vector | tuple[Vector, ...] | None:
        """The session's η: as set, from the source, or from the recording once it is found."""
        loaded, settings = self.loaded, self.session.settings
        if settings.direction or loaded is None:
            return settings.direction
        return loaded.measurement.source_direction or loaded.predictor.found(settings.method)

    @property
    def method(self) -> Method | None:
        """The session's method, once a measurement has arrived."""
        return known_method(self.session.settings) if self.loaded else None

    @property
    def working(self) -> bool:
        """Whether a measurement is being loaded or solved."""
        return self._loading or self._solve_worker.busy

    @property
    def stopped(self) -> bool:
        """Whether no newer result will come by itself."""
        return bool(self.problem) and not self.working

    @property
    def staleness(self) -> str:
        """What to write on a picture of `result`. It is empty while the result is current."""
        if not self.stale:
            return ""
        if self.stopped:
            return "Out of date"
        long = self.preview if self.preview and self.preview.is_long else None
        return f"Updating: {long.progress_text}" if long else "Updating…"

    def mark_for(self, shown: Result) -> str:
        """Return what to write on a picture of `shown`. It is empty if that is final and current.

        A quick solve's preview is marked like any other wait, so the mark holds still in a drag.
        """
        if isinstance(shown, Preview) and shown.is_long:
            latest = self.preview
            if latest and latest.loaded is shown.loaded and latest.settings == shown.settings:
                return f"Preview: {latest.progress_text}"
            return "Preview"
        return self.staleness or ("" if shown is self.result else "Updating…")

    @property
    def drawable(self) -> Result | None:
        """The newest estimate, finished or not, to draw at the view's frequency.

        It is None while a preview lacks that frequency. One that has it then follows by itself.
        """
        newest = self.preview or self.result
        return newest if newest and newest.has(self.session.view.frequency) else None

    def check(self, loaded: LoadedMeasurement, settings: Settings, progress: Progress) -> None:
        """Run all `checks`. Any work that solves calls this first, in its worker."""
        for check in tuple(self.checks):
            check(loaded, settings, progress)

    def apply(self, session: Session) -> None:
        """Change the session. This is the only way to, and whatever depends on it is recomputed."""
        before = self.session
        if session.source != before.source and session.source is not None:
            self._load(session.source, fresh=False)
        self._adopt(session)
        # Undoing an edit made meanwhile would return to a source that may never have opened.
        if self.session != before and not (self._loading and self._fresh):
            self.edited.emit(before, self.session)

    def set_settings(self, **changes: Any) -> None:
        """Change some of the session's settings."""
        self.apply(self.session.with_settings(**changes))

    def set_view(self, **changes: Any) -> None:
        """Change some fields of the session's view."""
        self.apply(self.session.with_view(**changes))

    def set_analysis(self, **changes: Any) -> None:
        """Change some choices of the session's analysis."""
        self.apply(self.session.with_analysis(**changes))

    def open(self, source: MeasurementSource) -> None:
        """Start afresh on `source`. If it cannot be used, the session stays as it was."""
        if all(guard(partial(self.open, source)) for guard in self.open_guards):
            self._load(source, fresh=True)
            self._adopt(replace(self.session, source=source))

    def restore(
        self,
        read: Callable[[Progress], tuple[Session, LoadedMeasurement]],
        done: Callable[[], object],
    ) -> None:
        """Take the whole session that `read` gives in a worker. If it raises, nothing changes."""

        def arrived(found: tuple[Session, LoadedMeasurement]) -> None:
            session, self.loaded = found
            self.result, self.preview, self._loading = None, None, False
            self._adopt(session, new_measurement=True)
            self.restored.emit()
            done()

        def failed(error: Exception) -> None:
            self._keep_measurement()
            self._open_worker.failed.emit(error)

        if all(guard(partial(self.restore, read, done)) for guard in self.open_guards):
            self._loading, self._fresh, self.problem = True, False, ""
            self._solve_worker.discard()
            self._open_worker.submit(read, arrived, failed)
            self.state_changed.emit()

    def solve(self) -> None:
        """Bring a stale result up to date. Changes to the session do so by themselves."""
        loaded, settings = self.loaded, self.session.settings
        self.problem = ""
        if not self.stale:
            self._solve_worker.discard()
            self._set_preview(None)
        elif loaded and not self._loading:

            def frequency() -> float:
                return self.session.view.frequency  # a session is frozen, so any thread may read it

            def show(preview: Preview) -> None:
                self._solve_worker.post(partial(self._previewed, preview))

            def work(progress: Progress) -> Result:
                self.check(loaded, settings, progress)
                return loaded.solve_with_previews(settings, frequency, show, progress)

            self._solve_worker.submit(work, self._solved, partial(self._refused, settings))
        self.state_changed.emit()

    def follow_methods(self) -> None:
        """Solve again whatever used a method that has been registered anew."""
        if self.problem or (self.result and self.result.superseded):
            self.solve()
        self.settings_changed.emit()
        self.methods_changed.emit()

    def _adopt(self, session: Session, new_measurement: bool = False) -> None:
        if self.loaded and not self._loading:
            settings = self.loaded.usable(session.settings)
            view = self.loaded.clamped(session.view)
            analysis = self.loaded.usable_analysis(session.analysis)
            session = replace(session, settings=settings, view=view, analysis=analysis)
        before, self.session = self.session, session
        if new_measurement:
            self.measurement_dropped.emit()
            self.measurement_changed.emit()
            self.result_changed.emit()
        if session.settings != before.settings or new_measurement:
            self.solve()
            self.settings_changed.emit()
        if session.view != before.view or new_measurement:
            self.view_changed.emit()
        if session != before:
            self.session_changed.emit()

    def _load(self, source: MeasurementSource, fresh: bool) -> None:
        def failed(error: Exception) -> None:
            self._keep_measurement()
            self.open_failed.emit(source, error)

        self._loading, self._fresh, self.problem = True, fresh, ""
        self._solve_worker.discard()
        kept = None if fresh else self.loaded

        def work(progress: Progress) -> LoadedMeasurement:
            if kept and kept.whole.loudspeakers > 1 and source.same_measurement(kept.source):
                return kept.of_loudspeaker(source.loudspeaker)
            return LoadedMeasurement.load(source, progress)

        self._open_worker.submit(work, lambda loaded: self._loaded(loaded, fresh), failed)
        self.state_changed.emit()

    def _loaded(self, loaded: LoadedMeasurement, fresh: bool) -> None:
        session = self.session
        if fresh:
            view = session.view
            if self.loaded and not self.loaded.source.scene:  # its level was not the user's choice
                view = replace(view, quantity=View.quantity)
            view = loaded.opening_view(view)
            session = Session(loaded.source, loaded.default_settings, view)
            session = replace(session, comparison=self.session.comparison.carried_over())
        elif session.view == View():  # nothing has been chosen yet
            session = replace(session, view=loaded.default_view(session.view))
        self.loaded, self.result, self.preview, self._loading = loaded, None, None, False
        self._adopt(session, new_measurement=True)
        if fresh:
            self.opened.emit()

    def _keep_measurement(self) -> None:
        self._loading = False
        self._adopt(replace(self.session, source=self.loaded.source if self.loaded else None))
        self.solve()

    def _previewed(self, preview: Preview) -> None:
        if preview.cost.layout or preview.cost.seconds > _FOLLOWS_A_DRAG:
            self._solve_worker.give_way()
        self._set_preview(preview)

    def _set_preview(self, preview: Preview | None) -> None:
        if preview is not self.preview:
            self.preview = preview
            self.preview_changed.emit()

    def _solved(self, result: Result) -> None:
        self.result, self.preview = result, None
        self.result_changed.emit()
        self.state_changed.emit()

    def _solve_cancelled(self) -> None:
        if not self._loading and self.stale:
            self.problem = "Cancelled. Press F5 to solve."
        self._set_preview(None)
        self.state_changed.emit()

    def _refused(self, settings: Settings, error: Exception) -> None:
        self._set_preview(None)
        if settings == self.session.settings:
            self.problem = problem_text(error, "The solve failed.")
            self.state_changed.emit()
        self.solve_failed.emit(error)
