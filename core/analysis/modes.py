"""A room's modes: the frequency, decay time, level and shape of each resonance.

A mode is a pole that the responses at all points share. Poles are fitted in narrow bands that
overlap, and one counts as a mode only if two of those bands agree on it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Complex, Indices, Real
from ..base.progress import Progress, portion, silent
from ..data.metrics import Band
from ..dsp.responses import power_db
from .field import AnalysedField
from .poles import fit_poles
from .response import squared

HIGHEST_MODE = 500.0
"""The search ends here, in hertz. Even a car's modes have merged below it."""
_T60_TIMES_WIDTH = float(np.log(1000) / np.pi)
_LEAST_BINS, _FEWEST_BINS = 40, 12
_LEAST_Q = 3.0
_LEAST_DECAY_DB = 6


@dataclass(frozen=True)
class Mode:
    """One resonance of a room.

    Parameters
    ----------
    frequency : float
        In hertz.
    t60 : float
        The seconds in which it decays by 60 dB.
    level_db : float
        The level that it alone gives at its frequency, as a mean power over the points.

    Examples
    --------
    >>> round(Mode(40.0, 1.1, -6.0).width, 1)
    2.0
    """

    frequency: float
    t60: float
    level_db: float

    @property
    def width(self) -> float:
        """The width of its peak in hertz, 3 dB below the top."""
        return _T60_TIMES_WIDTH / self.t60


def find_modes(
    field: AnalysedField, points: Real, band: Band, progress: Progress = silent
) -> list[Mode]:
    """Return the modes that can be told apart in a band, from low to high.

    Parameters
    ----------
    field : AnalysedField
    points : ndarray, shape (E, 3)
        One position or many, in metres.
    band : (float, float)
        Where to look, in hertz.
    progress : callable, optional
        Called with the fraction done and the step's name.

    Examples
    --------
    >>> field = AnalysedField(example_estimate, example_measurement)
    >>> find_modes(field, example_measurement.region.even_points(), (20, 200))
    []
    """
    spectra = field.spectra(points, None, portion(progress, 0, 0.3))
    frequencies, duration = field.frequencies, field.length / field.fs
    usable = (frequencies >= field.measured_frequencies[0]) & (frequencies <= 1.1 * HIGHEST_MODE)
    if usable.sum() < _FEWEST_BINS or not spectra[:, usable].any():
        return []
    onset, ringing = _onset_and_ringing(spectra[:, usable])
    spectra = spectra * np.exp(2j * np.pi * onset * np.arange(len(frequencies)))
    if moving := field.measurement.moving:
        for hum in moving.provenance.hum:
            usable &= np.abs(frequencies - hum.frequency) * duration > 0.9
    found = []
    for bins in _windows(np.flatnonzero(usable), max(round(5 / ringing), _LEAST_BINS)):
        low, high = frequencies[bins[[0, -1]]]
        if high < band[0] or low > band[1]:
            continue
        progress(0.3 + 0.7 * min(low / min(band[1], HIGHEST_MODE), 1), "Finding modes")
        centre, half = (low + high) / 2, (high - low) / 2
        fit = fit_poles((frequencies[bins] - centre) / half, spectra[:, bins])
        peaks = squared(spectra[:, bins] @ fit.weights.T).mean(axis=0) / fit.poles.imag**2
        for pole, error, peak in zip(fit.poles, fit.errors(), peaks, strict=True):
            if abs(pole.real) < 1 and 6 * error < pole.imag < 0.3:
                mode = Mode(
                    float(centre + half * pole.real),
                    float(_T60_TIMES_WIDTH / (2 * half * pole.imag)),
                    float(power_db(peak)),
                )
                if mode.frequency > _LEAST_Q * mode.width and mode.t60 < 10 * duration:
                    found.append((error * half, bins[0], mode))
    found.sort(key=lambda one: one[0])
    modes = []
    while found:
        _, start, best = found.pop(0)
        same = [
            one
            for one in found
            if one[1] != start
            and np.hypot(one[2].frequency - best.frequency, (one[2].width - best.width) / 2)
            < 0.1 * best.width
        ]
        found = [one for one in found if one not in same]
        if same and band[0] <= best.frequency <= min(band[1], HIGHEST_MODE):
            modes.append(best)
    return sorted(modes, key=lambda mode: mode.frequency)


def _onset_and_ringing(spectra: Complex) -> tuple[float, float]:
    """Return when the sound starts and how long most of it lasts, as shares of the RIRs' length."""
    count = 2 * spectra.shape[1]
    energy = squared(np.fft.ifft(spectra[:64] * np.hanning(count // 2) ** 0.5, count)).sum(axis=0)
    # The running sum of the energy less its mean is lowest where the sound sets in.
    start = int(np.argmin(np.cumsum(energy - energy.mean())))
    arrived = np.cumsum(np.roll(energy, -start))
    return start / count, max(int(np.searchsorted(arrived, 0.9 * arrived[-1])), 1) / count


def _windows(bins: Indices, size: int) -> Iterator[Indices]:
    """Yield runs of `size` bins, so that each bin is in three. Those at the ends are shorter."""
    hop = min(size, len(bins)) // 3
    for start in range(-hop, len(bins) - hop, hop):
        if len(window := bins[max(start, 0) : start + 3 * hop]) >= _FEWEST_BINS:
            yield window
