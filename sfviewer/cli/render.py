"""`sfviewer render`: a figure, its numbers, an animation or a report, with no display."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from sfviewer.core.base.arrays import Real, as_vector
from sfviewer.core.base.errors import InputError, naming_file
from sfviewer.core.base.progress import Progress, portion, portions
from sfviewer.core.base.validation import checked_number
from sfviewer.core.data.geometry import PLANE_AXES
from sfviewer.core.data.loudspeakers import unchosen_warnings
from sfviewer.core.data.metrics import Band, in_band
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators import METHODS, method_named, method_of
from sfviewer.core.fit import AUTO, requested_settings
from sfviewer.core.io.atomic import check_output
from sfviewer.core.io.result_file import read_result
from sfviewer.core.io.rirs import load_points
from sfviewer.figures.analysis.inputs import AnalysisInput
from sfviewer.figures.analysis.maps import band_map
from sfviewer.figures.analysis.response import plot_panel, response_figure, waterfall_figure
from sfviewer.figures.animation import save_animation
from sfviewer.figures.charts import FIGURES, FigureInput, label
from sfviewer.figures.drawing import FORMATS, TWO_COLUMNS, save_figure
from sfviewer.figures.figure import Figure
from sfviewer.figures.report.page import save_report
from sfviewer.figures.slices import normal_name
from sfviewer.model.analysis import MAPS, PLOTS
from sfviewer.model.loaded import LoadedMeasurement, Result
from sfviewer.model.opening import analysed_result, fitted_result, open_file, opening_session
from sfviewer.model.pins import reported_settings, result_pin
from sfviewer.model.session import MOST_PROBES, QUANTITIES, Session, View
from sfviewer.wording import for_the_terminal

from .analysis_flags import add_smoothing, outside_warnings, with_choices
from .arguments import SETTINGS, add_loudspeaker, add_settings, given_settings, method_name
from .report import Report

_SUFFIXES = (*FORMATS, ".gif", ".html")
ANALYSES: dict[str, Callable[[AnalysisInput, Progress], Figure]] = {
    "response": response_figure,
    "band-map": band_map,
    "waterfall": waterfall_figure,
}
_USED_BY = {
    "smoothing": ("response", "waterfall", "report"),
    "map": ("response", "band-map"),
    "plot": ("response",),
    "points": ("response", "band-map", "report"),
    "title": ("report",),
    "notes": ("report",),
    "times": ("animation",),
    "figure": (*FIGURES, *ANALYSES),
    "width": (*FIGURES, *ANALYSES),
    "frequency": (*FIGURES, "response", "band-map", "report"),
    "quantity": (*FIGURES, "report"),
}
"""The kinds of output on which a flag has an effect, unless that is all of them."""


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
    add(
        "--figure",
        choices=[*FIGURES, *ANALYSES],
        help="default: overview, the slices above the error curve",
    )
    add(
        "--method",
        type=lambda text: [method_name(name) for name in text.split(",")],
        action="extend",
        metavar="NAME[,NAME…]",
        help=f"one or more to compare, of {', '.join(METHODS)}, auto and any plug-ins",
    )
    text = "compare with RIRs that you estimated elsewhere; repeat it for more"
    add("--result", action="append", metavar="FILE", help=text)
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
        help="the slice's frequency (default: 0.3 × the rate; for a map, the loudest)",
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
    analysis = parser.add_argument_group(
        "response, band-map, waterfall and the report",
        "Without a project, a method or settings, these show the automatic estimate, as 'sfviewer "
        "analyse' does. --band is the band that they analyse.",
    )
    add_smoothing(analysis)
    add = analysis.add_argument
    add("--map", choices=MAPS, help="what the map shows (default: third, or band with --band)")
    add("--plot", choices=PLOTS, help="for response: draw this plot of the Response tab instead")
    add("--points", metavar="FILE", help=f"the probes, up to {MOST_PROBES}")
    add("--title", metavar="TEXT", help="the report's title (default: the measurement's name)")
    add("--notes", metavar="TEXT", help="plain text for the top of the report")


def run(options: argparse.Namespace, progress: Progress) -> Report:
    """Fit each method, and write what the output's suffix asks for."""
    output, suffix = options.output, Path(options.output).suffix.lower()
    check_output(output, _SUFFIXES, [options.file, options.points, *(options.result or ())])
    width = TWO_COLUMNS if options.width is None else options.width
    checked_number("--width", width, 3, 20, " inches")
    kind = {".html": "report", ".gif": "animation"}.get(suffix, options.figure or "overview")

    saved, loaded = open_file(options.file, options.loudspeaker, portion(progress, 0, 0.2))
    probes, doubts = None, tuple[str, ...]()
    if options.points is not None and kind in _USED_BY["points"]:
        probes, doubts = load_points(options.points)
    session, view, warnings = chosen_view(options, kind, loaded, saved, probes)
    warnings += doubts
    analysing = kind in (*ANALYSES, "report")
    automatic = analysing and not (
        saved or options.method or options.pins or options.result or given_settings(options)
    )
    with naming_file(options.file):
        results: list[Result] = []
        if not automatic or kind == "report":  # a report's JSON is of the default settings
            tuned_over = None if kind in ANALYSES else options.band
            results = _results(options, loaded, saved, tuned_over, portion(progress, 0.2, 0.4))
        tuning = portion(progress, 0.4, 0.7)
        described = analysed_result(loaded, None, tuning) if automatic else results[0]
        results = results or [described]
        showing, drawing = FigureInput(results, view), portion(progress, 0.7, 1)
        if kind == "report":
            sliced = options.frequency is not None or options.quantity
            compared = showing if loaded.truth or len(results) > 1 or sliced else None
            save_report(output, AnalysisInput.of(described, session), compared, drawing)
        elif kind == "animation":
            save_animation(output, showing, options.times, drawing)
        else:
            first = replace(showing, results=[described]) if analysing else showing
            save_figure(output, figure_of(options, kind, first, session, drawing), width)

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
    if analysing:
        facts["settings"] = reported_settings(described.estimate.settings)
    if described is not results[0]:
        lines = lines if loaded.truth else []
        lines.append(f"The report describes the automatic estimate: {label(described)}.")
    warnings += [each for result in (*results, described) for each in result.estimate.warnings]
    if saved is None:
        warnings += map(for_the_terminal, unchosen_warnings(loaded.whole, options.loudspeaker))
    warnings += _ignored(options, kind, results)
    return Report(facts, "\n".join([*lines, f"Wrote {output}."]), list(dict.fromkeys(warnings)))


