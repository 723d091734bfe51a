"""Keeps a result for each pin, always of the measurement that is open."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from PySide6.QtCore import QObject, Signal

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress, portion
from sfviewer.core.data.metrics import Score
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators import METHODS
from sfviewer.figures.style import Style, distinct_styles, method_style
from sfviewer.model.loaded import LoadedMeasurement, Result
from sfviewer.model.pins import (
    canonical,
    every_method,
    known_method,
    method_label,
    restored,
    short_names,
)
from sfviewer.model.session import MOST_PINS
from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.shell.jobs import Job
from sfviewer.ui.shell.wording import for_the_window

_SLOW = "learned", "plug-in"


@dataclass(frozen=True)
class PinResult:
    """What is known so far of one pin on one measurement.

    Attributes
    ----------
    result : Result, optional
        The pin's estimate. If it has none, `problem` may say why.
    seconds : float, optional
        The time of a fit that reused nothing.
    assessed : bool
        Whether its `predicted` and `held_out` errors have been computed. `doubt` says why one of
        them is missing or may be off.
    """

    result: Result | None = None
    seconds: float | None = None
    problem: str = ""
    assessed: bool = False
    predicted: Score | None = None
    held_out: Score | None = None
    doubt: str = ""


@dataclass(frozen=True)
class _PinRequest:
    loaded: LoadedMeasurement
    pin: Settings
    solved: bool
    so_far: PinResult = field(compare=False)
    share: tuple[float, float] = field(compare=False)
    """Its part of the progress bar."""


class Pinboard(QObject):
    """Solves the session's pins one after another.

    Attributes
    ----------
    pins : dict of Settings to bool
        The session's pins, and whether each is ticked.
    outcomes : dict of Settings to PinResult
        What is known of them on the open measurement.
    styles : dict of Settings to Style
        How each pin's curve is drawn.
    outdated : bool
        Whether another measurement is on its way.
    predicting : bool
        Whether pins get their predicted and held-out errors too.
    tuned : set of Settings
        What Auto has chosen for this measurement.
    """

    changed = Signal()
    highlight_changed = Signal()
    failed = Signal(object)

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self.controller = controller
        self.pins: dict[Settings, bool] = {}
        self.outcomes: dict[Settings, PinResult] = {}
        self.styles: dict[Settings, Style] = {}
        self.highlighted: set[Settings] = set()
        self.tuned: set[Settings] = set()
        self.outdated = self.predicting = False
        self._job = Job(controller, "Comparing", self._work, self._store_outcome)
        self._job.changed.connect(self._advance)
        controller.session_changed.connect(self._follow_session)
        controller.measurement_changed.connect(self._start_afresh)
        controller.methods_changed.connect(self._follow_methods)

    @property
    def cancelled(self) -> bool:
        """Whether the user has stopped the solving of pins."""
        return self._job.status == "cancelled"

    @property
    def draws_current(self) -> bool:
        """Whether the estimate on screen is drawn as a pin too."""
        result = self.controller.result
        return bool(result and canonical(result.settings) in self.drawn())

    def drawn(self) -> dict[Settings, tuple[str, Result]]:
        """Return the name and the result of each pin that is ticked and solved."""
        return {
            pin: (name, result)
            for pin, name in self._ticked().items()
            if (result := self.outcome(pin).result)
        }

    def missing(self) -> list[str]:
        """Return the names of the ticked pins that have no result."""
        return [name for pin, name in self._ticked().items() if not self.outcome(pin).result]

    def outcome(self, pin: Settings) -> PinResult:
        """Return what is known of `pin`, which may be nothing yet."""
        return self.outcomes.get(pin, PinResult())

    def pin(self, settings: Settings | None = None) -> None:
        """Pin `settings`, or else the session's."""
        controller = self.controller
        if controller.loaded and not self.outdated:
            pin = canonical(settings or controller.session.settings)
            if settings is None and not controller.stale:  # it is drawn at once, and timed later
                self.outcomes.setdefault(pin, PinResult(controller.result))
            self._add([pin])

    def pin_every_method(self) -> None:
        """Pin the session's settings with each method that the measurement can use."""
        if (loaded := self.controller.loaded) and not self.outdated:
            self._add(every_method(loaded, self.controller.session.settings))

    def store(self, pins: Mapping[Settings, bool]) -> None:
        """Replace the session's pins."""
        self.controller.apply(replace(self.controller.session, pins=pins))

    def use(self, pin: Settings) -> None:
        """Move the method and the sliders to a pin's settings."""
        loaded, session = self.controller.loaded, self.controller.session
        if loaded and loaded.can_use(pin.method):
            self.controller.set_settings(**vars(restored(pin, session.settings)))

    def set_predicting(self, predicting: bool) -> None:
        if predicting != self.predicting:
            self.predicting = predicting
            self.resume()

    def set_tuned(self, tuned: set[Settings]) -> None:
        if tuned != self.tuned:
            self.tuned = tuned
            self.changed.emit()

    def highlight(self, pins: set[Settings]) -> None:
        """Pick out these pins' curves."""
        self.highlighted = pins
        self.highlight_changed.emit()

    def resume(self) -> None:
        """Go on solving, also after the user has cancelled."""
        if self.cancelled:
            self._job.ask(None)
        self._advance()

    def _ticked(self) -> dict[Settings, str]:
        loaded = self.controller.loaded
        names = short_names(self.pins) if loaded and not self.outdated else {}
        return {pin: name for pin, name in names.items() if self.pins[pin]}

    def _add(self, pins: list[Settings]) -> None:
        merged = self.pins | dict.fromkeys(pins, True)
        if len(merged) > MOST_PINS:
            self.failed.emit(InputError(f"There is room for {MOST_PINS} pins. Remove some first."))
            return
        for pin in pins:
            if self.outcome(pin).problem:  # asking again tries again
                del self.outcomes[pin]
        self.store(merged)
        self.resume()

    def _start_afresh(self) -> None:
        self.outcomes = {}
        self._follow_session(always=True)

    def _follow_methods(self) -> None:
        self.outcomes = {
            pin: kept
            for pin, kept in self.outcomes.items()
            if kept.result and not kept.result.superseded
        }
        self._job.ask(None)
        self._follow_session(always=True)

    def _follow_session(self, always: bool = False) -> None:
        loaded, session = self.controller.loaded, self.controller.session
        outdated = loaded is None or loaded.source != session.source
        before = self.pins, self.outdated, self.styles
        self.pins, self.outdated, self.styles = dict(session.pins), outdated, self._styles()
        if always or (self.pins, self.outdated, self.styles) != before:
            self.outcomes = {pin: kept for pin, kept in self.outcomes.items() if pin in self.pins}
            self.highlighted &= self.pins.keys()
            self._advance()

    def _styles(self) -> dict[Settings, Style]:
        """A method's own style goes to the session's settings first, and else to its first pin."""
        loaded, session = self.controller.loaded, self.controller.session
        _, *others = distinct_styles([each.method for each in (session.settings, *session.pins)])
        styles = dict(zip(session.pins, others, strict=True))
        if loaded and styles and session.settings.method in METHODS:
            live = canonical(session.settings)
            if live in styles:
                styles[live] = method_style(live.method)
        return styles

    def _advance(self) -> None:
        job, request = self._job, self._job.request
        if request and job.status == "failed":
            # A plug-in's result that was pinned from the screen would fail in each picture too.
            faulty = not request.solved and _kind(request.pin) == "plug-in"
            kept = PinResult() if faulty else request.so_far
            self.outcomes[request.pin] = replace(kept, problem=job.problem, assessed=True)
        still_wanted = request and request.pin in self.pins and not self.outdated
        if not (self.cancelled or (job.running and still_wanted)):
            job.ask(self._next_request())
        self.changed.emit()

    def _next_request(self) -> _PinRequest | None:
        """All pins are solved before the first is assessed."""
        loaded, known = self.controller.loaded, {pin: self.outcome(pin) for pin in self.pins}
        left = [pin for pin, each in known.items() if each.seconds is None and not each.problem]
        if (solved := not left) and self.predicting:
            left = [pin for pin, each in known.items() if each.result and not each.assessed]
        if not (loaded and left) or self.outdated:
            return None
        # The paper's quick methods come before the learned ones and plug-ins, which may be slow.
        pin = min(left, key=lambda pin: _kind(pin) in _SLOW)
        start = 1 - len(left) / len(known)
        return _PinRequest(loaded, pin, solved, known[pin], (start, start + 1 / len(known)))

    def _store_outcome(self, request: _PinRequest, outcome: PinResult) -> None:
        self.outcomes[request.pin] = outcome

    def _work(self, request: _PinRequest, progress: Progress) -> PinResult:
        loaded, pin = request.loaded, request.pin
        report = portion(progress, *request.share, f"Comparing {method_label(pin)}")
        report(0, "")
        if request.solved:
            return _assessed(request.so_far, report)
        if reason := loaded.unavailable(pin.method):
            raise InputError(reason)
        self.controller.check(loaded, pin, report)
        result = loaded.solve_apart(loaded.measurement, pin, report)
        if result.method.kind == "plug-in":  # one that fails at some points says so in its row
            view = self.controller.session.view
            result.estimate.slice(loaded.plane(view), view.frequency)
        return PinResult(result, result.estimate.seconds)


def _kind(pin: Settings) -> str:
    method = known_method(pin)
    return method.kind if method else ""


def _assessed(outcome: PinResult, progress: Progress) -> PinResult:
    assert outcome.result
    predictor, estimate = outcome.result.loaded.predictor, outcome.result.estimate
    outcome = replace(outcome, assessed=True)
    try:
        expected = predictor.uncertainty(estimate, portion(progress, 0, 0.3))
        outcome = replace(outcome, predicted=expected.score, doubt=" ".join(expected.warnings))
        return replace(outcome, held_out=predictor.held_out(estimate, portion(progress, 0.3, 1)))
    except InputError as refusal:
        return replace(outcome, doubt=for_the_window(refusal))
