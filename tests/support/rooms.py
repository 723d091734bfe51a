"""Made-up RIRs whose positions, timing and reverberation time are known."""

import numpy as np

from sfviewer.core.data.measurement import Measurement, RirSet

SOURCE = (2.0, -1.2, 0.4)


def grid(shape, spacing):
    return spacing * np.indices(shape).reshape(3, -1).T.astype(float)


def room(positions, fs=2000, rt60=0.3, seconds=0.4, source=SOURCE, images=300, seed=0):
    """The direct sound and random image sources, faded out towards the Nyquist frequency."""
    random, length = np.random.default_rng(seed), round(seconds * fs)
    times = 0.014 + (np.arange(images) + random.random(images)) / images * (seconds - 0.03)
    towards = random.standard_normal((images, 3))
    places = 343 * times[:, None] * towards / np.linalg.norm(towards, axis=1, keepdims=True)
    strengths = 343 * times * 0.1 * 10 ** (-3 * times / rt60) * random.choice([-1, 1], images)
    frequencies = np.fft.rfftfreq(2 * length, 1 / fs)
    spectra = np.zeros((len(positions), len(frequencies)), complex)
    for place, strength in zip([source, *places], [1, *strengths], strict=True):
        distances = np.linalg.norm(positions - place, axis=1)[:, None]
        spectra += strength / distances * np.exp(-2j * np.pi * frequencies * distances / 343)
    taper = np.cos(np.pi / 2 * np.clip(frequencies / fs * 5 - 1.5, 0, 1)) ** 2
    return np.fft.irfft(spectra * taper)[:, :length]


def stationary(rirs, positions, fs=2000, **more):
    return Measurement(fs, stationary=RirSet(rirs, positions), **more)


def decaying_noise(count, fs, rt60, seconds, floor_db=-200, seed=0):
    random, times = np.random.default_rng(seed), np.arange(round(seconds * fs)) / fs
    sound, noise = random.standard_normal((2, count, len(times)))
    return sound * 10 ** (-3 * times / rt60) + noise * 10 ** (floor_db / 20)