def figure_of(
    options: argparse.Namespace,
    kind: str,
    showing: FigureInput,
    session: Session,
    progress: Progress,
) -> Figure:
    """Return one of `FIGURES`, or one of `ANALYSES` of the first result."""
    loaded, first = showing.loaded, showing.results[0]
    if kind in ANALYSES:
        loaded.predictor.uncertainty(first.estimate, portion(progress, 0, 0.5))
        given = AnalysisInput.of(first, session)
        figure = _analysis_figure(options, given, portion(progress, 0.5, 1))
    else:
        figure = FIGURES[kind](showing, progress)
    return replace(figure, subject=loaded.source.name)


def chosen_view(
    options: argparse.Namespace,
    kind: str,
    loaded: LoadedMeasurement,
    saved: Session | None,
    probes: Real | None,
) -> tuple[Session, View, list[str]]:
    """Return the session and the slice that the flags ask for, and the warnings so far.

    --band also becomes the band over which `loaded` reports errors.
    """
    session, warnings = opening_session(loaded, saved), list(loaded.warnings)
    if probes is not None:
        if len(probes) > MOST_PROBES:
            cause = f"It has {len(probes)} points, and at most {MOST_PROBES} probes can be drawn."
            remedy = "List fewer, or average them with 'sfviewer analyse'."
            raise InputError(f"{cause} {remedy}", options.points)
        warnings += outside_warnings(probes, loaded.measurement)
        session = replace(session, probes=tuple(map(as_vector, probes)), probe_names=())
    if kind == "report":
        texts = {
            key: text for key in ("title", "notes") if (text := vars(options)[key]) is not None
        }
        session = replace(session, report_heading=replace(session.report_heading, **texts))
    usual_map = "band" if options.band else saved.analysis.map if saved else "third"
    session = session.with_analysis(map=options.map or usual_map, plot=options.plot or "level")
    with naming_file(options.file):
        if kind in (*ANALYSES, "report"):
            session, cut = with_choices(session, options, loaded.measurement)
            warnings += cut
            if options.band and not options.plot:  # the Response tab's axes ignore the band
                limits = {**session.analysis.limits, "frequency": session.analysis.band}
                session = session.with_analysis(limits=limits)
        if saved or kind in (*ANALYSES, "report"):
            session = replace(session, view=_view(options, kind, loaded, session.view))
        view = session.view
        if not (saved or kind in ANALYSES):  # slices have a default of their own
            view = _view(options, kind, loaded, loaded.default_view(View()))
        in_band(loaded.measurement.frequencies, options.band)
    if options.band:
        loaded.band = options.band[0], options.band[1]
    return session, view, warnings


