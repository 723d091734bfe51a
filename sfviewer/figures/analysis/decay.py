"""The table and the plot of decay times, and the waterfall."""

from typing import NamedTuple

import numpy as np

from sfviewer.core.analysis.bands import OCTAVE, on_log_frequencies
from sfviewer.core.analysis.decay import decay_bands, energy_decay_curve
from sfviewer.core.analysis.waterfall import waterfall
from sfviewer.core.base.arrays import Real
from sfviewer.core.base.progress import Progress, portion, silent
from sfviewer.core.dsp.responses import power_db

from ..curves import Curve
from ..figure import Axis, Panel
from ..slices import Image, Scale
from .inputs import AnalysisInput
from .levels import smoothing_name

DECAY_HEADER = ("Band (Hz)", "EDT (s)", "T20 (s)", "T30 (s)", "Fitted (s)", "C50 (dB)")
BLANK = "–"
_FORMATS = {"edt": ".2f", "t20": ".2f", "t30": ".2f", "fitted": ".2f", "c50": "z.1f"}
_MARKS = {"edt": ("EDT", "t1"), "t20": ("T20", "o"), "t30": ("T30", "s"), "fitted": ("Fitted", "d")}
_WATERFALL_ROWS, _WATERFALL_COLUMNS = 60, 600
_WATERFALL_RANGE_DB = 45
_WINDOW_SHARE, _SHOWN_SHARE = 0.35, 0.55  # of the RIRs' length; the rest holds wrapped ringing


class Cell(NamedTuple):
    """A cell of the table. If its `text` is `BLANK`, `reason` is a sentence that says why."""

    text: str
    reason: str = ""


def decay_rows(
    given: AnalysisInput, fraction: int = 1, progress: Progress = silent
) -> list[tuple[Cell, ...]]:
    """Return a row under `DECAY_HEADER` for each octave (`fraction` 1) or third (3)."""
    return [
        (
            Cell(f"{band.frequency:g}"),
            *(
                Cell(BLANK, band.reasons[name])
                if (value := getattr(band, name)) is None
                else Cell(format(value, style).replace("-", "−"))
                for name, style in _FORMATS.items()
            ),
        )
        for band in decay_bands(given.field, given.points, given.band, fraction, progress)
    ]


def decay_panel(given: AnalysisInput, fraction: int = 1, progress: Progress = silent) -> Panel:
    """Return the plot of the decay times against the band. A blank leaves a gap."""
    bands = decay_bands(given.field, given.points, given.band, fraction, progress)
    centres = np.array([band.frequency for band in bands])
    times = {name: np.array([getattr(band, name) for band in bands], float) for name in _MARKS}
    times["fitted"][np.isfinite(times["t20"])] = np.nan  # it only stands in for a missing T20
    curves = {
        name: Curve(centres, times[name], label, index, symbol=symbol, size=9, joined=True)
        for index, (name, (label, symbol)) in enumerate(_MARKS.items())
        if np.isfinite(times[name]).any()
    }
    half = OCTAVE ** (0.5 / fraction)
    limits = (centres[0] / half, centres[-1] * half) if bands else given.band
    named = centres[:: 1 if len(bands) < 10 else 2 if len(bands) < 18 else 3]
    x = Axis(DECAY_HEADER[0], limits, log=True, ticks=tuple((f, f"{f:g}") for f in named))
    longest = max((float(np.nanmax(curve.y)) for curve in curves.values()), default=1)
    note = "" if curves else "No band gives a decay time. The table says why."
    if not bands:
        note = "No standard band has its centre in the chosen band. Widen it."
    title = f"Decay times in {'octaves' if fraction == 1 else 'thirds'}"
    return Panel(title, x, Axis("Decay time (s)", (0, 1.15 * longest)), curves, note=note)


def waterfall_panel(given: AnalysisInput, points: Real, progress: Progress = silent) -> Panel:
    """Return the level against frequency and time, from the mean power at `points` (E, 3)."""
    field, x, smoothing = given.field, given.frequency_axis(), given.choices.smoothing
    window, span = _waterfall_seconds(given, portion(progress, 0, 0.5))
    y = given.axis("time", "Time (ms)", (0, 1000 * span))
    assert x.limits
    assert y.limits
    edges = np.linspace(*y.limits, _WATERFALL_ROWS + 1) / 1000
    times, frequencies = (edges[1:] + edges[:-1]) / 2, field.measured_frequencies
    powers = waterfall(field, points, times, window, smoothing, portion(progress, 0.5, 1))
    levels = power_db(on_log_frequencies(powers, frequencies, x.limits, _WATERFALL_COLUMNS))
    columns = np.geomspace(*x.limits, 2 * _WATERFALL_COLUMNS + 1)[1::2]
    levels[:, (columns < frequencies[0]) | (columns > frequencies[-1])] = np.nan
    known, calibration = levels[np.isfinite(levels)], field.measurement.calibration
    top = float(np.ceil(known.max())) if len(known) else 0
    bottom = top - _WATERFALL_RANGE_DB
    scale = Scale(bottom, top, "sequential", calibration.level_name, calibration.unit)
    title = f"Waterfall, {1000 * window:.0f} ms window, {smoothing_name(smoothing)}"
    note = "" if len(known) else "Nothing was measured within these limits."
    return Panel(
        title, x, y, {}, Image(title, levels, scale), note=note, covers=(x.limits, y.limits)
    )


def _waterfall_seconds(given: AnalysisInput, progress: Progress) -> tuple[float, float]:
    """Return the window's length and the time to show. Both follow the area's decay.

    So they are the same at every probe, and a long RIR of a dry room is not mostly noise.
    """
    field, seconds = given.field, given.field.length / given.field.fs
    times, _ = energy_decay_curve(field, given.points, given.loaded.sounding_band, progress)
    heard = max(times.max(initial=0), 0.25)
    window = float(f"{min(0.8 * heard, _WINDOW_SHARE * seconds):.2g}")
    return window, min(1.25 * heard, _SHOWN_SHARE * seconds)
