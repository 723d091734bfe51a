"""Keeping, reading and solving B, the measurement that the open one is compared with."""

from dataclasses import dataclass, replace
from pathlib import Path

from sfviewer.core.base.progress import Progress, portion, silent
from sfviewer.core.data.settings import Settings
from sfviewer.core.fit import automatic_settings

from .comparison import Comparison
from .loaded import LoadedMeasurement, Result
from .loudspeakers import Check, loudspeaker_result
from .project import is_project, load_project
from .session import MeasurementSource


def kept_comparison(loaded: LoadedMeasurement, settings: Settings | None) -> Comparison:
    """Return the comparison that holds the open measurement until the next one has arrived."""
    if settings and loaded.whole.loudspeakers > 1:  # B will follow A's loudspeaker, and so must η
        settings = replace(settings, direction=None)
    return Comparison(loaded.whole, loaded.source.name, settings, kept=True, waiting=True)


def read_comparison(path: Path) -> tuple[Comparison, tuple[str, ...]]:
    """Return the comparison with a measurement file or a project, and the reader's warnings."""
    from sfviewer.core.io.measurement_file import load_with_warnings

    if not is_project(path):
        measurement, warnings = load_with_warnings(path)
        return Comparison(measurement, path.name), warnings
    project = load_project(path)
    assert project.session.source is not None
    settings, loudspeaker = project.session.settings, project.session.source.loudspeaker
    return Comparison(project.measurement, path.name, settings, loudspeaker), ()


def compared_source(comparison: Comparison, loaded: LoadedMeasurement) -> MeasurementSource | None:
    """Return which measurement and loudspeaker B is, or None if there is nothing to compare with.

    Another loudspeaker of the open measurement has the source of `loaded`, with another number.
    """
    shown, count = loaded.source.loudspeaker, loaded.whole.loudspeakers
    own, other = comparison.own_loudspeaker, comparison.measurement
    if other and (own is None or count == 1):
        index = shown if comparison.loudspeaker is None else comparison.loudspeaker
        index = index if index < other.loudspeakers else 0
        twin = comparison.name == loaded.source.name and not comparison.waiting
        name = f"{comparison.name} (earlier)" if twin else comparison.name
        return MeasurementSource(name, measurement=other, loudspeaker=index)
    if own is None or own == shown or own >= count:
        own = (shown + 1) % count
    return None if own == shown else replace(loaded.source, loudspeaker=own)


@dataclass(frozen=True)
class ComparedRequest:
    """All that B's result depends on.

    It is either a loudspeaker beside the result `shown`, or a `source` with its `settings`.
    """

    source: MeasurementSource
    settings: Settings | None = None
    shown: Result | None = None

    @classmethod
    def of(cls, comparison: Comparison, shown: Result) -> "ComparedRequest | None":
        """Return the request for what `shown` is compared with, or None if there is nothing."""
        source = compared_source(comparison, shown.loaded)
        if source is None:
            return None
        if source.same_measurement(shown.loaded.source) and source != shown.loaded.source:
            return cls(source, shown=shown)
        return cls(source, comparison.settings)

    @property
    def automatic(self) -> bool:
        """Whether B gets its automatic estimate."""
        return not (self.settings or self.shown)

    def solve(self, progress: Progress = silent, check: Check | None = None) -> Result:
        """Return B's result. Raises `InputError` if `check` refuses it. Call it in a worker."""
        if self.shown:
            return loudspeaker_result(self.shown, self.source.loudspeaker, progress, check)
        loaded = LoadedMeasurement.load(self.source, portion(progress, 0, 0.05))
        settings, auto = automatic_settings(loaded.measurement)
        if self.settings:
            settings, auto = loaded.usable(self.settings), []
        if check:
            check(loaded, settings, portion(progress, 0.05, 0.1))
        if auto:
            settings = loaded.predictor.tune(settings, auto, portion(progress, 0.1, 0.8)).settings
        return loaded.solve_apart(loaded.measurement, settings, portion(progress, 0.8, 1))