def _analysis_figure(
    options: argparse.Namespace, given: AnalysisInput, progress: Progress
) -> Figure:
    """Return one of `ANALYSES`. With --plot and --map, the response is the whole Response tab."""
    if options.figure != "response":
        return ANALYSES[options.figure](given, progress)
    plotting = portion(progress, 0, 0.5)
    if options.plot:
        figure = Figure((plot_panel(given, 0, plotting),), given.caption, given.notes)
    else:
        figure = response_figure(given, plotting)
    if not options.map:
        return figure
    above = band_map(given, portion(progress, 0.5, 1))
    return replace(above, panels=above.panels + figure.panels)


def _view(options: argparse.Namespace, kind: str, loaded: LoadedMeasurement, view: View) -> View:
    """Return `view`, changed as the flags ask."""
    axes = options.plane or view.axes
    low, high = loaded.offset_range(axes)
    changes: dict[str, Any] = {
        "axes": axes,
        "offset": view.offset if axes == view.axes else (low + high) / 2,
        "quantity": options.quantity or view.quantity,
    }
    if options.microphones is not None:
        changes["show_microphones"] = options.microphones
    whole = loaded.whole_room if kind == "room-field" else None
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
    tuned_over: Band | None,
    progress: Progress,
) -> list[Result]:
    """Fit each method and pin. Flags override a project's settings, and equal fits count once."""
    if options.pins and saved is None:
        raise InputError("It is not a project, so it has no pins. Leave --pins out.")
    methods: list[Any] = options.method or [saved and saved.settings.method]
    given = given_settings(options)
    jobs = [_request(loaded, one, saved, given) for one in dict.fromkeys(methods)]
    for name in given.keys() - set(SETTINGS):
        if not any(method_of(settings).accepts(name) for settings, _ in jobs):
            raise InputError(f"No chosen method has the parameter '{name}'. Correct --set.")
    if saved and options.pins:
        jobs += [(pin, []) for pin in saved.shown_pins]
    for path in options.result or ():
        found = read_result(path, loaded.measurement, loaded.source.loudspeaker)
        jobs.append((result_pin(found, loaded.measurement), []))

    results: dict[Settings, Result] = {}
    for (settings, auto), report in portions(progress, jobs):
        result = fitted_result(loaded, settings, auto, report, tuned_over)
        results.setdefault(result.settings, result)
    return list(results.values())


def _request(
    loaded: LoadedMeasurement, name: str | None, saved: Session | None, given: dict[str, Any]
) -> tuple[Settings, list[str]]:
    """Return one method's request, with what it can use of a project's settings and the flags."""
    method = None if name in (None, AUTO) else method_named(str(name))
    kept: dict[str, Any] = {}
    if saved:
        if not (method and method.kind == "plug-in"):
            kept = {key: getattr(saved.settings, key) for key in SETTINGS}
        if method and method.name == saved.settings.method:
            kept = kept | dict(saved.settings.parameters)
        if method and method.uses_beta:
            kept["lobes"] = saved.settings.lobes
        replaced = given.keys() & {"beta", "direction"}
        if method and method.kind == "ridge" and saved.settings.weighting and not replaced:
            kept = {key: kept[key] for key in ("lambda0", "features", "seed")}
            kept["weighting"] = saved.settings.weighting
    usable = {
        key: value
        for key, value in given.items()
        if key in SETTINGS or (method and method.accepts(key))
    }
    return requested_settings(loaded.measurement, name, **kept | usable)


def _ignored(options: argparse.Namespace, kind: str, results: list[Result]) -> list[str]:
    applies = {name: any(result.method.accepts(name) for result in results) for name in SETTINGS}
    applies |= {name: kind in kinds for name, kinds in _USED_BY.items()}
    warnings = [
        f"--{name} has no effect here, so it was ignored."
        for name, useful in applies.items()
        if not useful and getattr(options, name) is not None
    ]
    if kind in ANALYSES and len(results) > 1:
        warnings.append(f"This figure shows one estimate, so only {label(results[0])} is drawn.")
    return warnings
