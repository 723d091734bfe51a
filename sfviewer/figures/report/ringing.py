"""The report's sections on how the room rings: its modes and its decay."""

from dataclasses import replace

from sfviewer.core.analysis.decay import DecayBand, decay_bands
from sfviewer.core.base.progress import Progress, portion, portions
from sfviewer.model.numbers import format_band

from ..analysis import modes as drawn
from ..analysis.decay import BLANK, DECAY_HEADER, decay_panel, decay_rows
from ..analysis.inputs import AnalysisInput
from ..analysis.response import waterfall_figure
from ..figure import Figure
from .levels import bare, map_pictures
from .markup import Section, bullets, pictures, table, tag

_MOST_ROWS, _MOST_SHAPES = 24, 4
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


def modes_section(given: AnalysisInput, progress: Progress) -> Section:
    """Return the modes on the response, their table, and the shapes of the strongest."""
    modes, note = drawn.modes_of(given, portion(progress, 0, 0.5)), drawn.modes_note(given)
    if not modes:
        return Section([tag("p", _MODES), tag("p", note)], ["No separate room mode was found."])
    loudest = drawn.strongest(modes, _MOST_SHAPES)
    longest = max(loudest, key=lambda mode: mode.t60)
    *others, last = map(drawn.mode_name, loudest)
    finding = f"The room has a mode at {last}, which rings for {longest.t60:.1f} s."
    if others:
        finding = (
            f"The room's strongest modes are at {', '.join(others)} and {last}. Of these, "
            f"{drawn.mode_name(longest)} rings longest, for {longest.t60:.1f} s."
        )
    if len(modes) > _MOST_ROWS:
        note += f" The table lists the strongest {_MOST_ROWS}."
    rows = drawn.mode_rows(drawn.strongest(modes, _MOST_ROWS))
    half = len(rows) if len(rows) < 6 else (len(rows) + 1) // 2
    tables = [table(drawn.mode_header(given), part) for part in (rows[:half], rows[half:]) if part]
    shapes = [
        drawn.shape_panel(bare(given), mode, report)
        for mode, report in portions(portion(progress, 0.5, 1), loudest)
    ]
    caption = (
        "The shapes of the strongest modes. Red and blue swing against each other, and both are "
        "loud. Along the white between them, the note is hardly heard."
    )
    parts = [
        tag("p", _MODES),
        tag("p", note),
        pictures([Figure((drawn.modes_panel(given),))], "Each mark is a mode."),
        f'<div class="beside">{"".join(tables)}</div>',
        map_pictures(given, shapes, caption),
    ]
    return Section(parts, [finding])


def decay_section(given: AnalysisInput, progress: Progress) -> Section:
    """Return the decay times in octaves, with the reasons for any blanks, and the waterfall."""
    bands = decay_bands(given.field, given.points, given.band, 1, portion(progress, 0, 0.4))
    parts = [tag("p", _DECAY)]
    if bands:
        rows = decay_rows(given, 1, portion(progress, 0.4, 0.6))
        blanks: dict[str, list[str]] = {}
        for band, row in zip(bands, rows, strict=True):
            for title, cell in zip(DECAY_HEADER, row, strict=True):
                if cell.text == BLANK:
                    name = f"{title.split()[0]} at {band.frequency:g} Hz"
                    blanks.setdefault(cell.reason, []).append(name)
        parts.append(table(DECAY_HEADER, ([cell.text for cell in row] for row in rows)))
        reasons = (f"No {', '.join(names)}. {reason}" for reason, names in blanks.items())
        parts.append(bullets(reasons, "muted"))
    else:
        band = format_band(*given.band)
        parts.append(tag("p", f"There is no table, since no standard octave is centred in {band}."))
    if sum(bool(band.edt or band.t20 or band.fitted) for band in bands) > 1:
        caption = f"The decay times in each octave, over the {given.area_name}."
        parts.append(pictures([Figure((decay_panel(given),))], caption))
    waterfall = replace(waterfall_figure(given, portion(progress, 0.6, 1)), caption="")
    caption = "How each frequency dies away. A tall streak is a note that rings on."
    if (moving := given.loaded.measurement.moving) and moving.provenance.hum:
        hum = ", ".join(f"{f:.0f}" for f in sorted(one.frequency for one in moving.provenance.hum))
        caption += f" A streak at {hum} Hz may be mains hum, which is no part of the room."
    return Section([*parts, pictures([waterfall], caption)], [_reverberation(bands)])


def _reverberation(bands: list[DecayBand]) -> str:
    standard = [(band.t20, band.frequency) for band in bands if band.t20]
    known = sorted(standard or ((band.fitted, band.frequency) for band in bands if band.fitted))
    if not known:
        return "The reverberation time cannot be given. The section on decay says why."
    shortest, longest = (f"{t:.2f} s in the {at:g} Hz octave" for t, at in (known[0], known[-1]))
    span = f"is {longest}" if len(known) == 1 else f"runs from {shortest} to {longest}"
    return f"The reverberation time ({'T20' if standard else 'fitted, not to ISO 3382'}) {span}."
