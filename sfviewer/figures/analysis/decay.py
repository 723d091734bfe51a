"""The table and the plot of decay times, and the waterfall."""

from typing import NamedTuple

import numpy as np

from sfviewer.core.analysis.decay import decay_bands
from sfviewer.core.analysis.waterfall import waterfall
from sfviewer.core.base.arrays import Real
from sfviewer.core.base.progress import Progress, silent

from ..curves import Curve
from ..figure import Axis, Panel
from ..slices import Image, Scale
from .inputs import AnalysisInput

DECAY_HEADER = ("Band (Hz)", "EDT (s)", "T20 (s)", "T30 (s)", "C50 (dB)")
BLANK = "–"
_FORMATS = {"edt": ".2f", "t20": ".2f", "t30": ".2f", "c50": ".1f"}
_SYMBOLS = {"edt": "t1", "t20": "o", "t30": "s"}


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
                else Cell(format(value, style))
                for name, style in _FORMATS.items()
            ),
        )
        for band in decay_bands(given.field, given.points, given.band, fraction, progress)
    ]


def decay_panel(given: AnalysisInput, fraction: int = 1, progress: Progress = silent) -> Panel:
    """Return the plot of EDT, T20 and T30 against the band."""
    bands = decay_bands(given.field, given.points, given.band, fraction, progress)
    centres = np.array([band.frequency for band in bands])
    times = np.array([[getattr(band, name) for band in bands] for name in _SYMBOLS], float)
    curves = {
        name: Curve(centres, times[index], name.upper(), index, symbol=symbol, joined=True)
        for index, (name, symbol) in enumerate(_SYMBOLS.items())
    }
    x = Axis("Band (Hz)", (given.band[0] / 1.2, given.band[1] * 1.2), log=True)
    y = Axis("Decay time (s)", (0, 1.2 * float(np.nanmax(times, initial=0.1))))
    return Panel("Decay times", x, y, curves)


def waterfall_panel(given: AnalysisInput, points: Real, progress: Progress = silent) -> Panel:
    """Return the level against frequency and time, as a mean over `points` (E, 3)."""
    field, x = given.field, given.frequency_axis()
    y = given.axis("time", "Time (s)", (0, field.length / field.fs))
    assert x.limits
    assert y.limits
    levels = waterfall(field, points, np.linspace(*y.limits, 48), given.choices.smoothing, progress)
    columns = np.geomspace(*x.limits, 400)
    values = np.array([np.interp(columns, field.measured_frequencies, row) for row in levels])
    top, calibration = float(np.ceil(values.max())), field.measurement.calibration
    scale = Scale(top - 45, top, "sequential", calibration.level_name, calibration.unit)
    image = Image("Waterfall", values, scale)
    return Panel(image.title, x, y, {}, image, covers=(x.limits, y.limits))
