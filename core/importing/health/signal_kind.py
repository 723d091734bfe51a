"""The check that a file holds impulse responses, and not recordings of a test signal."""

import numpy as np

from ...base.arrays import Real
from .findings import Finding

_SHORTEST_SWEEP = 0.1  # seconds
_SHORTEST_STEADY = 0.6  # seconds
_REMEDY = (
    "Deconvolve them with the signal that was played, as a measuring program does when it exports "
    "impulse responses. If the microphone moved, import the recording as a take. If it stood "
    "still, import the folder as a still microphone's recordings."
)


def signal_kind(rirs: Real, fs: float) -> Finding:
    """Check that a few responses (S, L) start at once in all bands, and then die away."""
    if _sweeps(rirs, fs):
        message = "These are recordings of a sweep, not RIRs: their pitch glides with time."
    elif _steady(np.mean(rirs**2, axis=0), fs):
        message = (
            "They do not decay. They are recordings of repeated sweeps, not RIRs, or only noise."
        )
    else:
        return Finding("kind", "good", "They look like impulse responses.")
    return Finding("kind", "bad", message, _REMEDY)


def _sweeps(rirs: Real, fs: float) -> bool:
    """Return whether the moment at which each frequency is first heard follows the frequency."""
    from scipy.signal import spectrogram
    from scipy.stats import spearmanr

    size = max(round(np.clip(rirs.shape[1] / 12, 0.02 * fs, 0.1 * fs)), 32)
    if rirs.shape[1] < max(4 * size, _SHORTEST_SWEEP * fs):
        return False
    power = np.sum([spectrogram(rir, fs, "hann", size, size // 2)[2] for rir in rirs[:4]], axis=0)
    peaks = power.max(axis=1)
    heard = (peaks > 3e-3 * peaks.max()) & (peaks > 30 * np.percentile(power, 25, axis=1))
    times = np.argmax(power[heard] >= 0.25 * peaks[heard, None], axis=1) * (size // 2) / fs
    if len(times) < 6 or np.ptp(np.percentile(times, [10, 90])) < _SHORTEST_SWEEP:
        return False
    return bool(abs(spearmanr(times, np.arange(len(times))).statistic) > 0.9)


def _steady(energy: Real, fs: float) -> bool:
    """Return whether the energy comes at an even rate for a long time."""
    total = np.cumsum(energy)
    first, middle, last = np.searchsorted(total, total[-1] * np.array([0.1, 0.5, 0.9]))
    # In an exponential decay, the second of these spans is 2.7 times as long as the first.
    even = last - middle < 1.5 * (middle - first)
    size = max(round(0.01 * fs), 1)
    burst = np.max(total[size:] - total[:-size], initial=0) > 0.1 * total[-1]
    return bool(even and not burst and last - first > _SHORTEST_STEADY * fs)
