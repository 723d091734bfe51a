"""The waterfall: how the level at each frequency falls with time.

A window of one length slides along the RIRs from their onsets. So a mode falls in a straight line,
whereas noise and hum keep their level.
"""

import numpy as np

from ..base.arrays import Real
from ..base.progress import Progress, portion, silent
from .bands import octave_smoothed
from .decay_filter import edge_fade, from_starts, onsets, recorded_samples, rirs_of
from .field import AnalysedField
from .response import squared

_MOST_POINTS = 48
_RISE = 0.2  # of the window's fall
_FADE_BINS = 3  # of the window's own resolution


def waterfall(
    field: AnalysedField,
    points: Real,
    times: Real,
    window: float,
    smoothing: int = 0,
    progress: Progress = silent,
) -> Real:
    """Return the mean power of the sound that is left at some times after the onset.

    Parameters
    ----------
    field : AnalysedField
    points : ndarray, shape (E, 3)
        One position or many, in metres. Of many, 48 are taken at even steps through the list.
    times : ndarray, shape (T,)
        The seconds at which the window is fully open. It opens in a fifth of `window`.
    window : float
        The seconds in which it then closes. Modes that are 2 / `window` hertz apart are resolved.
    smoothing : int, optional
        One of `SMOOTHINGS`.
    progress : callable, optional
        Called with the fraction done and the step's name.

    Returns
    -------
    ndarray, shape (T, bins)
        The power at `field.measured_frequencies`. It is NaN where the window leaves the RIRs.

    Examples
    --------
    >>> field = AnalysedField(example_estimate, example_measurement)
    >>> powers = waterfall(field, np.zeros((1, 3)), np.array([0, 0.15]), window=0.05)
    >>> np.isfinite(powers).all(axis=1).tolist()
    [True, False]
    """
    spectra = field.spectra(points, None, portion(progress, 0, 0.5))
    spectra = spectra[:: -(-len(spectra) // _MOST_POINTS)]
    starts, fall = onsets(field, spectra), max(round(window * field.fs), 1)
    rise = round(_RISE * fall)
    phases = np.r_[np.arange(-rise, 0) / max(rise, 1), np.arange(fall) / fall]
    weights = (np.cos(np.pi / 2 * phases) ** 2).astype(np.float32)
    rirs = rirs_of(spectra, edge_fade(field, _FADE_BINS / window), field.length)
    rirs = from_starts(rirs, starts - rise)[:, : recorded_samples(field, starts, rise)]
    powers = np.full((len(times), len(field.frequencies)), np.nan)
    for row, first in enumerate(np.round(times * field.fs).astype(int)):
        progress(0.5 + 0.5 * row / len(times), "Sliding the window")
        if 0 <= first <= rirs.shape[1] - len(weights):
            part = rirs[:, first : first + len(weights)] * weights
            powers[row] = squared(np.fft.rfft(part, field.length)).mean(axis=0)
    return octave_smoothed(powers[:, field.bins], field.measured_frequencies, smoothing)
