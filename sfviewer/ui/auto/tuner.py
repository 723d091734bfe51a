"""Finds the method, λ₀, β and η in the background, and keeps the predicted errors that it met."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from sfviewer.core.base.progress import Progress, portion, portions
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators import method_of
from sfviewer.core.quality.tuning import TUNABLE, CriterionCurve, Tuning
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.model.pins import canonical
from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.shell.jobs import Job

SLIDERS = {"lambda0": [float(f"1e-{n}") for n in range(9)], "beta": [0.0, 1, 2, 4, 6, 8, 10]}
"""The values at which the criterion is drawn, beside those that Auto tried."""


@dataclass(frozen=True)
class TuningRequest:
    """Asks for the best values of the settings `names`, with the others as in `start`.

    The names are those of `TUNABLE`, and "method".
    """

    loaded: LoadedMeasurement
    start: Settings
    names: frozenset[str]


@dataclass(frozen=True)
class AutoChoice:
    """Which settings Auto chose in one run, and the error that it predicts for them."""

    names: frozenset[str]
    predicted_nmse_db: float
    warnings: tuple[str, ...]


class Tuner(QObject):
    """The state behind Auto. `proposed` is given what `propose` finds.

    Attributes
    ----------
    choices : dict of Settings to AutoChoice
        Each of Auto's answers on this measurement.
    waiting : frozenset of str
        The settings that will be tuned once an import has its first estimate.
    """

    changed = Signal()

    def __init__(self, controller: Controller, proposed: Callable[[Settings], object]) -> None:
        super().__init__(controller)
        self._controller = controller
        self.choices: dict[Settings, AutoChoice] = {}
        self.waiting: frozenset[str] = frozenset()
        self._settings = controller.session.settings
        self._asked_by_user = False
        self._curves: dict[tuple[str, Settings], dict[float, float]] = {}
        self._tuning = Job(controller, "Tuning", self._tune, self._apply)
        self._proposal = Job(controller, "Tuning", self._tune, lambda *x: proposed(self._keep(*x)))
        self._drawing = Job(controller, "Drawing the criterion", self._evaluate_criterion)
        for job in (self._tuning, self._proposal, self._drawing):
            job.changed.connect(self.changed)
        controller.measurement_changed.connect(self._start_afresh)
        controller.opened.connect(self._opened)
        controller.settings_changed.connect(self._follow_settings)
        controller.state_changed.connect(self._catch_up)

    @property
    def pending(self) -> frozenset[str]:
        """The settings that are being tuned. One that the user changes meanwhile drops out."""
        job = self._tuning
        return job.request.names if job.request and job.running else self.waiting

    @property
    def problem(self) -> str:
        """Why Auto failed for the present settings, if it did."""
        problem = self._tuning.problem or self._proposal.problem or self._drawing.problem
        return f"Auto: {problem}" if problem else ""

    def usable(self) -> frozenset[str]:
        """Return the tunable settings that the current method uses."""
        method = self._controller.method
        return frozenset(method.used_settings if method else ()) & set(TUNABLE)

    def everything(self) -> frozenset[str]:
        """Return what "Auto all" tunes. An η that follows a known source keeps doing so."""
        return self._with_method() & self.usable()

    def criterion(self, name: str) -> dict[float, float]:
        """Return the predicted NMSE in dB at the known values of `name`, the others held."""
        if name not in self.usable():
            return {}
        return self._curves.get(self._line(name, self._controller.session.settings), {})

    def tune(self, names: Collection[str]) -> None:
        """Set the settings `names` to their best values, in one edit of the session."""
        names, self.waiting, self._asked_by_user = self.pending | set(names), frozenset(), True
        self._start(names)

    def choose_method(self) -> None:
        """Change to the method with the least predicted error, at its best settings."""
        self.tune(self._with_method())

    def _with_method(self) -> frozenset[str]:
        loaded, settings = self._controller.loaded, self._controller.session.settings
        follows = loaded and loaded.measurement.source_direction and settings.direction is None
        return frozenset({"method", *TUNABLE}) - ({"direction"} if follows else set())

    def cancel(self) -> None:
        """Stop tuning, and leave the settings as they are."""
        self._tuning.ask(None)

    def propose(self) -> None:
        """Find what "Auto all" would choose, and leave the session alone."""
        if request := self._request(self.everything()):
            self._proposal.restart(request)

    def _request(self, names: frozenset[str]) -> TuningRequest | None:
        loaded, settings = self._controller.loaded, self._controller.session.settings
        names = self._applicable(names)
        return TuningRequest(loaded, settings, names) if loaded and names else None

    def _applicable(self, names: frozenset[str]) -> frozenset[str]:
        return names if "method" in names else names & self.usable()

    def _start(self, names: frozenset[str]) -> None:
        self._drawing.ask(None)
        if request := self._request(names):
            self._tuning.restart(request)
        else:
            self._tuning.ask(None)

    def _line(self, name: str, settings: Settings) -> tuple[str, Settings]:
        """Return a key that is the same for all settings that differ only in `name`."""
        anywhere = replace(settings, **{name: getattr(Settings(), name)})
        return name, canonical(anywhere)

    def _tune(self, request: TuningRequest, progress: Progress) -> Tuning:
        self._controller.check(request.loaded, request.start, progress)
        return request.loaded.predictor.tune(request.start, request.names, progress)

    def _keep(self, request: TuningRequest, found: Tuning) -> Settings:
        used = request.names & {"method", *method_of(found.settings).used_settings}
        best = replace(request.start, **{name: getattr(found.settings, name) for name in used})
        if "method" in used:
            best = replace(best, weighting=None, parameters=())
        choice = AutoChoice(used, found.predicted_nmse_db, found.warnings)
        self.choices[canonical(best)] = choice
        for name, curve in found.curves.items():
            self._add_curve(name, best, curve)
        return best

    def _add_curve(self, name: str, settings: Settings, curve: CriterionCurve) -> None:
        points = zip(curve.values.tolist(), curve.nmse_db.tolist(), strict=True)
        self._curves.setdefault(self._line(name, settings), {}).update(points)
        self.changed.emit()

    def _apply(self, request: TuningRequest, found: Tuning) -> None:
        controller = self._controller
        if request.loaded.source != controller.session.source:
            return
        best = self._keep(request, found)
        controller.apply(replace(controller.session, settings=best))
        # The whole range has slow solves in it, which only someone who asked should pay for.
        if self._asked_by_user and "method" not in request.names:
            names = [name for name in reversed(SLIDERS) if name in self.usable()]
            missing = [(n, x) for n in names for x in SLIDERS[n] if x not in self.criterion(n)]
            self._drawing.restart((request.loaded, best, missing))

    def _evaluate_criterion(
        self,
        request: tuple[LoadedMeasurement, Settings, list[tuple[str, float]]],
        progress: Progress,
    ) -> None:
        """Post one point at a time, so that the slow solves of a tiny λ₀ hold up no others."""
        (loaded, best, points), worker = request, self._drawing.worker
        for (name, value), report in portions(portion(progress, 0, 1, worker.name), points):
            found = loaded.predictor.criterion(best, name, value, report)
            worker.post(partial(self._add_curve, name, best, found))

    def _start_afresh(self) -> None:
        source = self._controller.session.source
        self.choices, self._curves = {}, {}
        if not (source and source.imported):  # an import that was made smaller still waits
            self.waiting = frozenset()
        self.changed.emit()

    def _opened(self) -> None:
        loaded = self._controller.loaded
        # A file with reference RIRs is for comparing methods, so it keeps the paper's settings.
        if loaded and (loaded.source.imported or not loaded.truth):
            self.waiting = self._with_method() if loaded.source.imported else self.everything()
            self._asked_by_user = False
            self.changed.emit()

    def _catch_up(self) -> None:
        """An import's first picture comes first, and with it the question about a large job."""
        if self.waiting and not self._controller.stale:
            names, self.waiting = self.waiting, frozenset()
            self._start(names)

    def _follow_settings(self) -> None:
        before, now = self._settings, self._controller.session.settings
        unchanged = frozenset(n for n in self.pending if getattr(now, n) == getattr(before, n))
        if now != before:  # whoever moves a slider wants to keep its method
            unchanged -= {"method"}
        self._settings = now
        if self.waiting:
            self.waiting = self._applicable(unchanged)
        else:
            self._start(unchanged)
        if self._proposal.problem:
            self._proposal.ask(None)
        self.changed.emit()
