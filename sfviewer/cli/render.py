"""`sfviewer render`: a figure, its numbers, an animation or a report, with no display."""

import argparse
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from sfviewer.core.base.errors import InputError, naming_file
from sfviewer.core.base.progress import Progress, portion, portions
from sfviewer.core.base.validation import checked_number
from sfviewer.core.data.geometry import PLANE_AXES
from sfviewer.core.data.loudspeakers import unchosen_warnings
from sfviewer.core.data.metrics import in_band
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators import METHODS
from sfviewer.core.fit import fit, requested_settings
from sfviewer.core.io.atomic import check_output
from sfviewer.core.simulation.presets import load_scene, preset, preset_info, preset_names
from sfviewer.figures.animation import save_animation
from sfviewer.figures.charts import FIGURES, FigureInput, label
from sfviewer.figures.drawing import FORMATS, TWO_COLUMNS, save_figure
from sfviewer.figures.report import save_report
from sfviewer.figures.slices import normal_name
from sfviewer.model.loaded import LoadedMeasurement, Result
from sfviewer.model.pins import canonical
from sfviewer.model.project import is_project, load_project
from sfviewer.model.session import QUANTITIES, MeasurementSource, Session, View
from sfviewer.wording import for_the_terminal

from .arguments import SETTINGS, add_loudspeaker, add_settings, given_settings
from .report import Report

_SUFFIXES = (*FORMATS, ".gif", ".html")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments to `parser`."""
    add = parser.add_argument
    add("file", metavar="FILE", help="a measurement, a project, a preset or a scene's .json")
    add(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help="a figure (.png, .svg, .pdf), its numbers (.csv), the wave (.gif) or a report (.html)",
    )
    add("--figure", choices=FIGURES, help="default: overview, the slices above the error curve")
    add(
        "--method",
        type=_methods,
        action="extend",
        metavar="NAME[,NAME…]",
        help=f"one or more of {', '.join(METHODS)}, to compare",
    )
    add("--pins", action="store_true", help="compare with the project's ticked pins too")
    add_loudspeaker(parser, default="a project's choice, or else 0")
    add_settings(parser)
    add("--plane", choices=PLANE_AXES, help="the slice's plane (default: the region's widest)")
    add(
        "--offset",
        type=float,
        metavar="M",
        help="the plane's position in metres (default: the middle)",
    )
    add(
        "--frequency",
        type=float,
        metavar="HZ",
        help="the slice's frequency (default: 0.3 × the rate)",
    )
    add("--quantity", choices=QUANTITIES, help="what the colours show (default: pressure)")
    add(
        "--microphones",
        action=argparse.BooleanOptionalAction,
        help="draw the microphones over the slices",
    )
    add("--width", type=float, metavar="INCHES", help=f"a figure's width (default: {TWO_COLUMNS})")
    add(
        "--times",
        type=float,
        nargs=2,
        metavar=("START", "END"),
        help="an animation's span in seconds (default: the direct sound and first echoes)",
    )


def _methods(text: str) -> list[str]:
    names = [name.strip() for name in text.lower().split(",")]
    if unknown := [name for name in names if name not in METHODS]:
        raise argparse.ArgumentTypeError(f"'{unknown[0]}' is not one of {', '.join(METHODS)}")
    return names


def run(options: argparse.Namespace, progress: Progress) -> Report:
    """Fit each method, and write what the output's suffix asks for."""
    output, suffix = options.output, Path(options.output).suffix.lower()
    check_output(output, _SUFFIXES, [options.file])
    width = TWO_COLUMNS if options.width is None else options.width
    checked_number("--width", width, 3, 20, " inches")

    saved, loaded = _open(options.file, portion(progress, 0, 0.2))
    with naming_file(options.file):
        if options.loudspeaker not in (None, loaded.source.loudspeaker):
            loaded = loaded.of_loudspeaker(options.loudspeaker)
            saved = saved and saved.with_loudspeaker(options.loudspeaker)
        in_band(loaded.measurement.frequencies, options.band)
        if options.band:
            loaded.band = options.band[0], options.band[1]
        view = _view(options, loaded, saved)
        results = _results(options, loaded, saved, portion(progress, 0.2, 0.7))
        showing = FigureInput(results, view, saved.import_record if saved else None)
        drawing = portion(progress, 0.7, 1)
        if suffix == ".html":
            save_report(output, showing, drawing)
        elif suffix == ".gif":
            save_animation(output, showing, options.times, drawing)
        else:
            figure = FIGURES[options.figure or "overview"](showing, drawing)
            save_figure(output, replace(figure, subject=loaded.source.name), width)

    low, high = loaded.band
    lines = [
        label(result)
        + (f": NMSE {result.nmse_db:.2f} dB over {low:g}–{high:g} Hz." if result.score else ".")
        for result in results
    ]
    facts = {
        "output": output,
        "methods": [result.settings.method for result in results],
        "loudspeaker": loaded.source.loudspeaker,
        "converged": all(result.estimate.converged for result in results),
        "nmse_db": [result.nmse_db for result in results],
        "band": loaded.band,
        "plane": view.axes,
        "offset": view.offset,
        "frequency": view.frequency,
    }
    warnings = [*loaded.warnings, *(each for r in results for each in r.estimate.warnings)]
    if saved is None:
        warnings += map(for_the_terminal, unchosen_warnings(loaded.whole, options.loudspeaker))
    warnings += _ignored(options, suffix, showing)
    return Report(facts, "\n".join([*lines, f"Wrote {output}."]), list(dict.fromkeys(warnings)))


