"""Plan, run and save a study that the Studies window asks for. This module has no widgets."""

import re
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Cancelled, Progress
from sfviewer.core.io.measurement_file import load, save
from sfviewer.core.simulation.scene import Scene
from sfviewer.core.studies import output, runner
from sfviewer.core.studies.paper import paper_study
from sfviewer.core.studies.parameters import SweepParameter
from sfviewer.core.studies.study import Case, Study, TrialResult
from sfviewer.core.studies.sweep import sweep_study
from sfviewer.figures.studies import save_study
from sfviewer.model.numbers import format_number, parse_number
from sfviewer.model.session import MeasurementSource, Session

SWEEP = "sweep"


@dataclass(frozen=True)
class StudyRequest:
    """One of the paper's studies, or a `SWEEP` of `parameter` in `session`.

    `data` is the RoMMS folder for "real". Each run gets a folder of its own inside `folder`.
    `several` says that the session's measurement has several loudspeakers.
    """

    name: str
    folder: Path
    quick: bool = False
    data: str | None = None
    session: Session = field(default_factory=Session)
    parameter: str = ""
    values: tuple[Any, ...] = ()
    methods: tuple[str, ...] = ()
    auto: bool = False
    several: bool = False
    repeats: int = 1


@dataclass(frozen=True)
class StudyOutcome:
    """The finished fits of a run, the files that it wrote, and the error that ended it, if any."""

    study: Study
    results: list[TrialResult]
    files: list[Path]
    error: InputError | None = None


def values_text(parameter: SweepParameter) -> str:
    """Return a parameter's usual values as text that `parse_values` reads."""
    return "  ".join(
        value if parameter.choices else format_number(value) for value in parameter.values
    )


def parse_values(parameter: SweepParameter, text: str) -> tuple[Any, ...]:
    """Read values separated by spaces or semicolons. A comma between digits is a decimal comma."""
    parting = r"[\s;,]+" if parameter.choices else r",?[\s;]+|,$"
    words = [word for word in re.split(parting, text) if word]
    values = words if parameter.choices else [parse_number(word) for word in words]
    remedy = "Give two or more values with spaces between them, such as 0.1 0.2 0.4."
    if None in values:
        raise InputError(f"{words[values.index(None)]!r:.40} is not a number. {remedy}")
    if len(values) < 2:
        raise InputError(f"That is too few values for a curve. {remedy}")
    return tuple(values)


def carry_out(
    request: StudyRequest, progress: Progress, report: Callable[[Study, list[TrialResult]], object]
) -> StudyOutcome:
    """Plan, run and save a study. Call it in a worker.

    `report` is given the results so far after each fit. A cancelled run saves what it finished.
    """
    progress(0, "Planning")
    folder = _unused_folder(request)
    study, results, error = _plan(request, folder), list[TrialResult](), None
    output.prepare_folder(request.folder)
    report(study, results)
    try:
        # One core is left to the window.
        with (
            runner.pool_for(study, max(runner.default_workers() - 1, 1)) as pool,
            closing(runner.run(study, pool, progress)) as finished,
        ):
            for result in finished:
                results.append(result)
                report(study, results)
    except Cancelled:
        pass
    except InputError as refusal:
        error = refusal
    files = save_study(study, results, folder) if results else []
    return StudyOutcome(study, results, files, error)


def source_of(study: Study, case: Case, current: MeasurementSource | None) -> MeasurementSource:
    """Return the source that the main window needs for `case`. It may read a file, so is slow."""
    origin, loudspeaker = case.source, case.loudspeaker or 0
    if current and (current.scene or current.path) == origin:
        same = current.loudspeaker == loudspeaker
        return current if same else replace(current, loudspeaker=loudspeaker)
    if isinstance(origin, Scene):
        return MeasurementSource(f"{study.title} (simulated)", scene=origin)
    return replace(
        MeasurementSource.file(origin), measurement=load(origin), loudspeaker=loudspeaker
    )


def _unused_folder(request: StudyRequest) -> Path:
    stem = f"{request.name} {datetime.now():%Y-%m-%d %H.%M}"
    folders = (
        request.folder / (f"{stem} ({number})" if number > 1 else stem) for number in count(1)
    )
    try:
        return next(folder for folder in folders if not folder.exists())
    except OSError as error:
        raise InputError(f"It cannot be read ({error.strerror}).", request.folder) from None


def _plan(request: StudyRequest, folder: Path) -> Study:
    if request.name != SWEEP:
        return paper_study(request.name, request.quick, request.data)
    source = request.session.source
    if source is None:
        raise InputError("There is nothing to sweep. Open a measurement or simulate a scene.")
    swept: Any = source.scene or source.path
    if source.measurement and not source.scene:
        if source.measurement.reference is None:
            raise InputError(
                f"{source.name} has no reference RIRs, so a sweep has no error to plot. Open a "
                "measurement that has some, or simulate a scene."
            )
        swept = output.prepare_folder(folder) / "measurement.npz"  # other processes must read it
        save(swept, source.measurement)
    settings = request.session.settings
    loudspeaker = source.loudspeaker if request.several else None
    return sweep_study(
        swept,
        request.parameter,
        request.values,
        settings,
        request.methods,
        request.auto,
        loudspeaker,
        request.repeats,
    )
