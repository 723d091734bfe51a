"""The report's sections on how the room rings: its modes and its decay."""

import math
from dataclasses import replace

import numpy as np

from sfviewer.core.analysis.decay import DecayBand, decay_bands
from sfviewer.core.analysis.modes import Mode
from sfviewer.core.analysis.response import mean_response
from sfviewer.core.base.progress import Progress, portion, portions
from sfviewer.model.numbers import format_band, joined

from ..analysis import modes as drawn
from ..analysis.decay import DECAY_HEADER, decay_panel, decay_rows
from ..analysis.findings import blank_notes
from ..analysis.inputs import AnalysisInput
from ..analysis.response import waterfall_figure
from ..figure import Figure
from .levels import map_pictures, without_microphones
from .markup import ReportSection, bullets, pictures, table, tag

_MOST_ROWS, _TABLES, _MOST_SHAPES = 45, 3, 4
_MODES = (
    "A mode is a note at which the room itself rings. It booms in some places and all but vanishes "
    "in others. T60 is the time that it takes to die away by 60 dB."
)
_DECAY = (
    "T20 and T30 are the reverberation time: how long sound takes to die away by 60 dB, judged "
    "from 20 and from 30 dB of its fall. EDT is judged from the first 10 dB, and is closest to "
    "what is heard. Fitted is the slope of as much of the fall as stands above the noise, and "
    "stands in where T20 cannot be given. C50 is the clarity."
)


def modes_section(given: AnalysisInput, progress: Progress) -> ReportSection:
    """Return the modes on the response, their table, and the shapes of the strongest."""
    modes, note = drawn.modes_of(given, portion(progress, 0, 0.5)), drawn.modes_note(given)
    if not modes:
        return ReportSection(
            [tag("p", _MODES), tag("p", note)], ["No separate room mode was found."]
        )
    prominent = _most_prominent(given, modes, _MOST_SHAPES)
    longest = max(prominent, key=lambda mode: mode.t60)
    names = joined(map(drawn.mode_name, prominent))
    finding = f"The room has a mode at {names}, which rings for {longest.t60:.1f} s."
    if len(prominent) > 1:
        finding = (
            f"The room modes that stand out most are at {names}. Of these, "
            f"{drawn.mode_name(longest)} rings longest, for {longest.t60:.1f} s."
        )
    if len(modes) > _MOST_ROWS:
        note += f" The table lists the {_MOST_ROWS} that stand out most."
    rows = drawn.mode_rows(_most_prominent(given, modes, _MOST_ROWS))
    height = max(math.ceil(len(rows) / _TABLES), 4)
    header = drawn.mode_header(given)
    tables = [table(header, rows[i : i + height]) for i in range(0, len(rows), height)]
    shapes = [
        drawn.shape_panel(without_microphones(given), mode, report)
        for mode, report in portions(portion(progress, 0.5, 1), prominent)
    ]
    caption = (
        "The shapes of the modes that stand out most. Red and blue swing against each other, and "
        "both are loud. Along the white between them, the note is hardly heard."
    )
    parts = [
        tag("p", f"{_MODES} {note}"),
        pictures([Figure((drawn.modes_panel(given),))], "Each mark is a mode."),
        f'<div class="beside">{"".join(tables)}</div>',
    ]
    if given.area.size.any():
        parts.append(map_pictures(given, shapes, caption))
    return ReportSection(parts, [finding])


def _most_prominent(given: AnalysisInput, modes: list[Mode], count: int) -> list[Mode]:
    """Return the modes that are loudest against their octave, whatever the loudspeaker's slope."""
    trend = mean_response(given.field, given.points, 1)

    def excess(mode: Mode) -> float:
        return mode.level_db - float(np.interp(mode.frequency, trend.frequencies, trend.mean_db))

    return sorted(sorted(modes, key=excess)[-count:], key=lambda mode: mode.frequency)


def decay_section(given: AnalysisInput, progress: Progress) -> ReportSection:
    """Return the decay times in octaves, with the reasons for any blanks, and the waterfall."""
    bands = decay_bands(given.field, given.points, given.band, 1, portion(progress, 0, 0.4))
    parts = [tag("p", _DECAY)]
    if bands:
        rows = decay_rows(given, 1, portion(progress, 0.4, 0.6))
        parts.append(table(DECAY_HEADER, ([cell.text for cell in row] for row in rows)))
        parts.append(bullets(blank_notes(rows), "muted"))
    else:
        band = format_band(*given.band)
        parts.append(tag("p", f"There is no table, since no standard octave is centred in {band}."))
    if sum(bool(band.edt or band.t20 or band.fitted) for band in bands) > 1:
        caption = f"The decay times in each octave, over the {given.area_name}."
        parts.append(pictures([Figure((decay_panel(given),))], caption))
    waterfall = replace(waterfall_figure(given, portion(progress, 0.6, 1)), caption="")
    caption = "How each frequency dies away. A tall streak is a note that rings on."
    if (moving := given.loaded.measurement.moving) and moving.provenance.hum:
        tones = sorted(one.frequency for one in moving.provenance.hum)
        hum = joined((f"{tone:.0f}" for tone in tones), "or")
        caption += f" A streak at {hum} Hz may be mains hum, which is no part of the room."
    return ReportSection([*parts, pictures([waterfall], caption)], [_reverberation(bands)])


def _reverberation(bands: list[DecayBand]) -> str:
    standard = [(band.t20, band.frequency) for band in bands if band.t20]
    known = sorted(standard or ((band.fitted, band.frequency) for band in bands if band.fitted))
    if not known:
        return "The reverberation time cannot be given. The section on decay says why."
    shortest, longest = (f"{t:.2f} s in the {at:g} Hz octave" for t, at in (known[0], known[-1]))
    span = f"runs from {shortest} to {longest}"
    if round(known[0][0], 2) == round(known[-1][0], 2):
        octaves = joined(f"{at:g}" for at in sorted(at for _, at in known))
        span = f"is {known[0][0]:.2f} s at {octaves} Hz"
    return f"The reverberation time ({'T20' if standard else 'fitted, not to ISO 3382'}) {span}."
