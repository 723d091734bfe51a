"""A measurement that has been read or simulated, and the results estimated from it."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from sfviewer.core.analysis.bands import checked_band, sounding_band
from sfviewer.core.analysis.field import AnalysedField
from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress, portion, silent
from sfviewer.core.data.field import Field
from sfviewer.core.data.geometry import PLANE_AXES, Box, Plane
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.data.metrics import Score, default_band, nmse
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators import METHODS, Method, method_of
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.estimators.estimate import Estimate
from sfviewer.core.estimators.previews import RunningScore, Watch
from sfviewer.core.estimators.reference import ReferenceField
from sfviewer.core.fit import find_direction, fit, needs_direction, requested_settings
from sfviewer.core.quality.uncertainty import Uncertainty
from sfviewer.core.simulation.scene import Scene
from sfviewer.core.simulation.simulate import Simulation, simulate
from sfviewer.core.simulation.whole_room import WholeRoom
from sfviewer.core.solvers.choice import Cost

from .analysis import Analysis
from .engine_lock import EngineLock
from .error_predictor import ErrorPredictor
from .numbers import counted, format_band, format_quantity
from .session import MeasurementSource, View

_THINNEST = 0.25
"""The shortest side of the box that is drawn, as a share of its longest side."""
_AROUND_A_POINT = 0.5
"""The side in metres of the box that is drawn if the region is a single point."""
_LONG_SECONDS = 1.5
"""A solve that is forecast to take longer is one that the user waits for."""
_SIMULATOR_CHANGED = (
    "This release simulates the scene differently, so the saved measurement is shown. Editing "
    "the scene simulates it anew."
)


class LoadedMeasurement:
    """One measurement with its engine and, where it is known, its true field.

    Making one and solving are slow, so do both in a worker.

    Parameters
    ----------
    source : MeasurementSource
        Where the measurement came from.
    measurement : Measurement
        What was read or simulated, with all its loudspeakers.
    truth : Field, optional
        The simulated field. The default is the interpolation of any reference RIRs.
    warnings : tuple of str, optional
        What the user should know about the measurement.
    rt60 : float, optional
        A simulation's measured reverberation time in seconds. It is 0 in a free field.
    whole_room : WholeRoom, optional
        A simulation's true field over whole planes of its room.

    Attributes
    ----------
    whole, measurement : Measurement
        All loudspeakers, for saving; and the one that `source` chooses, for everything else.
    engine : EngineLock
        The engine that answers the sliders.
    predictor : ErrorPredictor
        Tunes settings and predicts errors.
    unavailable : callable
        Gives the reason why the method of a name cannot be used, or None if it can.
    default_settings : Settings
        What the window starts with.
    band : (float, float)
        The band in hertz over which errors are reported.
    sounding_band : (float, float)
        The band in hertz that holds sound, which analyses show by default.
    loudest_frequency : float
        The strongest frequency near its middle.
    box : Box
        The part of the room that slices show.
    """

    def __init__(
        self,
        source: MeasurementSource,
        measurement: Measurement,
        truth: Field | None = None,
        warnings: tuple[str, ...] = (),
        rt60: float | None = None,
        whole_room: WholeRoom | None = None,
    ) -> None:
        self.source = source
        self.whole = measurement
        self.measurement = measurement = measurement.loudspeaker(source.loudspeaker)
        if truth is None and measurement.reference:
            truth = ReferenceField(measurement)
        self.truth = truth
        self.warnings = warnings
        self.rt60 = rt60
        self.whole_room = whole_room
        engine = Engine(measurement, interactive=True)
        self.engine = EngineLock(engine)
        self.predictor = ErrorPredictor(measurement, real=source.scene is None)
        self.unavailable = engine.unavailable
        # Without a direction of their own, settings follow the source when it is moved.
        self.default_settings = requested_settings(measurement)[0]
        self.band = default_band(measurement.fs, measurement.min_frequency)
        self.sounding_band, self.loudest_frequency = sounding_band(measurement)
        self.box = drawn_box(measurement.region)
        # The truth stays the same while a slider is dragged.
        self.truth_slice = lru_cache(8)(truth.slice) if truth else None
        self.truth_at = lru_cache(8)(lambda at: truth.at(np.array([at]))[0]) if truth else None

    @classmethod
    def load(cls, source: MeasurementSource, progress: Progress = silent) -> "LoadedMeasurement":
        """Read or simulate `source`. Raises `InputError` if it cannot be used."""
        if source.measurement is None and source.scene is not None:
            progress(0, "Simulating")
            made = simulate(source.scene, progress)
            return cls(
                source, made.measurement, made.truth, made.warnings, made.rt60, made.whole_room
            )
        progress(0, "Reading")
        from sfviewer.core.io.measurement_file import load_with_warnings

        held = source.measurement
        measurement, warnings = (held, ()) if held else load_with_warnings(source.path or "")
        if source.scene and (again := _made_again(source.scene, measurement, progress)):
            return cls(
                source, measurement, again.truth, again.warnings, again.rt60, again.whole_room
            )
        progress(0.8, "Reading")
        return cls(source, measurement, None, (_SIMULATOR_CHANGED,) if source.scene else warnings)

    def of_loudspeaker(self, index: int) -> "LoadedMeasurement":
        """Return it for another of its loudspeakers, without reading it again."""
        source = replace(self.source, loudspeaker=index)
        return LoadedMeasurement(source, self.whole, warnings=self.warnings)

    def named(self, text: str) -> str:
        """Return `text`, followed by the loudspeaker's number if there are several."""
        several = self.whole.loudspeakers > 1
        return f"{text}, loudspeaker {self.source.loudspeaker}" if several else text

    @property
    def name(self) -> str:
        """The source's name, with the loudspeaker's number if there are several."""
        return self.named(self.source.name)

    def with_direction(self, settings: Settings, progress: Progress = silent) -> Settings:
        """Return `settings` with η from the recording, if their method has one that is unknown.

        It searches even at β = 0, so that the β slider never starts the search.
        """
        if not needs_direction(self.measurement, settings, ["beta"]):
            return settings
        # On an engine of its own, the search keeps nobody waiting.
        found = find_direction(Engine(self.measurement), settings.method, progress)
        return replace(settings, direction=found)

    def solve(self, settings: Settings, progress: Progress = silent) -> "Result":
        """Fit and score the measurement on the sliders' engine, which reuses earlier work."""
        directed = self.with_direction(settings, progress)
        with self.engine(progress) as engine:
            return self._result(engine, settings, directed, progress)

    def solve_with_previews(
        self,
        settings: Settings,
        frequency: Callable[[], float],
        show: Callable[["Preview"], object],
        progress: Progress = silent,
    ) -> "Result":
        """Do as `solve`, and `show` what is known on the way, first at `frequency()` in hertz."""
        running = RunningScore(self.measurement) if self.measurement.reference else None
        directed, status = self.with_direction(settings, progress), (0.0, "Solving")

        def report(fraction: float, step: str) -> None:
            nonlocal status
            progress(*(status := (fraction, step)))

        def arrived(estimate: Estimate) -> None:
            score = running.of(estimate, lambda *_: progress(*status)) if running else None
            show(Preview(self, settings, estimate, score, None, 0.0, cost))

        with self.engine(progress) as engine:
            cost = engine.cost(directed, progress)
            watch = Watch(frequency, arrived)
            return self._result(engine, settings, directed, report, watch, running)

    def solve_apart(
        self, measurement: Measurement, settings: Settings, progress: Progress = silent
    ) -> "Result":
        """Fit and score `measurement`, which is all or part of this one, on a new engine.

        This keeps no slider waiting. It also reuses nothing, so the times of fits can be compared.
        """
        directed = self.with_direction(settings, progress)
        return self._result(Engine(measurement), settings, directed, progress)

    def _result(
        self,
        engine: Engine,
        settings: Settings,
        directed: Settings,
        progress: Progress,
        watch: Watch | None = None,
        running: RunningScore | None = None,
    ) -> "Result":
        start = time.perf_counter()
        used = directed if needs_direction(self.measurement, settings) else settings
        estimate = fit(engine, used, progress=portion(progress, 0, 0.8), watch=watch)
        scoring = portion(progress, 0.8, 1)
        score = (running and running.of(estimate, scoring)) or engine.score(estimate, scoring)
        nmse_db = None if score is None else float(score.nmse_db(self.band))
        return Result(self, settings, estimate, score, nmse_db, time.perf_counter() - start)

    @property
    def facts(self) -> list[str]:
        """A few short lines that describe the measurement."""
        measurement = self.measurement
        lines = []
        if self.rt60 is not None:
            lines.append(
                f"Simulated, RT60 {self.rt60:.2f} s" if self.rt60 else "Simulated, free field"
            )
        if self.whole.loudspeakers > 1:
            lines.append(f"{self.whole.loudspeakers} loudspeakers")
        if moving := measurement.moving:
            seconds = format_quantity(moving.samples / measurement.fs, "s")
            lines.append(f"{counted(len(moving.signal), 'moving microphone')}, for {seconds}")
        if measurement.stationary:
            lines.append(counted(len(measurement.stationary.rirs), "stationary microphone"))
        if measurement.reference:
            lines.append(f"Truth at {counted(len(measurement.reference.rirs), 'point')}")
        sizes = f"fs = {format_quantity(measurement.fs, 'Hz')}, L = {measurement.length}"
        lines.append(f"{sizes}, N = {moving.samples}" if moving else sizes)
        if measurement.min_frequency:
            lines.append(f"Band: {format_band(measurement.min_frequency, measurement.fs / 2)}")
        sides = " × ".join(f"{round(x, 2):g}" for x in measurement.region.size)
        lines.append(f"Region: {sides} m")
        if microphone := measurement.calibration.microphone:
            lines.append(f"Microphone: {microphone.name or 'calibrated'}")
        if measurement.calibration.spl_db is not None:
            lines.append("Absolute levels (dB SPL)")
        return lines

    def plane(self, view: View) -> Plane:
        """Return the plane that `view` cuts through the box."""
        # An odd count puts a row of pixels on a line of microphones.
        return Plane(view.axes, view.offset, self.box, pixels=129)

    def offset_range(self, axes: str) -> tuple[float, float]:
        """Return the lowest and highest offset in metres at which the plane `axes` cuts the box."""
        normal = PLANE_AXES[axes][2]
        return self.box.lower[normal], self.box.upper[normal]

    def default_view(self, view: View) -> View:
        """Return `view` on the widest plane, at a frequency that shows a few wavelengths."""
        axes = min(PLANE_AXES, key=lambda name: round(self.box.size[PLANE_AXES[name][2]], 6))
        offset, frequency = sum(self.offset_range(axes)) / 2, 0.3 * self.measurement.fs
        return self.clamped(replace(view, axes=axes, offset=offset, frequency=frequency))

    def opening_view(self, view: View) -> View:
        """Return the view on which the window opens. A real room's is the level where it sounds."""
        view = self.default_view(view)
        if self.source.scene:
            return view
        if self.box.size[:2].min() >= self.box.size[2] / 2:  # seats lie on a level plane
            view = replace(view, axes="xy", offset=self.box.centre[2])
        return self.clamped(replace(view, quantity="level", frequency=self.loudest_frequency))

    def clamped(self, view: View) -> View:
        """Return `view` moved into the box and onto the nearest measured frequency bin."""
        step = self.measurement.fs / self.measurement.length
        first = np.argmax(self.measurement.measured_bins)
        index = np.clip(round(view.frequency / step), first, self.measurement.length // 2)
        offset = np.clip(view.offset, *self.offset_range(view.axes))
        return replace(view, frequency=index * step, offset=offset)

    def usable_analysis(self, analysis: Analysis) -> Analysis:
        """Return `analysis`, without its band if none of that was measured."""
        try:
            checked_band(analysis.band or self.sounding_band, self.measurement)
        except InputError:
            return replace(analysis, band=None)
        return analysis

    def can_use(self, method: str) -> bool:
        """Return whether `method` is the name of a method that applies to this measurement."""
        return method in METHODS and not self.unavailable(method)

    def usable(self, settings: Settings) -> Settings:
        """Return `settings`, with the default method if this measurement cannot use theirs.

        Values for each frequency are stretched over this measurement's bins.
        """
        if not self.can_use(settings.method):
            settings = METHODS[self.default_settings.method].settings(settings, result=None)
        places = np.linspace(0, 1, len(self.measurement.frequencies))
        for name, decimals in (("beta", 3), ("features", 0)):
            values = getattr(settings, name)
            if isinstance(values, tuple) and len(values) != len(places):
                values = np.interp(places, np.linspace(0, 1, len(values)), values).round(decimals)
                settings = method_of(settings).settings(settings, **{name: values})
        return settings


@dataclass(frozen=True, eq=False)
class Result:
    """An estimate with its error against the reference RIRs, if there are any.

    `settings` are those that were asked for; `estimate.settings` also have the direction filled in.
    `nmse_db` is over `loaded.band`, and `seconds` is the time of the fit and the scoring.
    """

    loaded: LoadedMeasurement
    settings: Settings
    estimate: Estimate
    score: Score | None
    nmse_db: float | None
    seconds: float
    _analysed: dict[bool, AnalysedField] = field(default_factory=dict, init=False, repr=False)
    method: Method = field(init=False, repr=False)

    def __post_init__(self) -> None:
        # It is kept, since a notebook may register another method under the same name.
        object.__setattr__(self, "method", method_of(self.settings))

    @property
    def error_model(self) -> Uncertainty | None:
        """What predicts this estimate's error, once the predictor has learned it."""
        return self.loaded.predictor.known(self.settings)

    @property
    def analysed(self) -> AnalysedField:
        """The estimate for analysis. It has an expected error once the predictor has learned it."""
        learned = self.error_model
        made = AnalysedField(self.estimate, self.loaded.measurement, learned)
        return self._analysed.setdefault(learned is not None, made)

    def has(self, frequency: float) -> bool:
        """Return whether the bin at `frequency`, in hertz, is solved. Only a preview lacks any."""
        return bool(self.estimate.solved_bins[self.estimate.nearest_bin(frequency)])

    @property
    def superseded(self) -> bool:
        """Whether another method has since been registered under its method's name."""
        return METHODS.get(self.settings.method, self.method).fit is not self.method.fit

    @property
    def caption(self) -> str:
        """The method's label, followed by the settings that it uses and the loudspeaker."""
        return self.loaded.named(self.method.caption(self.settings))


@dataclass(frozen=True, eq=False)
class Preview(Result):
    """An unfinished result. It is only for pictures, and only of the frequencies that it `has`.

    `score` covers the subbands that are finished, and `cost` is the forecast of the whole solve.
    """

    cost: Cost

    @property
    def is_long(self) -> bool:
        """Whether the finished result is far enough off for the user to wait for it."""
        return self.cost.layout is not None or self.cost.seconds > _LONG_SECONDS

    @property
    def progress_text(self) -> str:
        """How far the solve has come, such as "35% of the frequencies solved"."""
        solved = self.estimate.solved_bins
        percent = 100 * solved.sum() // len(solved)
        if self.cost.layout is None or percent in (0, 100):  # subbands may be solved again
            return "still solving"
        return f"{percent}% of the frequencies solved"


def _made_again(scene: Scene, saved: Measurement, progress: Progress) -> Simulation | None:
    """Simulate `scene` again. Return None unless that still gives the saved true field."""
    try:
        made = simulate(scene, progress)
    except InputError:
        return None
    now, then = made.measurement.reference, saved.reference
    if not (now and then and now.rirs.shape == then.rirs.shape and scene.fs == saved.fs):
        return None
    return made if nmse(now.rirs, then.rirs) < -80 else None


def drawn_box(region: Box) -> Box:
    """Return `region`, widened so that even a point, a line or a plane has slices to show."""
    longest = float(region.size.max())
    return region.at_least(_THINNEST * longest if longest > 1e-3 else _AROUND_A_POINT)
