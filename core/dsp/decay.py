"""The reverberation time of a decay that ends in noise.

An exponential decay plus a steady noise is fitted to the energy in decibels, so the noise does not
lengthen the reverberation time.

References
----------
- M. Karjalainen, P. Antsalo, A. Mäkivirta, T. Peltonen and V. Välimäki, "Estimation of modal decay
  parameters from noisy response measurements", J. Audio Eng. Soc. 50(11), 2002.
- A. Lundeby, T. E. Vigran, H. Bietz and M. Vorländer, "Uncertainties of measurements in room
  acoustics", Acustica 81, 1995.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Real

SHORTEST_DECAY = 64
"""The fewest samples to which a decay is fitted."""
DECAY_NEPERS = 6 * np.log(10)
"""The natural logarithm of a fall in energy by 60 dB."""
_BLOCKS = 48
_DEPTH = 1e-6  # the decay is followed for 60 dB at most
_PASSES = 4
_FADE_BLOCKS, _TREND_BLOCKS = 64, 8
_FADE_DB, _ON_TREND_DB = 12, 1.5  # below the trend
_BRIEFEST = 24  # what meets the noise within this many samples is a spike, not a decay


@dataclass(frozen=True)
class Decay:
    """An exponential decay, and the noise in which it ends.

    Parameters
    ----------
    rt60 : float
        The seconds in which the decay falls by 60 dB.
    noise : float
        The noise's energy in one sample. It is at least a millionth of the decay's first level.
    crossing : float
        The time at which the decay meets the noise, in seconds from the first sample. It lies
        beyond the last sample if the response is cut off before that.
    fall_db : float
        How far the decay falls before it meets the noise or is cut off.

    Examples
    --------
    >>> Decay(rt60=0.5, noise=1e-4, crossing=0.33, fall_db=40).rt60
    0.5
    """

    rt60: float
    noise: float
    crossing: float
    fall_db: float


def fit_decay(energy: Real, fs: float) -> Decay | None:
    """Fit a decay and a noise floor to what follows the loudest moment of a response.

    Parameters
    ----------
    energy : ndarray, shape (L,)
        A squared RIR, or the mean of several. Silence at the end is ignored.
    fs : float
        The sample rate in hertz.

    Returns
    -------
    Decay or None
        None if too few samples follow the loudest one.

    Examples
    --------
    >>> times = np.arange(2000) / 1000
    >>> decay = fit_decay(10 ** (-6 * times / 0.5) + 1e-3, 1000)
    >>> round(decay.rt60, 2), round(decay.noise, 4), round(decay.crossing, 2)
    (0.5, 0.001, 0.25)
    """
    start = int(np.argmax(energy))
    heard = np.flatnonzero(energy > 1e-3 * _DEPTH * energy[start])
    count = int(heard[-1]) + 1 - start if len(heard) else 0
    if count < SHORTEST_DECAY:
        return None
    # Each pass narrows the view, until the decay fills about half of it.
    for _ in range(_PASSES):
        size = max(count // _BLOCKS, 4)
        blocks = energy[start : start + count // size * size].reshape(-1, size).mean(axis=1)
        level, slope, noise = _fit_blocks(blocks[1:])  # the first block holds the direct sound
        crossing = (1.5 + max(level - noise, 0.0) / slope) * size
        narrower = max(round(2.5 * crossing), SHORTEST_DECAY)
        if narrower > 0.8 * count:
            break
        count = narrower
    fall = float(np.clip(level - noise, 0, slope * (len(blocks) - 1)))
    if crossing < _BRIEFEST:
        fall = 0.0
    return Decay(60 / slope * size / fs, 10 ** (noise / 10), (start + crossing) / fs, fall)


def fade_start(energy: Real) -> int | None:
    """Return the sample at which a decay was faded out or cut off, or None if it was not.

    A room's decay only ever flattens: slower modes outlast the quick ones, and then noise remains.
    So a level that falls far below its own trend was lowered by a window, or is padding.

    Parameters
    ----------
    energy : ndarray, shape (L,)
        A squared RIR from its onset, or the mean of several.

    Examples
    --------
    >>> noisy = 10 ** (-6 * np.arange(640) / 200) + 1e-3
    >>> fade_start(noisy), fade_start(np.r_[noisy[:400], np.zeros(240)])
    (None, 400)
    """
    # Blocks are cut from the part that holds sound, so that long padding leaves enough of them.
    first_half = energy[: len(energy) // 2 + 1]
    heard = np.flatnonzero(first_half > _DEPTH * energy.max()).max(initial=0) + 1
    size = min(len(energy), 3 * heard) // _FADE_BLOCKS
    if size < 2:
        return None
    powers = energy[: _FADE_BLOCKS * size].reshape(-1, size).mean(axis=1)
    levels = 10 * np.log10(np.maximum(powers, _DEPTH**2 * powers.max() or 1e-300))
    levels = levels[: max(int(np.argmin(levels)), 1) + 1]  # ringing may have wrapped to the end
    levels = np.maximum.accumulate(levels[::-1])[::-1]  # a lull between beats is no fade
    for stop in range(_TREND_BLOCKS + int(np.argmax(powers)), len(levels)):
        earlier = np.arange(min(stop // 2, stop - _TREND_BLOCKS + 2), stop)
        later = np.arange(stop, min(stop + len(earlier), len(levels)))
        below = np.polyval(np.polyfit(earlier, levels[earlier], 1), later) - levels[later]
        if below.max() > _FADE_DB:
            on_trend = np.flatnonzero(below[: below.argmax()] < _ON_TREND_DB)
            return int(stop + on_trend.max(initial=-1) + 1) * size
    return None


def with_later_noise(energy: Real, fs: float, decay: Decay) -> Decay:
    """Return a decay whose noise is at least the mean energy of all that follows it.

    In a narrow band the noise swells and fades, and the fit may take a lull for the floor. If the
    response is cut off before it meets any noise, the noise is 0 and the crossing is at its end.

    Parameters
    ----------
    energy, fs : see `fit_decay`
    decay : Decay
        The fit to `energy`.

    Examples
    --------
    >>> decay = with_later_noise(np.full(1000, 0.01), 1000, Decay(0.6, 0.001, 0.3, 30))
    >>> round(decay.crossing, 3), round(decay.fall_db)
    (0.2, 20)
    """
    end = round(decay.crossing * fs)
    if end >= len(energy):
        return replace(decay, noise=0.0, crossing=len(energy) / fs)
    rest = energy[end:]
    fading = np.exp(-DECAY_NEPERS / (decay.rt60 * fs) * np.arange(len(rest)))
    noise = max(decay.noise, float(rest.mean() - decay.noise * fading.mean()))
    rise = float(10 * np.log10(noise / decay.noise))
    crossing = max(decay.crossing - decay.rt60 * rise / 60, 1 / fs)
    return Decay(decay.rt60, noise, crossing, decay.fall_db - rise)


def energy_to_come(energy: Real, fs: float, decay: Decay) -> Real:
    """Return Schroeder's backward integral of a decay, without the noise.

    The noise is subtracted, the integral starts where the decay meets the noise, and the energy
    that would follow is added as an exponential (Lundeby's compensation).

    Parameters
    ----------
    energy, fs : see `fit_decay`
    decay : Decay
        The fit to `energy`, from `with_later_noise`.

    Returns
    -------
    ndarray
        The energy from each sample on. It ends where the decay meets the noise or is cut off.

    Examples
    --------
    >>> energy = 10 ** (-6 * np.arange(2000) / 500) + 1e-3
    >>> left = energy_to_come(energy, 1000, Decay(0.5, 1e-3, 0.25, 30))
    >>> (10 * np.log10(left[[100, 200]] / left[0])).round(1)
    array([-12., -24.])
    """
    noise, end = decay.noise, round(decay.crossing * fs)
    rate, size = DECAY_NEPERS / (decay.rt60 * fs), int(np.clip(decay.rt60 * fs / 6, 1, end))
    # The last 10 dB set the exponential's level, which is at least the noise's.
    tail = max(np.sum(energy[end - size : end] - noise) / np.expm1(rate * size), noise / rate)
    left = np.cumsum(energy[:end][::-1] - noise)[::-1]
    # Taking off the noise leaves ripples, but what is yet to come cannot grow or be negative.
    return np.minimum.accumulate(np.maximum(left, 0)) + tail


def _fit_blocks(blocks: Real) -> tuple[float, float, float]:
    """Return the decay's first level, its fall in each block, and the noise's level, all in dB."""
    from scipy.optimize import least_squares

    lowest = max(_DEPTH * blocks.max(), 1e-300)
    levels, steps = 10 * np.log10(blocks + lowest), np.arange(len(blocks))
    nepers = np.log(10) / 10

    def misfit(values: Real) -> Real:
        level, slope, noise = values
        return np.logaddexp(nepers * (level - slope * steps), nepers * noise) / nepers - levels

    top, quiet = levels.max(), np.percentile(levels, 20)
    guess = top, max(top - quiet, 1) / max(int(np.argmax(levels <= quiet + 3)), 1), quiet
    bounds = (top - 70, 1e-3, 10 * np.log10(lowest) - 0.1), (top + 10, 70, top + 1)
    # The robust loss discounts echoes, a fade-out and pre-ringing that has wrapped round.
    level, slope, noise = least_squares(misfit, guess, bounds=bounds, loss="soft_l1").x
    return float(level), float(slope), float(noise)
