"""Opening and fitting a file without the window."""

import os
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from sfviewer.core.base.errors import InputError, naming_file
from sfviewer.core.base.progress import Progress, portion, silent
from sfviewer.core.data.metrics import Band
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators.estimate import Estimate
from sfviewer.core.fit import automatic_settings
from sfviewer.core.simulation.presets import load_scene, preset, preset_info, preset_names

from .loaded import LoadedMeasurement, Result
from .pins import canonical
from .project import is_project, load_project
from .session import MeasurementSource, Session, View


def open_file(
    file: str, loudspeaker: int | None = None, progress: Progress = silent
) -> tuple[Session | None, LoadedMeasurement]:
    """Open a measurement, a project, a preset or a scene's .json.

    Return the saved session if it is a project, and the loaded measurement. Both are of
    `loudspeaker`, which by default is the project's choice or else 0.
    """
    if is_project(file):
        project = load_project(file)
        saved, loaded = project.session, project.loaded(progress)
    else:
        saved, loaded = None, LoadedMeasurement.load(_source(file), progress)
    if loudspeaker is None or loudspeaker == loaded.source.loudspeaker:
        return saved, loaded
    with naming_file(file):
        return saved and saved.with_loudspeaker(loudspeaker), loaded.of_loudspeaker(loudspeaker)


def _source(file: str) -> MeasurementSource:
    if file in preset_names() and not os.path.isfile(file):  # noqa: PTH113 (it never raises)
        return MeasurementSource(preset_info(file).title, scene=preset(file))
    if Path(file).suffix.lower() == ".json":
        return MeasurementSource(Path(file).name, scene=load_scene(file))
    if file.isalpha() and not os.path.exists(file):  # noqa: PTH110
        presets = ", ".join(preset_names())
        raise InputError(f"There is no such file or preset. The presets are {presets}.", file)
    return MeasurementSource(Path(file).name, path=file)


def opening_session(loaded: LoadedMeasurement, saved: Session | None) -> Session:
    """Return a project's session, or else a new one whose view is at the loudest frequency."""
    if saved:
        return replace(saved, view=loaded.clamped(saved.view))
    view = replace(loaded.opening_view(View()), frequency=loaded.loudest_frequency)
    return Session(loaded.source, view=loaded.clamped(view))


def analysed_result(
    loaded: LoadedMeasurement, settings: Settings | None = None, progress: Progress = silent
) -> Result:
    """Return the result of a project's settings, or else the automatic one, with its error."""
    request = (loaded.usable(settings), []) if settings else automatic_settings(loaded.measurement)
    result = fitted_result(loaded, *request, portion(progress, 0, 0.7))
    loaded.predictor.uncertainty(result.estimate, portion(progress, 0.7, 1))
    return result


def fitted_result(
    loaded: LoadedMeasurement,
    settings: Settings,
    auto: Collection[str] = (),
    progress: Progress = silent,
    band: Band | None = None,
) -> Result:
    """Fit as `core.fit.fit` does, and score the estimate. The result has the settings chosen."""
    return result_of(loaded, loaded.predictor.fit(settings, auto, progress, band))


def result_of(loaded: LoadedMeasurement, estimate: Estimate) -> Result:
    """Score an estimate that was made from this measurement."""
    with loaded.engine() as engine:
        score = engine.score(estimate)
    used = canonical(estimate.settings)
    # As in the window, the labels leave out an η that comes from the source.
    if used.direction == loaded.measurement.source_direction:
        used = replace(used, direction=None)
    nmse_db = score.nmse_db(loaded.band) if score else None
    return Result(loaded, used, estimate, score, nmse_db, estimate.seconds)
