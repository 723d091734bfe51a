"""The report's sections on levels: the response, the maps and the listening positions."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from sfviewer.core.analysis.bands import OCTAVE, standard_bands
from sfviewer.core.analysis.maps import band_level, flatness
from sfviewer.core.analysis.response import mean_response
from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress, portion, portions
from sfviewer.core.data.loudspeakers import loudspeaker_label
from sfviewer.model.numbers import format_band, format_number
from sfviewer.model.probes import NEAR_ENOUGH, point_name, slice_middle

from ..analysis.findings import response_sentences, typical
from ..analysis.inputs import AnalysisInput
from ..analysis.levels import level_curve, level_panel
from ..analysis.line import line_panel
from ..analysis.maps import map_image, map_panel, place_marks, probe_marks
from ..analysis.response import response_figure
from ..analysis.summation import LoudspeakerSum
from ..figure import Figure, Panel
from ..slices import plane_name
from ..turning import aspect_of
from .markup import ReportSection, pictures, table, tag

_TREND = 3
_NARROW = 0.3


def with_analysis(given: AnalysisInput, **choices: object) -> AnalysisInput:
    """Return `given` with some choices of its analysis changed."""
    return replace(given, session=given.session.with_analysis(**choices))


def without_microphones(given: AnalysisInput) -> AnalysisInput:
    """Return `given` without the microphones, which would clutter a small map."""
    return replace(given, session=given.session.with_view(show_microphones=False))


def map_pictures(given: AnalysisInput, panels: Iterable[Panel], caption: str) -> str:
    """Return maps with a colour bar each, and a caption that ends on their plane and their grey."""
    panels, aspect = list(panels), aspect_of(given.plane)
    caption += f" The plane is at {plane_name(given.view)}."
    if any(each.image and each.image.has_guesses for each in panels):
        caption += " Where colours fade to grey, the measurement leaves too much to guesswork."
    columns = 2 if min(aspect, 1 / aspect) >= _NARROW else 1
    return pictures((Figure((each,)) for each in panels), caption, columns)


def response_section(given: AnalysisInput, progress: Progress) -> ReportSection:
    """Return the mean response over the area, and those of any other loudspeakers."""
    field, points, smoothing = given.field, given.points, given.choices.smoothing
    mean = mean_response(field, points, smoothing, portion(progress, 0, 0.4))
    label = f"Average over the {given.area_name}"
    curves = {"average": level_curve(mean, label, 0, mean.spread_db)}
    if not smoothing:
        trend = mean_response(field, points, _TREND)
        curves["trend"] = level_curve(trend, f"Its trend, over 1/{_TREND} octave", "text", dash=1)
    parts = [
        pictures(
            [Figure((level_panel(given, "Frequency response", curves),))],
            "How strongly each frequency arrives. Notes at a peak boom, and notes in a dip sound "
            "weak. The shading shows how much the level varies from place to place.",
        ),
    ]
    if given.loaded.whole.loudspeakers > 1:
        parts += _each_loudspeaker(given, portion(progress, 0.4, 1))
    return ReportSection(parts, [" ".join(response_sentences(mean, given.band))])


def _each_loudspeaker(given: AnalysisInput, progress: Progress) -> list[str]:
    heading = tag("h3", "Each loudspeaker")
    try:
        summed = LoudspeakerSum.of(given, progress)
    except InputError as error:
        return [heading, tag("p", f"The others cannot be given. {error}", "warning")]
    curves = {}
    for index, field in enumerate(summed.parts):
        mean = mean_response(field, given.points, given.choices.smoothing)
        label = loudspeaker_label(index, field.measurement.source_position)
        curves[label] = level_curve(mean, label, index, dash=index // 6)
    limits = {"frequency": summed.sounding_band, **given.choices.limits}
    panel = level_panel(
        with_analysis(given, limits=limits), f"Average over the {given.area_name}", curves
    )
    caption = "Each loudspeaker playing alone. All are estimated with the same settings."
    return [heading, pictures([Figure((panel,))], caption)]


def maps_section(given: AnalysisInput, progress: Progress) -> ReportSection:
    """Return the level in each octave, the flatness with the best seat, and the clarity."""
    given = without_microphones(with_analysis(given, plot="level"))
    seat = given.best_seat(portion(progress, 0, 0.2))
    measure = flatness(given.field, given.band)
    there = measure(given.field.spectra(np.array([seat])))[0]
    usual = np.median(measure(given.field.spectra(given.points)))
    finding = (
        f"The best seat, where the response is flattest, is at {point_name(seat, 2)}. There it "
        f"strays from flat by ± {there:.1f} dB, against ± {usual:.1f} dB at a typical place."
    )
    if not given.area.size.any():
        finding = f"There is only one point. Its response strays from flat by ± {there:.1f} dB."
        return ReportSection([tag("p", f"{finding} A map needs more points.")], [finding])
    marks = probe_marks(given.session.named_probes, given.view.axes) | place_marks(given, seat)
    parts = [
        _octave_maps(given, portion(progress, 0.2, 0.6)),
        tag("h3", "Flatness and clarity"),
        tag("p", finding),
    ]
    flat = map_image(with_analysis(given, map="flatness"), portion(progress, 0.6, 0.7))
    panels = [map_panel(given, flat, marks)]
    caption = "Flatness is how far the response strays from a flat line, so lower is better."
    clear = map_image(with_analysis(given, map="clarity"), portion(progress, 0.7, 0.9))
    if clear.note:
        caption += f" Clarity cannot be given. {clear.note}"
    else:
        panels.append(map_panel(given, clear, marks))
        caption += (
            " Clarity (C50) weighs the sound of the first 50 ms against all that follows, so "
            "higher sounds tighter."
        )
    parts.append(map_pictures(given, panels, caption))
    if given.choices.line or np.sum(given.area.size > 0.01) == 1:
        panel = line_panel(given, portion(progress, 0.9, 1))
        caption = "The level along the line. A standing wave shows as a stack of bright spots."
        parts += [tag("h3", "Along a line"), pictures([Figure((panel,))], caption)]
    return ReportSection(parts, [finding])


def _octave_maps(given: AnalysisInput, progress: Progress) -> str:
    """Return a map of each octave of which a third or more is in the band, or else of the band."""
    (lowest, highest), reach = given.band, OCTAVE ** (1 / 6)
    bands = {
        f"{octave.nominal:g} Hz octave": (max(octave.low, lowest), min(octave.high, highest))
        for octave in standard_bands(1, (lowest / reach, highest * reach))
    }
    panels = []
    for (name, band), report in portions(progress, (bands or {"Level": given.band}).items()):
        image = map_image(with_analysis(given, map="band", band=band), report)
        panels.append(map_panel(given, replace(image, title=f"{name}, {format_band(*band)}"), {}))
    caption = "Where each range of notes is loud (yellow) or weak (dark). Each has its own scale."
    return map_pictures(given, panels, caption)


def probes_section(given: AnalysisInput, progress: Progress) -> ReportSection:
    """Return the response at each probe or, without any, at the best seat and in the middle."""
    probes, field, band, intro = given.session.named_probes, given.field, given.band, ""
    if not probes:
        middle = np.clip(slice_middle(given.loaded, given.view), given.area.lower, given.area.upper)
        probes = {"Best seat": given.best_seat(), "Middle": tuple(middle)}
        intro = "No positions were chosen, so the best seat is shown beside the middle."
        if not given.area.size.any():
            probes, intro = {"The microphone": tuple(middle)}, ""
        named = replace(given.session, probes=tuple(probes.values()), probe_names=tuple(probes))
        given = replace(given, session=named)
    rows = []
    for name, point in probes.items():
        spectra = field.spectra(at := np.array([point]))
        response = mean_response(field, at, given.choices.smoothing)
        assert response.error_db is not None
        inside = field.measurement.region.contains(at, -NEAR_ENOUGH)
        rows.append(
            [
                name if inside else f"{name} (outside the measured region)",
                point_name(point, 2),
                format_number(band_level(field, band)(spectra)[0], ".1f"),
                f"± {flatness(field, band)(spectra)[0]:.1f}",
                f"± {typical(response.error_db, response, band):.1f}",
            ]
        )
    header = "Position", "x, y, z", given.level_label, "Flatness (dB)", "Expected error (dB)"
    figure = replace(response_figure(given, progress), caption="")
    caption = (
        "What a listener hears at each position. Single places have deeper dips than the average. "
        f"The table is for {format_band(*band)}, and its error is that of a typical frequency."
    )
    return ReportSection([tag("p", intro), table(header, rows), pictures([figure], caption)])
