"""Finding the periods of a looped excitation in a recording, among knocks and voices.

Neither test goes by loudness. The matched filter's peak must stand out from its own period, and
come again one period later. The spectrogram must then look like that of the other periods.
"""

import numpy as np

from ...base.arrays import Indices, Mask, Real
from ...dsp.resample import LowBand
from ...dsp.stretches import Stretch
from ..inputs.excitation import FRAME
from .stft_likelihood import spread_out

_REPEATS_ABOVE = 2.0  # the least ratio of a peak's energy to the median of its period
_ALIKE = 0.33  # two spectra of the sound overlap by more than this share, despite fading
_SAMPLED_PERIODS = 15


def repeats(energy: Real, period: float) -> list[int]:
    """Return the index of the response's peak in each period of the sound, if it repeats."""
    from scipy.ndimage import median_filter

    step = max(int(period / 64), 1)
    floor = median_filter(energy[::step], int(period / step) + 1).repeat(step)[: len(energy)]
    contrast = energy / (np.maximum(floor, 0) + 1e-9 * energy.max() + 1e-300)
    best = _most_repeated(contrast, period)
    if best is None:
        return []
    peaks = _follow(energy, contrast > _REPEATS_ABOVE, best, period)
    levels, distinct = energy[peaks], contrast[peaks] > _REPEATS_ABOVE
    near_best = np.median(levels[np.abs(peaks - best) < 1.5 * period])
    loud = levels > 0.2 * np.median(levels[distinct & (levels > 0.04 * near_best)])
    heard = loud & distinct
    threes = np.flatnonzero(heard[:-2] & heard[1:-1] & heard[2:])
    if not len(threes):
        return []
    # Beyond the first and the last three in a row, the sound may go on behind a knock.
    votes = np.select([heard, loud], [1, -0.2], -1.2)
    before, after = votes[: threes[0]][::-1], votes[threes[-1] + 3 :]
    earlier, later = (int(np.argmax(np.cumsum([0, *side]))) for side in (before, after))
    return list(peaks[threes[0] - earlier : threes[-1] + 3 + later])


def _most_repeated(contrast: Real, period: float) -> int | None:
    """Return where the response stands out most over nine periods, and in three in a row."""
    margin = round(4 * period)
    padded = np.pad(np.log(np.maximum(contrast, 1)), margin)
    others = [padded[margin + round(k * period) :][: len(contrast)] for k in range(-4, 5)]
    repeats = np.minimum(np.minimum(others[3], others[4]), others[5]) > np.log(_REPEATS_ABOVE)
    return int(np.argmax(sum(others) * repeats)) if repeats.any() else None


def _follow(energy: Real, distinct: Mask, best: int, period: float) -> Indices:
    """Return the index of the highest energy near each whole number of periods from `best`."""
    peaks, reach = [best], max(int(min(period / 10, 20)), 1)
    for step in (-period, period):
        at = float(best)
        while reach <= at + step < len(energy) - reach:
            at += step
            first = round(at) - reach
            peak = first + int(np.argmax(energy[first : first + 2 * reach + 1]))
            peaks.append(peak)
            at += 0.2 * (peak - at) * distinct[peak]  # follows the drift
    return np.sort(peaks)


def first_and_last(band: LowBand, starts: Real, period: float) -> Stretch:
    """Return the first and the last of the periods' `starts` at which the sound is the usual one.

    A voice has strong tones, which can make the matched filter peak by chance.
    """

    def shapes(times: Real) -> Real:
        spectra = _spectrograms(band, times, period)
        return spectra / (spectra.sum(axis=(1, 2), keepdims=True) + 1e-300)

    sampled = shapes(starts[spread_out(len(starts), _SAMPLED_PERIODS)])
    usual = np.median(sampled, axis=0)
    least = 0.75 * np.median(np.minimum(sampled, usual).sum(axis=(1, 2)))
    first, last = 0, len(starts) - 1
    while last - first > 2 and np.minimum(shapes(starts[[first]]), usual).sum() < least:
        first += 1
    while last - first > 2 and np.minimum(shapes(starts[[last]]), usual).sum() < least:
        last -= 1
    return float(starts[first]), float(starts[last])


def edges(band: LowBand, first: float, last: float, period: float) -> Stretch:
    """Return when the sound starts and ends, given the starts of its `first` and `last` periods."""
    steps = period * np.arange(-1, 1 + int(np.clip(round((last - first) / period) - 1, 1, 11)))
    opening = _spectrograms(band, first + steps, period)
    closing = _spectrograms(band, last - steps, period)[:, ::-1]
    frame = period / opening.shape[1]
    return first - period + frame * _unlike(opening), last + 2 * period - frame * _unlike(closing)


def _unlike(spectra: Real) -> int:
    """Return how many frames pass before `spectra` match those from the third period on."""
    # Hum and rumble match with or without the sound, so their frequencies count for less.
    background = np.median(spectra[0], axis=0) / (
        np.median(spectra[2:].mean(axis=1), axis=0) + 1e-300
    )
    spectra = spectra / (1 + (3 * np.minimum(background, 10)) ** 2)
    usual = np.median(spectra[2:], axis=0)
    shared, either = (pick(spectra, usual).sum(axis=2) for pick in (np.minimum, np.maximum))
    levels = usual.sum(axis=1)
    likeness = shared - _ALIKE * np.minimum(either, 3 * levels) - 0.04 * levels.max()
    return int(np.argmax(np.cumsum(likeness[:-1].ravel()[::-1])[::-1]))


def _spectrograms(band: LowBand, starts: Real, period: float) -> Real:
    """Return the magnitudes (periods, frames, frequencies) of the periods at `starts`."""
    frames = max(round(period / FRAME), 2)
    size = max(round(period / frames * 2 * band.top), 4)
    times = starts[:, None] + np.arange(frames * size) * period / (frames * size)
    return np.abs(np.fft.rfft(band.at(times).reshape(len(starts), frames, size)))
