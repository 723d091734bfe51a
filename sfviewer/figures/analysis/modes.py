"""A room's modes: their table, their shapes, and their marks on the mean response."""

from collections.abc import Sequence

import numpy as np

from sfviewer.core.analysis.modes import HIGHEST_MODE, Mode, find_modes, mode_shape, search_modes
from sfviewer.core.analysis.response import mean_response
from sfviewer.core.base.progress import Progress, portion, silent
from sfviewer.model.numbers import format_band, format_number

from ..curves import Curve
from ..figure import Axis, Panel
from ..slices import Image, Scale
from .inputs import AnalysisInput
from .levels import level_curve, level_limits, smoothing_name, values_within
from .maps import guesswork, map_panel

_ONE_PLACE = 0.05  # metres
_NAMES_ACROSS = 21  # frequencies that fit side by side on a printed plot


def modes_of(given: AnalysisInput, progress: Progress = silent) -> list[Mode]:
    """Return the modes in the band, from low to high."""
    return find_modes(given.field, given.points, given.band, progress)


def strongest(modes: Sequence[Mode], count: int) -> list[Mode]:
    """Return the `count` loudest modes, from low to high."""
    loudest = sorted(modes, key=lambda mode: -mode.level_db)[:count]
    return sorted(loudest, key=lambda mode: mode.frequency)


def mode_name(mode: Mode) -> str:
    """Return a mode's frequency, such as "31.5 Hz"."""
    return f"{mode.frequency:.1f} Hz"


def mode_header(given: AnalysisInput) -> tuple[str, ...]:
    """Return the titles of the columns of `mode_rows`."""
    return "Mode (Hz)", "T60 (s)", f"Level ({given.field.measurement.calibration.unit})"


def mode_rows(modes: Sequence[Mode]) -> list[tuple[str, ...]]:
    """Return each mode's frequency, decay time and level as text."""
    return [
        (f"{mode.frequency:.1f}", f"{mode.t60:.2f}", format_number(round(mode.level_db, 1), ".1f"))
        for mode in modes
    ]


def modes_note(given: AnalysisInput, progress: Progress = silent) -> str:
    """Return the sentences that say how many modes were found, and why the list ends."""
    search, (low, high) = search_modes(given.field, given.points, progress), given.band
    count, over = len(search.within(given.band)), format_band(low, min(high, search.highest))
    end = ""
    if high > search.highest == HIGHEST_MODE:
        end = f" Modes are not sought above {HIGHEST_MODE:.0f} Hz."
    elif high > search.highest:
        end = f" Above about {search.highest:.0f} Hz, modes overlap too much to be told apart."
    if low >= search.highest:
        return f"{end.strip()} Choose a lower band."
    if not count:
        return (
            f"No mode stands out in {over}. Modes may overlap, or the RIRs be too short or noisy."
        )
    if np.ptp(given.points, axis=0).max() < _ONE_PLACE:
        end += " At one place, a large room's random peaks look like modes too."
    return f"{count} {'mode stands' if count == 1 else 'modes stand'} out in {over}.{end}"


def shape_image(given: AnalysisInput, mode: Mode, progress: Progress = silent) -> Image:
    """Return a mode's shape on `given.plane`. It turns grey where it is known to be a guess."""
    reach = max(mode.width, given.field.frequencies[1]) / 2
    band = mode.frequency - reach, mode.frequency + reach
    values = mode_shape(given.field, mode, given.plane)
    scale = Scale(-1, 1, "diverging", "Relative pressure")
    grey = guesswork(given, given.plane, band, progress)
    return Image(f"Mode at {mode_name(mode)}", values, scale, grey=grey)


def shape_panel(given: AnalysisInput, mode: Mode, progress: Progress = silent) -> Panel:
    """Return a mode's shape for print."""
    return map_panel(given, shape_image(given, mode, progress), {})


def modes_panel(given: AnalysisInput, progress: Progress = silent) -> Panel:
    """Return the mean response with the modes marked. It is not smoothed, which would hide them."""
    search = search_modes(given.field, given.points, portion(progress, 0, 0.6))
    response = mean_response(given.field, given.points, 0, portion(progress, 0.6, 1))
    modes, (low, high) = search.within(given.band), given.band
    shown = min(high, 1.5 * search.highest) if modes else high
    x = Axis("Frequency (Hz)", (low, shown), log=True)
    curves = {"mean": level_curve(response, f"mean of the {given.area_name}", 0)}
    bottom, top = level_limits(values_within(x, curves))
    top += 5  # room for the marks and their names
    frequencies = np.array([mode.frequency for mode in modes])
    peaks = np.interp(frequencies, response.frequencies, response.mean_db) + (top - bottom) / 30
    if modes:
        curves["modes"] = Curve(frequencies, peaks, "modes", 1, symbol="t", size=9)
    if low < search.highest < min(high, HIGHEST_MODE):
        line = np.full(2, search.highest), np.array([bottom, top])
        curves["overlap"] = Curve(*line, "modes overlap from here", "muted", width=1.5, dash=1)
    # Only the highest mark within a name's width is named, so that no name covers another mark.
    near = np.abs(np.log(frequencies[:, None] / frequencies)) < np.log(shown / low) / _NAMES_ACROSS
    names = [
        (frequency, peak + (top - bottom) / 16, f"{frequency:.1f}")
        for frequency, peak, others in zip(frequencies, peaks, near, strict=True)
        if peak >= peaks[others].max()
    ]
    title, y = f"Modes in the response, {smoothing_name(0)}", Axis(given.level_label, (bottom, top))
    return Panel(title, x, y, curves, texts=tuple(names))
