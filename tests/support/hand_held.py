"""Long hand-held takes in a field of plane waves. It shares no code with the estimators."""

import numpy as np

from sfviewer import Measurement, Recording, RirSet

SOFA = (2.0, 1.0, 0.6)
CUBE = (0.3, 0.3, 0.3)
_FINE = 64  # each wave's signal is interpolated linearly at this multiple of the rate
_SOURCE = np.array([3.0, 1.0, 0.3])


def hand_held_path(times, size, speed, random, tremor=5e-4):
    """A path that wanders through a box about the origin, with a tremor of about 9 Hz."""
    rates, phases = random.uniform(0.5, 1.5, (2, 3, 3)) * [[[1]], [[2 * np.pi]]]
    rates = rates / np.sqrt(size)[:, None]

    def wander(steps):
        swings = np.sin(steps[:, None, None] * rates + phases).sum(axis=2)
        return np.array(size) / 2 * np.tanh(0.7 * swings)

    pace = np.linalg.norm(np.diff(wander(np.arange(0, 500, 0.05)), axis=0), axis=1).mean() / 0.05
    path = wander(times * speed / pace)
    for hertz in random.uniform(7, 11, 4):
        turns = hertz * times[:, None] + random.random(3)
        path += tremor / np.sqrt(6) * np.sin(2 * np.pi * turns)
    return path


def hand_held_take(
    seconds, top, size=SOFA, speed=0.3, period=0.5, snr_db=30, waves=400, microphones=1, turns=1
):
    """A take up to `top` Hz of a periodic sweep, with the true RIRs at 200 points of the box.

    With several `turns`, the sweep lasts that many RIRs, as when loudspeakers take turns.
    """
    random = np.random.default_rng(0)
    fs, length = 2 * top, round(2 * top * period)
    cycle = turns * length
    lines = np.arange(cycle // 2 + 1)
    sweep = np.exp(-2j * np.pi * lines**2 / cycle)
    sweep[-1] = 1
    directions = random.standard_normal((waves, 3))
    directions[0] = -_SOURCE
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    arrivals = 0.01 + 0.8 * period * np.append(0, random.random(waves - 1))
    sizes = random.standard_normal(waves) * 10 ** (-3 * arrivals / (0.8 * period))
    sizes[0] = 0.7 * np.linalg.norm(sizes)
    spectra = sizes[:, None] * np.exp(-2j * np.pi * np.outer(arrivals * fs, lines) / cycle)
    spectra[:, -1] = 0

    samples = np.arange(round(seconds * fs))
    paths = [hand_held_path(samples / fs, size, speed, random) for _ in range(microphones)]
    signal = np.zeros((microphones, len(samples)))
    for direction, spectrum in zip(directions, spectra, strict=True):
        fine = np.fft.irfft(spectrum * sweep, cycle * _FINE) * _FINE
        places = (samples - np.dot(paths, direction) * fs / 343) * _FINE
        before = np.floor(places).astype(int)
        early, late = fine.take(before % len(fine)), fine.take((before + 1) % len(fine))
        signal += early + (places - before) * (late - early)
    signal += signal.std() * 10 ** (-snr_db / 20) * random.standard_normal(signal.shape)

    points = random.uniform(-0.5, 0.5, (200, 3)) * size
    phases = -2j * np.pi * (points @ directions.T) * fs / 343 / cycle
    truth = np.stack([np.exp(phases * line) @ spectra[:, line] for line in lines[::turns]], axis=1)
    return Measurement(
        fs,
        Recording(signal, paths, np.fft.irfft(sweep, cycle), length if turns > 1 else None),
        reference=RirSet(np.fft.irfft(truth, length), points),
        source_position=_SOURCE,
    )