def _open(file: str, progress: Progress) -> tuple[Session | None, LoadedMeasurement]:
    """Return the saved session if the file is a project, and the loaded measurement."""
    if is_project(file):
        project = load_project(file)
        return project.session, project.loaded(progress)
    if file in preset_names() and not os.path.isfile(file):  # noqa: PTH113 (it never raises)
        source = MeasurementSource(preset_info(file).title, scene=preset(file))
    elif Path(file).suffix.lower() == ".json":
        source = MeasurementSource(Path(file).name, scene=load_scene(file))
    elif file.isalpha() and not os.path.exists(file):  # noqa: PTH110
        presets = ", ".join(preset_names())
        raise InputError(f"There is no such file or preset. The presets are {presets}.", file)
    else:
        source = MeasurementSource(Path(file).name, path=file)
    return None, LoadedMeasurement.load(source, progress)


def _view(options: argparse.Namespace, loaded: LoadedMeasurement, saved: Session | None) -> View:
    """Return the saved or default view, changed as the flags ask."""
    view = loaded.clamped(saved.view) if saved else loaded.default_view(View())
    axes = options.plane or view.axes
    low, high = loaded.offset_range(axes)
    changes: dict[str, Any] = {
        "axes": axes,
        "offset": view.offset if axes == view.axes else (low + high) / 2,
        "quantity": options.quantity or view.quantity,
    }
    if options.microphones is not None:
        changes["show_microphones"] = options.microphones
    is_figure = Path(options.output).suffix.lower() in FORMATS
    whole = loaded.whole_room if is_figure and options.figure == "room-field" else None
    if whole:
        room, normal = whole.scene.room, PLANE_AXES[axes][2]
        low, high = room.lower[normal], room.upper[normal]
    extent = "room's extent" if whole else "region's extent"
    for name, bottom, top, unit in (
        ("offset", low, high, f" m, the {extent} along {normal_name(axes)}"),
        ("frequency", loaded.measurement.min_frequency, loaded.measurement.fs / 2, " Hz"),
    ):
        if (value := getattr(options, name)) is not None:
            rounding = 1e-11 * max(abs(value), 1)
            if not bottom - rounding <= value <= top + rounding:
                checked_number(f"--{name}", value, bottom, top, unit)
            changes[name] = value
    view = loaded.clamped(replace(view, **changes))
    return replace(view, offset=changes["offset"]) if whole else view


def _results(
    options: argparse.Namespace,
    loaded: LoadedMeasurement,
    saved: Session | None,
    progress: Progress,
) -> list[Result]:
    """Fit each method and pin. Flags override a project's settings, and equal fits count once."""
    if options.pins and saved is None:
        raise InputError("It is not a project, so it has no pins. Leave --pins out.")
    methods: list[Any] = options.method or [saved and saved.settings.method]
    kept = {name: getattr(saved.settings, name) for name in SETTINGS} if saved else {}
    given = kept | given_settings(options)
    jobs = [requested_settings(loaded.measurement, one, **given) for one in dict.fromkeys(methods)]
    if saved and options.pins:
        jobs += [(pin, []) for pin in saved.shown_pins]

    results: dict[Settings, Result] = {}
    for (settings, auto), report in portions(progress, jobs):
        with loaded.engine() as engine:
            estimate = fit(engine, settings, auto, report, options.band)
            score = engine.score(estimate)
        used = canonical(estimate.settings)
        nmse_db = score.nmse_db(loaded.band) if score else None
        # As in the window, the labels leave out an η that comes from the source.
        plain = used.direction == loaded.measurement.source_direction
        used = replace(used, direction=None) if plain else used
        results.setdefault(used, Result(loaded, used, estimate, score, nmse_db, estimate.seconds))
    return list(results.values())


def _ignored(options: argparse.Namespace, suffix: str, showing: FigureInput) -> list[str]:
    used = {name for r in showing.results for name in METHODS[r.settings.method].used_settings}
    applies = {name: name in used for name in SETTINGS}
    applies |= {"figure": suffix in FORMATS, "width": suffix in FORMATS, "times": suffix == ".gif"}
    applies |= dict.fromkeys(("frequency", "quantity"), suffix != ".gif")
    return [
        f"--{name} has no effect here, so it was ignored."
        for name, useful in applies.items()
        if not useful and getattr(options, name) is not None
    ]
