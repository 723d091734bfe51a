"""The lowest and the highest frequency of an excitation."""

from math import ceil, floor, log10

import numpy as np

from ...base.arrays import Real
from ...dsp.resample import whole_period
from ...io.audio import AudioFile
from .choices import ImportChoices
from .excitation import ExcitationSignal

_STEP = 5.0  # hertz
_EXAMINED = 1 << 21  # samples of the excitation's file
_EDGE = 0.3  # of the highest power density
_PILOT_GAP = (2500, 3500)  # hertz
_SILENT = 1e-4  # of full scale
_LONGEST_PIECE = 60.0  # seconds of an excitation without a period


def rounded_up(frequency: float) -> float:
    """Round a lowest frequency up to a multiple of 5 Hz."""
    return _STEP * ceil(frequency / _STEP - 1e-9)


def lowest_played(played: ExcitationSignal) -> float:
    """Return the frequency at which an excitation begins, or 0 if it reaches the lowest bins."""
    seconds, top = played.period or min(played.duration, _LONGEST_PIECE), played.band.top
    count = whole_period(top, seconds)
    start = 0 if played.period else (played.duration - seconds) / 2
    power = np.abs(np.fft.rfft(played.at(start + np.arange(count) * seconds / count)))[1:] ** 2
    frequencies = np.arange(1, len(power) + 1) / seconds
    sums, bins = np.cumsum(np.pad(power, (1, 0))), np.arange(len(power))
    reach = bins // 16  # a sixth of an octave in all
    low, high = bins - reach, np.minimum(bins + reach + 1, len(power))
    density = (sums[high] - sums[low]) / (high - low)
    edge = float(frequencies[np.argmax(density >= _EDGE * density.max())])
    # A spectrum that rises with the frequency begins long before it nears its peak.
    edge = min(edge, _quantile(frequencies, power, 0.03))
    return 0.0 if edge <= max(_STEP, 1.5 / seconds) else rounded_up(edge)


def usual_top(audio: AudioFile) -> float:
    """Return the default top frequency in hertz, or the excitation's own if that is lower.

    Parameters
    ----------
    audio : AudioFile
        The excitation.

    Examples
    --------
    >>> from sfviewer.core.io.audio import open_audio
    >>> from sfviewer.core.io.excitation import Excitation
    >>> Excitation(300, seconds=1).write("sweep.wav")
    >>> usual_top(open_audio("sweep.wav"))
    300.0
    """
    return min(ImportChoices().max_frequency, max(highest_played(audio), 20))


def highest_played(audio: AudioFile) -> float:
    """Return the frequency at which an excitation ends, as a round number in hertz.

    Parameters
    ----------
    audio : AudioFile
        The excitation's file. Its spectrum may be white or pink. Of several channels, the first
        that has sound counts. A pilot far above the rest does not.

    Examples
    --------
    >>> from sfviewer.core.io.audio import open_audio
    >>> from sfviewer.core.io.excitation import Excitation
    >>> Excitation(max_frequency=300, seconds=2).write("sweep.wav")
    >>> highest_played(open_audio("sweep.wav"))
    300.0
    """
    first = max((audio.frames - _EXAMINED) // 2, 0)
    for channel in range(audio.channels):
        samples = audio.read(channel, first, first + _EXAMINED)
        if np.abs(samples).max() > _SILENT:
            break
    power = np.abs(np.fft.rfft(samples - samples.mean())) ** 2
    frequencies = np.fft.rfftfreq(len(samples), 1 / audio.fs)
    below, gap = frequencies < _PILOT_GAP[0], frequencies < _PILOT_GAP[1]
    if power[gap & ~below].sum() < 1e-4 * power[below].sum():  # what lies above it is a pilot
        power = power * below
    edge = max(_quantile(frequencies, power, 0.995), 1)
    decade = 10.0 ** floor(log10(edge))
    rounded = (step * floor(1.02 * edge / step) for step in (decade, decade / 2, decade / 10))
    return next(top for top in rounded if top >= 0.9 * edge)


def _quantile(frequencies: Real, weights: Real, share: float) -> float:
    """Return the frequency below which this `share` of the weights lies."""
    sums = np.cumsum(weights)
    return float(frequencies[np.searchsorted(sums, share * sums[-1])])
