"""The waterfall: how the level at each frequency falls with time."""

import numpy as np

from ..base.arrays import Real
from ..base.progress import Progress, silent
from ..dsp.responses import power_db
from .bands import octave_smoothed
from .field import AnalysedField
from .response import squared


def waterfall(
    field: AnalysedField, points: Real, times: Real, smoothing: int = 0, progress: Progress = silent
) -> Real:
    """Return the level (times, measured bins) of what is left of the RIRs after each time."""
    rirs, seconds = field.at(points, progress), np.arange(field.length) / field.fs
    powers = np.array([squared(np.fft.rfft(rirs * (seconds >= t))).mean(axis=0) for t in times])
    return power_db(octave_smoothed(powers[:, field.bins], field.measured_frequencies, smoothing))
