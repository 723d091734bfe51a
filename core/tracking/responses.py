"""Each pilot's response over all delays, and what it shows of the room and the wiring."""

import numpy as np

from ..base.arrays import Complex, Real
from ..dsp.peaks import vertex
from ..dsp.stretches import Stretch
from .drift import MOST_DRIFT
from .signals import Baseband, Pilot, shared_period

CLEAR = 25.0
"""Noise alone does not reach this multiple of its mean power."""
_BLOCK = 0.03  # seconds of delay over which reverberation is summed
_LATE = 0.06  # seconds after the loudest sound, by which two loudspeakers' echoes differ
_FRAMES = 0.6, 0.15  # seconds: one for faint echoes, and one for a microphone that moves


def response(signal: Baseband, pilot: Pilot, stretch: Stretch, flatten: bool = False) -> Real:
    """Return a pilot's power over a period of delays from 0, as a multiple of the noise's.

    `flatten` first lowers the peaks of the recording's spectrum, such as a whine's.
    """
    power = np.abs(_correlated(signal, pilot, stretch, flatten)) ** 2
    return power / (np.median(power) / np.log(2) + 1e-30)


def first_peak(power: Real, rate: float) -> float:
    """Return the delay of a response's first clear peak. A reflection may well be the largest."""
    reach = min(int(0.03 * rate), len(power) // 3)
    first = int(power.argmax()) - reach
    near = power.take(np.arange(first, first + reach + 2), mode="wrap")
    peaks = (near[1:-1] >= near[:-2]) & (near[1:-1] >= near[2:])
    index = 1 + int(np.argmax(peaks & (near[1:-1] >= max(0.7 * CLEAR, 0.015 * power.max()))))
    return (first + vertex(np.sqrt(near), index)) / rate


def swell(power: Real, pilot: Pilot) -> Real:
    """Return by how many standard deviations a response's blocks of delays exceed the usual one.

    That shows a pilot's reverberation, even if no single peak is clear.
    """
    from scipy.ndimage import uniform_filter1d

    seconds = min(_BLOCK, pilot.period / 4)
    blocks = uniform_filter1d(power, int(seconds * pilot.band.rate), mode="wrap")
    return (blocks / (np.median(blocks) + 1e-30) - 1) * np.sqrt(_cells(pilot, seconds))


def repeats(signal: Baseband, pilots: list[Pilot], time: float, stop: float) -> bool:
    """Return whether most of the sound at `time` comes again after the pilots' period.

    Reverberation does so at a microphone that rests, and noise does not.
    """
    period = shared_period(pilots)
    apart = period * np.ceil(0.2 / period)
    if time + apart + 0.2 > stop:
        return False
    indices = np.arange(int(time * signal.rate), int((time + 0.2) * signal.rate))
    reach = np.ceil(MOST_DRIFT * apart * signal.rate)
    lags = apart + np.arange(-reach, reach + 0.5, 0.5) / signal.rate
    first, later = signal.take(indices), [signal.at(indices / signal.rate + lag) for lag in lags]
    whole = np.linalg.norm(first) * np.linalg.norm(later[0])
    return bool(np.abs(np.array(later) @ first.conj()).max() > 0.5 * whole)


def share_a_path(signal: Baseband, one: Pilot, other: Pilot, stretch: Stretch) -> bool:
    """Return whether two pilots come from the same loudspeakers.

    They do if even their later echoes are the same. Their first sounds may be so by symmetry.
    """
    return one.period == other.period and any(
        _echoes_agree(signal, one, other, stretch, frame) for frame in _FRAMES
    )


def _echoes_agree(
    signal: Baseband, one: Pilot, other: Pilot, stretch: Stretch, frame: float
) -> bool:
    starts = np.arange(stretch[0], stretch[1] - frame, frame)
    pair = np.array(
        [[_correlated(signal, k, (time, time + frame)) for time in starts] for k in (one, other)]
    )
    powers = (np.abs(pair) ** 2).mean(axis=1, dtype=float)
    stop = int(min(_LATE, one.period / 2) * signal.rate)
    late = (powers.sum(axis=0).argmax() + np.arange(stop // 6, stop)) % powers.shape[1]
    shared = (pair[0][:, late] * pair[1][:, late].conj()).real.mean()
    whole = powers[:, late].mean(axis=1)
    echoes = np.maximum(whole - np.median(powers, axis=1), 0)
    # Frames that are a period apart hold the same sound, so they do not average its noise.
    count = np.clip(one.period / frame, 1, len(starts)) * _cells(one, len(late) / signal.rate)
    return bool(shared > max(0.7 * np.sqrt(echoes.prod()), 6 * np.sqrt(whole.prod() / count)))


def _cells(pilot: Pilot, seconds: float) -> float:
    """Return how many independent values a response has in so many `seconds` of delay."""
    return 2 * pilot.spread * seconds


def _correlated(signal: Baseband, pilot: Pilot, stretch: Stretch, flatten: bool = False) -> Complex:
    from scipy import fft

    indices = np.arange(int(stretch[0] * signal.rate), int(stretch[1] * signal.rate))
    count = int(np.ceil(pilot.period * signal.rate))
    sent = pilot.tapered_at(np.arange(indices[0] - count + 1, indices[-1] + 1) / signal.rate)
    size = fft.next_fast_len(len(sent))
    heard = fft.fft(signal.take(indices) * np.hanning(len(indices)) ** 0.5, size)
    played = fft.fft(sent, size)
    if flatten:
        most = 2 * np.median(np.abs(heard[np.abs(played) >= np.abs(played).mean()])) + 1e-30
        heard /= np.maximum(np.abs(heard) / most, 1)
    return fft.fft(heard * played.conj())[count - 1 :: -1]
