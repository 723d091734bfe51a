"""The level against frequency and position along a line, which shows standing waves as stripes."""

import numpy as np

from sfviewer.core.analysis.bands import octave_smoothed, on_log_frequencies
from sfviewer.core.analysis.response import squared
from sfviewer.core.base.arrays import Real
from sfviewer.core.base.progress import Progress, portion, silent
from sfviewer.core.dsp.responses import power_db
from sfviewer.model.probes import point_name

from ..figure import Panel
from ..slices import Image, grey_for
from .inputs import AnalysisInput
from .levels import smoothing_name
from .maps import level_scale

_POINTS = 128
_COLUMNS = 480


def line_panel(given: AnalysisInput, progress: Progress = silent) -> Panel:
    """Return the level along `given.line`, grey where it is known to be a guess."""
    field, smoothing, (start, stop) = given.field, given.choices.smoothing, given.line
    shares = (np.arange(_POINTS) + 0.5) / _POINTS
    points = start + np.outer(shares, np.subtract(stop, start))
    frequencies, x = field.measured_frequencies, given.frequency_axis()
    assert x.limits
    band = max(x.limits[0], frequencies[0]), min(x.limits[1], frequencies[-1])
    length = float(np.linalg.norm(np.subtract(stop, start)))
    y = given.axis("distance", "Distance from the line's start (m)", (0, length))
    title = f"{point_name(start, 2)} to {point_name(stop, 2)}, {smoothing_name(smoothing)}"
    if band[0] >= band[1]:
        return Panel(title, x, y, {}, note="Nothing was measured between these frequencies.")

    def columns(powers: Real) -> Real:
        smooth = octave_smoothed(powers[:, field.bins], frequencies, smoothing)
        return on_log_frequencies(smooth, frequencies, band, _COLUMNS)

    powers, grey = columns(squared(field.spectra(points, None, portion(progress, 0, 0.5)))), None
    if (errors := field.error_power(points, portion(progress, 0.5, 1))) is not None:
        errors = columns(errors)
        relative = power_db(errors) - power_db(np.mean(powers + errors, axis=0))
        grey = grey_for(relative)
    levels = power_db(powers)
    image = Image(title, levels, level_scale(given, levels), grey=grey)
    return Panel(title, x, y, {}, image, covers=(band, (0, length)))
