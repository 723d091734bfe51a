"""Gating shifted sweeps apart, against a recording that is summed from its known parts."""

import numpy as np
import pytest

from sfviewer.core.dsp.separation import is_sweep, separate
from support import error_db

RATE = 1000


def sweep_spectrum(cycle, random):
    """A sweep between 20 and 420 Hz that rises or falls, is white or pink, and starts anywhere."""
    frequencies = np.fft.rfftfreq(cycle, 1 / RATE)
    sizes = np.sin(np.pi / 2 * np.interp(frequencies, [20, 60, 360, 420], [0, 1, 1, 0])) ** 2
    sizes /= np.maximum(frequencies, 1) ** random.choice([0, 0.5])
    delays = random.random() + random.choice([-1, 1]) * np.cumsum(sizes**2) / np.sum(sizes**2)
    return sizes * np.exp(-2j * np.pi * np.cumsum(delays))


@pytest.mark.parametrize("seed", range(8))
def test_each_part_is_what_its_loudspeaker_gave_to_a_moving_microphone(seed):
    random = np.random.default_rng(seed)
    count, latency = random.integers(2, 5), random.uniform(-3, 3)
    cycle, times = 500 * count, np.arange(12 * RATE) / RATE
    spectrum = sweep_spectrum(cycle, random)
    fine = 64 * np.fft.irfft(spectrum, 64 * cycle)
    parts = np.zeros((count, len(times)))
    for k in range(count):
        for delay in random.uniform(0.005, 0.3, 12):
            flight = delay + 0.001 * np.sin(times + random.uniform(0, 6))  # 0.34 m/s
            places = np.rint((times - latency - 0.5 * k - flight) * 64 * RATE).astype(int)
            parts[k] += np.exp(-delay / 0.07) * fine[places % len(fine)]
    sweep = np.fft.irfft(spectrum, cycle)
    found = separate(parts.sum(axis=0), RATE, sweep, count, latency)
    assert is_sweep(sweep)
    assert error_db(found[:, 500:-500], parts[:, 500:-500]) < -35
    assert error_db(found.sum(axis=0), parts.sum(axis=0)) < -200


def test_periodic_noise_is_no_sweep():
    assert not is_sweep(np.fft.irfft(np.exp(2j * np.pi * np.random.default_rng(0).random(300))))
