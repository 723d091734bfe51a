"""The results of a measurement's other loudspeakers, solved with the settings of the shown one."""

from collections.abc import Callable
from dataclasses import replace
from weakref import WeakKeyDictionary

from sfviewer.core.base.progress import Progress, portions, silent
from sfviewer.core.data.loudspeakers import naming_loudspeaker
from sfviewer.core.data.settings import Settings

from .loaded import LoadedMeasurement, Result

Check = Callable[[LoadedMeasurement, Settings, Progress], None]
"""Runs before a solve, and refuses it by raising `InputError`, as `Controller.check` does."""
_others: WeakKeyDictionary[Result, dict[int, Result]] = WeakKeyDictionary()


def loudspeaker_result(
    shown: Result, index: int, progress: Progress = silent, check: Check | None = None
) -> Result:
    """Return the result of loudspeaker `index`, with the settings of `shown` and its own η.

    It is solved on an engine of its own, and kept for as long as `shown` is. Call it in a worker.
    """
    if index == shown.loaded.source.loudspeaker:
        return shown
    kept = _others.setdefault(shown, {})
    if index not in kept:
        loaded, settings = (
            shown.loaded.of_loudspeaker(index),
            replace(shown.settings, direction=None),
        )
        with naming_loudspeaker(index, loaded.whole.loudspeakers):
            if check:
                check(loaded, settings, progress)
            kept.setdefault(index, loaded.solve_apart(loaded.measurement, settings, progress))
    return kept[index]


def loudspeaker_results(
    shown: Result, progress: Progress = silent, check: Check | None = None
) -> tuple[Result, ...]:
    """Return the `loudspeaker_result` of every loudspeaker, in order."""
    each = portions(progress, range(shown.loaded.whole.loudspeakers))
    return tuple(loudspeaker_result(shown, index, report, check) for index, report in each)
