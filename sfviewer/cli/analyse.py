"""`sfviewer analyse`: a room's response, modes, decay and best position, as numbers."""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from sfviewer.core.base.arrays import Real
from sfviewer.core.base.errors import Message, naming_file
from sfviewer.core.base.progress import Progress, portion
from sfviewer.core.data.loudspeakers import unchosen_warnings
from sfviewer.core.importing.health.health import grave_faults
from sfviewer.core.io.atomic import check_output
from sfviewer.core.io.rirs import load_points
from sfviewer.figures.analysis.decay import DECAY_HEADER, decay_rows
from sfviewer.figures.analysis.findings import blank_notes, response_sentences
from sfviewer.figures.analysis.inputs import AnalysisInput
from sfviewer.figures.analysis.modes import mode_header, mode_rows, modes_note, strongest
from sfviewer.figures.analysis.summary import SUFFIXES, RoomSummary, sampled
from sfviewer.model.loaded import LoadedMeasurement, Result
from sfviewer.model.numbers import format_band
from sfviewer.model.opening import analysed_result, open_file, opening_session
from sfviewer.model.probes import point_name
from sfviewer.model.session import Session

from .analysis_flags import add_smoothing, outside_warnings, with_choices
from .arguments import add_loudspeaker
from .report import Report

_MOST_MODES = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments to `parser`."""
    add = parser.add_argument
    add("file", metavar="FILE", help="a measurement, a project, a preset or a scene's .json")
    add("-o", "--output", metavar="OUT", help="write the response here, as .frd, .txt or .csv")
    add_loudspeaker(parser, default="a project's choice, or else 0")
    add("--points", metavar="FILE", help="where to analyse (default: all over the region)")
    add(
        "--band",
        type=float,
        nargs=2,
        metavar=("LO", "HI"),
        help="the band in Hz (default: all bins for the response, else the band that holds sound)",
    )
    add_smoothing(parser)


def run(options: argparse.Namespace, progress: Progress) -> Report:
    """Analyse the automatic estimate, or a project's own, and write the response if asked to."""
    if options.output is not None:
        check_output(options.output, SUFFIXES, [options.file, options.points])
    saved, loaded = open_file(options.file, options.loudspeaker, portion(progress, 0, 0.1))
    points, warnings = None, list(loaded.warnings)
    if saved is None:
        warnings += unchosen_warnings(loaded.whole, options.loudspeaker)
    if options.points is not None:
        points, doubts = load_points(options.points)
        warnings += doubts
    with naming_file(options.file):
        solve = partial(analysed_result, loaded, saved.settings if saved else None)
        session = opening_session(loaded, saved)
        summary, more = summarised(
            options, loaded, session, solve, points, portion(progress, 0.1, 1)
        )
    warnings += more
    lines = _lines(summary)
    if options.output is not None:
        summary.write(options.output)
        lines += ["", f"Wrote {options.output}."]
    return Report({**summary.to_dict(), "output": options.output}, "\n".join(lines), warnings)


def summarised(
    options: argparse.Namespace,
    loaded: LoadedMeasurement,
    session: Session,
    solve: Callable[[Progress], Result],
    points: Real | None,
    progress: Progress,
) -> tuple[RoomSummary, list[str]]:
    """Return the summary of the result that `solve` gives, and the warnings about it."""
    measurement = loaded.measurement
    warnings = [] if points is None else outside_warnings(points, measurement)
    session, cut = with_choices(session, options, measurement)
    result = solve(portion(progress, 0, 0.55))
    given = replace(AnalysisInput.of(result, session), listed_points=points)
    summary = RoomSummary.of(given, options.band and given.band, portion(progress, 0.55, 1))
    faults = grave_faults(measurement, result.method.data, portion(progress, 1, 1))
    warnings += [*cut, *result.estimate.warnings, *summary.warnings]
    return summary, warnings + [Message(one.message, " ", one.remedy) for one in faults]


def _lines(summary: RoomSummary) -> list[str]:
    given, modes, sample = summary.given, summary.modes, sampled(summary.given)
    calibration = given.field.measurement.calibration
    lines = [f"{given.loaded.source.name}: {given.caption}.", calibration.summary, ""]
    lines.append(f"Response {summary.place}, {format_band(*given.band)}:")
    lines += [f"  {each}" for each in response_sentences(summary.response, given.band)]
    lines += [f"Best position: {point_name(summary.best_position, 2)}.", ""]
    lines.append(modes_note(sample))
    if len(modes) > _MOST_MODES:
        lines.append(f"The strongest {_MOST_MODES} are:")
    if modes:
        lines += _aligned([mode_header(given), *mode_rows(strongest(modes, _MOST_MODES))])
    if not summary.bands:
        return [*lines, "", "Decay: the band holds the centre of no standard octave."]
    cells = decay_rows(sample)
    lines += ["", "Decay:", *_aligned([DECAY_HEADER, *([c.text for c in row] for row in cells)])]
    return [*lines, *(f"  {note}" for note in blank_notes(cells))]


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    return ["".join(map(str.rjust, row, widths)) for row in rows]
