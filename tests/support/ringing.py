"""A small measurement of three standing waves, which is quick to analyse."""

import numpy as np

from sfviewer import Measurement, RirSet

MODES = {33.3: (1, 0), 51.6: (0, 1), 72.2: (0.6, 0.8)}
"""The direction of each wave, by its frequency in hertz. Each has a T60 of 0.7 s."""


def ringing_room() -> Measurement:
    """Return RIRs of 1 s at 200 Hz, from twelve microphones on 1.5 × 1 m."""
    x, y = np.meshgrid(np.linspace(0, 1.5, 4), np.linspace(0, 1, 3))
    places, times = np.c_[x.ravel(), y.ravel()], np.arange(200) / 200
    rirs = 1e-5 * np.random.default_rng(0).normal(size=(len(places), len(times)))
    for frequency, direction in MODES.items():
        shape = np.cos(2 * np.pi * frequency / 343 * places @ direction + 0.3)
        rirs += np.outer(shape, np.sin(2 * np.pi * frequency * times) * 10 ** (-3 * times / 0.7))
    microphones = RirSet(rirs, np.c_[places, np.zeros(len(places))])
    return Measurement(200, stationary=microphones, min_frequency=20)
