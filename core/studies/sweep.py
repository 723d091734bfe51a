"""Plan a study that varies one parameter of the user's own scene or file."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from ..base.errors import InputError
from ..base.validation import checked_integer
from ..data.settings import Settings
from ..estimators import method_named, method_names, ridge_method
from ..estimators.parameters import BETA, DIRECTION, FEATURES, SEED
from ..fit import requested_settings
from ..io.reading import FilePath
from ..simulation.scene import Scene
from .parameters import SweepParameter, grouped, named, parameters
from .sources import Capabilities, capabilities
from .study import Case, Series, Study, StudyAxis, StudyPanel, StudySource, Trial

MAX_VALUES = 1000
MAX_REPEATS = 100
_DEFAULTS = Settings()


def sweep_study(
    source: Scene | FilePath,
    parameter: str,
    values: Sequence[Any] | None = None,
    settings: Settings = _DEFAULTS,
    methods: Sequence[str] | None = None,
    auto: bool = False,
    loudspeaker: int | None = None,
    repeats: int = 1,
    given: Mapping[str, Any] | None = None,
) -> Study:
    """Plan a study that varies one parameter and keeps all else as given.

    Parameters
    ----------
    source : Scene, str or path
        A scene, or a measurement with reference RIRs. A file is read here to check it.
    parameter : str
        One of the names that `parameters` gives for the source.
    values : sequence, optional
        The values to try, in the parameter's unit. The default is its usual range.
    settings : Settings, optional
        The settings that stay fixed. Their own parameters apply only to their own method.
    methods : sequence of str, optional
        Each gets a curve. The default is that of `requested_settings`, in a form that the
        parameter affects.
    auto : bool, optional
        Whether each point tunes its own λ0 and β without the truth, except the one that is swept.
    loudspeaker : int, optional
        Which of a measurement's loudspeakers, counted from 0.
    repeats : int, optional
        How often each point is made, each time with the next seed for the scene and the method.
    given : mapping, optional
        Values for parameters by name. Each applies to the methods that have that parameter.

    Returns
    -------
    Study
        The plan, for `runner.run`.

    Raises
    ------
    InputError
        If a value is invalid, a method cannot run, or the parameter affects none of the methods.

    Examples
    --------
    >>> from sfviewer.core.simulation.presets import preset
    >>> study = sweep_study(preset(), "rt60", [0.1, 0.2])
    >>> [(trial.series.label, trial.case.source.rt60) for trial in study.trials]
    [('KRR-MD', 0.1), ('KRR-MD', 0.2)]
    """
    source = source if isinstance(source, Scene) else str(Path(source).absolute())
    known = method_names()  # this loads the plug-ins, whose parameters can be swept too
    swept, given = _parameter(source, parameter), given or {}
    repeats = checked_integer("repeats", repeats, 1, MAX_REPEATS)
    able = capabilities(source, loudspeaker)
    if swept.name in ("azimuth", "elevation") and settings.direction is None:
        settings = replace(settings, direction=able.source_direction or (1.0, 0.0, 0.0))
    methods = methods or _default_methods(swept, able, settings)
    if swept.name == "method":
        methods, values = methods[:1], able.usable(settings) if values is None else values
    values = _checked_values(swept, swept.values if values is None else values)
    methods = list(dict.fromkeys(method_named(name).name for name in methods))
    if not any(map(swept.affects, methods)):
        raise InputError(
            f"'{swept.name}' has no effect on {', '.join(methods)}. Choose from "
            f"{', '.join(filter(swept.affects, known))}."
        )
    used = [method_named(name) for name in (values if swept.name == "method" else methods)]
    for name in given:
        if not (hasattr(settings, name) or any(method.accepts(name) for method in used)):
            raise InputError(f"No chosen method has the parameter '{name}'. Leave it out.")

    trials = []
    tuned = tuple(name for name in ("lambda0", "beta") if auto and name != swept.name)
    # The trials of one scene follow each other, so that a worker simulates it once.
    for repeat, (index, value), name in product(range(repeats), enumerate(values), methods):
        own = method_named(value if swept.name == "method" else name).settings(settings, **given)
        case = _changed(_repeated(Case(source, own, tuned, loudspeaker), repeat), swept, value)
        (capabilities(case.source) if swept.of_scene else able).check(case.settings)
        series = Series("NMSE") if swept.name == "method" else Series.of(name)
        trials.append(Trial(series, index if swept.choices else value, case))
    distinct = tuple(dict.fromkeys(trials))
    if repeats > 1 and len(distinct) * repeats == len(trials):
        raise InputError(
            "Nothing else in this sweep is random, so its repeats would all be the same. Use one, "
            "or sweep a simulated scene or a method with a seed."
        )
    log = swept.log and min(values) > 0
    title = f"Sweep of {swept.name}"
    if not isinstance(source, Scene):
        title += f" in {Path(source).name}"
    if loudspeaker is not None:
        title += f", loudspeaker {loudspeaker}"
    if auto:
        title += ", with automatic settings"
    if repeats > 1:
        title += f", mean ± standard deviation of {repeats} repeats"
    return Study(
        "sweep-" + swept.name.replace(".", "-"),
        title,
        f"How does the error depend on {swept.name}?",
        StudyAxis(swept.name, swept.label, log, tuple(values) if swept.choices else ()),
        distinct,
        (StudyPanel("nmse", "Over the band"), StudyPanel("frequency", "At the best value")),
        error_bars=repeats > 1,
    )


def _repeated(case: Case, repeat: int) -> Case:
    """Return the case with the seeds of its scene and of its method raised by `repeat`."""
    source, method = case.source, method_named(case.settings.method)
    if isinstance(source, Scene):
        case = replace(case, source=replace(source, seed=(source.seed + repeat) % 2**32))
    seed = method.values(case.settings).get(SEED.name)
    if isinstance(seed, int | float):
        case = replace(case, settings=method.settings(case.settings, seed=(seed + repeat) % 2**32))
    return case


def _parameter(source: StudySource, name: str) -> SweepParameter:
    known = parameters(source if isinstance(source, Scene) else None)
    if (found := named(known, name)) is None:
        kind = "this scene" if isinstance(source, Scene) else "a file"
        lines = (
            f"\n  {title}: {', '.join(each.name for each in group)}"
            for title, group in grouped(known.values()).items()
        )
        raise InputError(f"{name!r:.40} cannot be swept for {kind}. Choose from:{''.join(lines)}")
    return found


def _default_methods(swept: SweepParameter, able: Capabilities, settings: Settings) -> list[str]:
    """Return the method of a request that gives the swept parameter, on the varied microphones.

    If only plug-ins have the parameter, return those.
    """
    if swept.name.startswith("stationary"):
        able = replace(able, moving=False)
    beta = settings.beta if swept.needs in (BETA.name, DIRECTION.name) else None
    usual = method_named(
        requested_settings(able, beta=beta, direction=settings.direction)[0].method
    )
    random = ridge_method(usual.data, usual.uses_beta, swept.needs in (FEATURES.name, SEED.name))
    if swept.affects(random.name):
        return [random.name]
    having = list(filter(swept.affects, method_names()))
    return [name for name in having if getattr(able, method_named(name).data)] or having


def _checked_values(swept: SweepParameter, values: Sequence[Any]) -> list[Any]:
    if not 1 <= len(values) <= MAX_VALUES:
        raise InputError(f"The sweep has {len(values)} values. Give 1 to {MAX_VALUES}.")
    return list(dict.fromkeys(_checked_value(swept, value) for value in values))


def _checked_value(swept: SweepParameter, value: Any) -> Any:
    if swept.choices:
        if (choice := str(value).lower()) in swept.values:
            return choice
        remedy = f"Choose from {', '.join(swept.values)}."
    else:
        try:
            if math.isfinite(float(value)):
                return float(value)
        except (TypeError, ValueError):
            pass
        remedy = "Give a number."
    raise InputError(f"{value!r:.40} is no value of '{swept.name}'. {remedy}")


def _changed(case: Case, swept: SweepParameter, value: Any) -> Case:
    try:
        if swept.of_scene:
            return replace(case, source=swept.change(case.source, value))
        if swept.method and not swept.affects(case.settings.method):
            return case
        return replace(case, settings=swept.change(case.settings, value))
    except InputError as error:
        raise InputError(f"With {swept.name} = {value}: {error.message}") from None
