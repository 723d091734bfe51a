"""Separating loudspeakers that play one sweep at the same time, each a period after the other.

At any moment they play different frequencies, wherever the microphone is. An all-pass filter that
undoes the sweep's group delay turns the recording into a train of impulse responses, one for each
loudspeaker in turn. Gating that train and applying the inverse filter gives one loudspeaker alone.
Nothing is fitted, and the parts add up to the recording.

References
----------
P. Majdak, P. Balazs and B. Laback, "Multiple exponential sweep method for fast measurement of
head-related transfer functions", J. Audio Eng. Soc. 55(7/8), 2007.
"""

import numpy as np

from ..base.arrays import Indices, Real

LEAD = 0.08
"""Each loudspeaker's part begins this share of a period early, so that it keeps its pre-ringing."""
_FADE = 0.08  # of a period: how long one gate takes to close while the next one opens
_PLAYED = 1e-3  # the least magnitude of a bin that the sweep plays, relative to the largest
_STEADY = 0.05  # of a cycle: the most that a sweep's group delay changes from bin to bin


def separate(signal: Real, rate: float, sweep: Real, count: int, latency: float) -> Real:
    """Return what each loudspeaker alone would have given.

    Parameters
    ----------
    signal : ndarray, shape (N,)
        The recording.
    rate : float
        The sample rate of `signal` and `sweep`, in hertz.
    sweep : ndarray, shape (P,)
        One cycle of loudspeaker 0. Loudspeaker k plays it k / `count` of a cycle later.
    count : int
        The number of loudspeakers. Each room response must die away within 1 / `count` of a cycle.
    latency : float
        When the sweep's first sample was played, in seconds from the signal's first sample.

    Returns
    -------
    ndarray, shape (count, N)

    Examples
    --------
    >>> sweep = np.fft.irfft(np.exp(-2j * np.pi * np.arange(201) ** 2 / 400))
    >>> near, far = np.tile(np.roll(sweep, 5), 9), np.tile(np.roll(sweep, 200 + 30), 9) / 2
    >>> parts = separate(near + far, 400, sweep, count=2, latency=0)
    >>> bool(np.abs(parts - [near, far])[:, 800:-800].max() < 0.01 * np.abs(far).max())
    True
    """
    from scipy.fft import next_fast_len
    from scipy.interpolate import CubicSpline

    cycle = len(sweep)
    size = next_fast_len(len(signal) + 4 * cycle, real=True)
    turns = CubicSpline(np.fft.rfftfreq(cycle), _phase_turns(sweep))(np.fft.rfftfreq(size))
    all_pass = np.exp(2j * np.pi * turns)
    all_pass[[0, -1]] = 1  # these bins are real
    # The filter moves sound to before the first sample, which the FFT wraps round to the end.
    samples = (np.arange(size) + 2 * cycle) % size - 2 * cycle
    periods = (samples - latency * rate) / cycle * count + LEAD
    responses = np.fft.irfft(np.fft.rfft(signal, size) / all_pass, size)
    parts = np.empty((count, len(signal)))
    for k in range(count):
        inside = 0.5 - np.abs((periods - k - 0.5 + count / 2) % count - count / 2)
        gate = np.sin(np.pi / 2 * np.clip(inside / _FADE + 0.5, 0, 1)) ** 2 if count > 1 else 1
        parts[k] = np.fft.irfft(np.fft.rfft(responses * gate) * all_pass, size)[: len(signal)]
    return parts


def rir_delays(length: int, period: int) -> Indices:
    """Return the delay, in samples, that each sample of a periodic RIR stands for.

    The last samples are the pre-ringing, whose delays are negative. That makes a difference only
    if the excitation's period is longer than the RIR.

    Parameters
    ----------
    length, period : int
        The lengths of the RIR and of the excitation's period, in samples.

    Examples
    --------
    >>> rir_delays(25, 50)[[0, 1, -3, -2, -1]]
    array([ 0,  1, 22, -2, -1])
    """
    lead = round(LEAD * length) if period > length else 0
    return (np.arange(length) + lead) % length - lead


def is_sweep(cycle: Real) -> bool:
    """Return whether one `cycle` of a signal plays each frequency at a moment of its own.

    Parameters
    ----------
    cycle : ndarray, shape (P,)
        One period of the signal.

    Examples
    --------
    >>> is_sweep(np.fft.irfft(np.exp(-2j * np.pi * np.arange(201) ** 2 / 400)))
    True
    >>> is_sweep(np.random.default_rng(0).standard_normal(400))
    False
    """
    power = np.abs(np.fft.rfft(cycle)) ** 2
    steady = np.abs(np.diff(_phase_turns(cycle), 2)) < _STEADY
    return bool(power[1:-1] @ steady > 0.9 * power.sum())


def _phase_turns(sweep: Real) -> Real:
    """Return each bin's phase in turns, unwrapped so that the group delay is continuous."""
    spectrum = np.fft.rfft(sweep)
    steps = spectrum[1:] * spectrum[:-1].conj()
    played = np.flatnonzero(np.abs(steps) > _PLAYED**2 * np.abs(steps).max())
    delays = np.unwrap(-np.angle(steps[played]) / (2 * np.pi), period=1)  # in cycles
    delays -= np.round(np.average(delays, weights=np.abs(steps[played])))
    turns = -np.cumsum([0, *np.interp(np.arange(len(steps)), played, delays)])
    loudest = np.argmax(np.abs(spectrum))
    return turns - turns[loudest] + np.angle(spectrum[loudest]) / (2 * np.pi)
