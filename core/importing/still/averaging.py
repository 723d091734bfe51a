"""Averaging the periods that a still microphone heard, on the player's clock and without knocks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil, floor

import numpy as np

from ...base.arrays import Mask, Real
from ...dsp.peaks import vertex
from ...dsp.resample import LowBand
from ...dsp.stretches import Stretch, merged, stretches_of, within
from ..inputs.excitation import FRAME

_LOUDER = 8.0  # a disturbed frame's power, relative to the usual difference between periods
_HARMLESS, _NOTABLE = 1e-5, 1e-2  # a frame's difference, relative to the sound's power
_LAST_RESORT = 1e-4  # the weight of a damaged frame, which counts only if all the others are too
_FASTEST_DRIFT = 2e-3


@dataclass(frozen=True, eq=False)
class Periods:
    """A recording cut into rows of one `period`, each of which holds the same sound.

    Row k begins at the recording's time `start` + (1 + `drift`) k `period`. `weights` (K, frames)
    say how much each frame of each row counts.
    """

    start: float
    period: float
    drift: float
    weights: Real

    def times(self, size: int) -> Real:
        """Return the recording's times (K, `size`) of evenly spaced samples in each row."""
        steps = np.arange(len(self.weights) * size).reshape(-1, size)
        return self.start + (1 + self.drift) * self.period / size * steps

    def shares(self, size: int) -> Real:
        """Return the share (K, `size`) that each row has in the average, which changes smoothly."""
        frames = self.weights.size
        at = np.arange(len(self.weights) * size) * frames / (len(self.weights) * size)
        weights = np.interp(at, np.arange(frames), self.weights.ravel()).reshape(-1, size)
        return weights / np.maximum(weights.sum(axis=0), 1e-300)

    def average(self, band: LowBand, size: int) -> Real:
        """Return the average period of a channel, as `size` samples."""
        return np.sum(self.shares(size) * band.at(self.times(size)), axis=0)

    def noise(self, band: LowBand, size: int) -> Real | None:
        """Return the squared `rfft` to expect of the noise in the average, or None with one row."""
        rows, shares = band.at(self.times(size)), self.shares(size)
        left = np.sum(shares**2, axis=0)
        if left.mean() >= 0.95:
            return None
        scatter = np.fft.rfft(np.sqrt(shares) * (rows - np.sum(shares * rows, axis=0)))
        return np.sum(np.abs(scatter) ** 2, axis=0) * left.mean() / np.mean(1 - left)


def steady_periods(
    band: LowBand,
    arrival: float,
    period: float,
    steady: Stretch,
    damaged: Sequence[Stretch],
    drift: float | None,
) -> tuple[Periods, tuple[Stretch, ...]]:
    """Return the periods within `steady`, and the knocks that are left out of them.

    One period begins at `arrival`. The `damaged` stretches are left out too. The clock `drift` is
    a ratio, and is found if it is None.
    """
    first, stop = floor((steady[0] - arrival) / period), ceil((steady[1] - arrival) / period)
    frames = max(round(period / FRAME), 2)
    size = frames * ceil(2.5 * band.top * period / frames)
    rough = _rough_drift(band, steady, period, size) if drift is None else drift
    start = arrival + (1 + rough) * first * period
    periods = Periods(start, period, rough, np.ones((stop - first, frames)))
    times = periods.times(frames)
    inside, spoilt = within([steady], times), within(merged(damaged, 2 * FRAME), times)
    for _ in range(2):  # what is left of the drift hides the softer knocks
        odd, loud = _disturbed(band.at(periods.times(size)), inside, frames)
        weights = inside * np.where(odd | spoilt, _LAST_RESORT, 1.0)
        periods = replace(periods, weights=weights)
        if drift is None:
            periods = replace(periods, drift=periods.drift + _further_drift(band, periods, size))
    knocks = merged(stretches_of(loud.ravel(), period / frames, start), FRAME)
    # A fade at either end is left out as well, but is no disturbance.
    return periods, tuple((a, b) for a, b in knocks if steady[0] < a and b < steady[1])


def _rough_drift(band: LowBand, steady: Stretch, period: float, size: int) -> float:
    """Return the drift from the median delay between one period and the next."""
    count = int((steady[1] - steady[0]) / period)
    if count < 2:
        return 0.0
    times = steady[0] + np.arange(count * size).reshape(count, size) * period / size
    spectra, fine = np.fft.rfft(band.at(times)), 8 * size
    reach = ceil(_FASTEST_DRIFT * fine)
    matches = np.fft.irfft(spectra[1:] * spectra[:-1].conj(), fine)[:, np.arange(-reach, reach + 1)]
    return float(np.median([vertex(one, int(np.argmax(one))) - reach for one in matches]) / fine)


def _further_drift(band: LowBand, periods: Periods, size: int) -> float:
    """Return the least-squares correction to the drift, from each row's lag behind the average."""
    rows, shares = band.at(periods.times(size)), periods.shares(size)
    mean = np.sum(shares * rows, axis=0)
    turns = 2j * np.pi * np.fft.rfftfreq(size, periods.period / size)
    seconds = periods.period * np.arange(len(rows))[:, None]
    change = np.fft.irfft(np.fft.rfft(mean) * turns, size) * (
        np.sum(shares * seconds, axis=0) - seconds
    )
    return float(np.sum(shares * change * (rows - mean)) / (np.sum(shares * change**2) or np.inf))


def _disturbed(rows: Real, inside: Mask, frames: int) -> tuple[Mask, Mask]:
    """Flag the frames (K, `frames`) that differ from the other rows, and those that do so loudly.

    Only the frames `inside` the steady sound count.
    """
    from scipy.ndimage import binary_dilation

    framed = np.ma.masked_array(rows.reshape(len(rows), frames, -1))
    framed[~inside] = np.ma.masked
    levels = np.mean(framed**2, axis=2)
    # Of two rows, the median is no guide. The quieter one is then the one to trust.
    quietest = framed[np.argmin(levels, axis=0), np.arange(frames)]
    usual = np.ma.where(inside.sum(axis=0)[:, None] > 2, np.ma.median(framed, axis=0), quietest)
    differences = np.mean((framed - usual) ** 2, axis=2).filled(0)
    sound = np.ma.median(levels)
    noise = np.median(differences[differences > 0]) if differences.any() else 0.0
    odd = differences > max(_LOUDER * noise, _HARMLESS * sound)
    loud = differences > max(3 * _LOUDER * noise, _NOTABLE * sound)
    return binary_dilation(odd.ravel(), iterations=2).reshape(odd.shape), loud
