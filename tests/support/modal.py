"""A shoebox room as a sum of modes whose poles are known. It shares no code with the product."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from sfviewer import Measurement, Recording, RirSet

C = 343.0
RATE = 400


def eigenfrequencies(size, highest):
    """The frequencies of a rigid shoebox's modes up to `highest`, and their orders (modes, 3)."""
    orders = np.array(list(product(*(range(int(2 * side * highest / C) + 1) for side in size))))
    frequencies = C / 2 * np.linalg.norm(orders / size, axis=1)
    kept = [i for i in np.argsort(frequencies) if 0 < frequencies[i] <= highest]
    return frequencies[kept], orders[kept]


@dataclass(frozen=True)
class ModalRoom:
    """A loudspeaker that rolls off below 30 Hz, and microphones in the box `lower` to `upper`."""

    seed: int
    size: np.ndarray
    source: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    frequencies: np.ndarray
    orders: np.ndarray
    t60s: np.ndarray

    @classmethod
    def drawn(cls, seed, t60=None):
        random = np.random.default_rng([seed, 14])
        size = random.uniform((4, 3, 2.3), (7, 5, 3.2))
        frequencies, orders = eigenfrequencies(size, 0.7 * RATE)
        t60s = (t60 or random.uniform(0.5, 1.5)) * random.uniform(0.75, 1.3, len(frequencies))
        lower = random.uniform((1.5, 1, 0.7), size - (1.7, 1.5, 1.2))
        source = random.uniform(0.2, 0.6, 3)
        upper = np.add(lower, (1.2, 1, 0.5))
        return cls(seed, size, source, lower, upper, frequencies, orders, t60s)

    def shapes(self, points):
        """Each mode's pressure (points, modes), with a mean square of 1 over the room."""
        cosines = np.cos(np.pi * np.atleast_2d(points)[:, None] * self.orders / self.size)
        return np.prod(cosines * np.where(self.orders, np.sqrt(2), 1), axis=-1)

    def resonances(self, frequencies):
        """Each mode's response (modes, frequencies) where its shape is 1."""
        s, own = 2j * np.pi * frequencies, 2 * np.pi * self.frequencies[:, None]
        decay, corner = np.log(1000) / self.t60s[:, None], 2 * np.pi * 30
        speaker = s**2 / (s**2 + corner * s + corner**2) / (1 + (frequencies / RATE / 0.45) ** 40)
        driven = 4 * np.pi * C**2 / self.size.prod() * self.shapes(self.source).T
        return driven * speaker / ((s + decay) ** 2 + own**2)

    def levels_db(self, points):
        """The level that each mode alone gives at its frequency, as a mean over the points."""
        peaks = np.abs(np.diagonal(self.resonances(self.frequencies))) ** 2
        return 10 * np.log10(peaks * np.mean(self.shapes(points) ** 2, axis=0))

    def separate(self, points, band):
        """The modes that are a width from all others, and within 15 dB of the total response."""
        gaps = np.sort(np.abs(self.frequencies[:, None] - self.frequencies), axis=1)[:, 1]
        total = np.abs(self.shapes(points) @ self.resonances(self.frequencies)) ** 2
        heard = self.levels_db(points) > 10 * np.log10(total.mean(axis=0)) - 15
        inside = (self.frequencies > band[0]) & (self.frequencies < band[1])
        return np.flatnonzero(inside & heard & (gaps > 2.2 / self.t60s))

    def rirs(self, points, seconds, wrapped=True, delay=0.0):
        """RIRs that are one period of the periodic response, or else are cut off."""
        length = round(seconds * RATE)
        computed = length if wrapped else 16 * RATE
        frequencies = np.fft.rfftfreq(computed, 1 / RATE)
        late = self.resonances(frequencies) * np.exp(-2j * np.pi * frequencies * delay)
        return np.fft.irfft(self.shapes(points) @ late, computed)[:, :length]

    def stationary(self, seconds=1.0, count=16, snr_db=30, **timing):
        random = np.random.default_rng([self.seed, 1])
        points = random.uniform(self.lower, self.upper, (count, 3))
        rirs = _noisy(self.rirs(points, seconds, **timing), snr_db, random)
        return Measurement(RATE, stationary=RirSet(rirs, points))

    def moving(self, seconds=1.0, take=20, snr_db=30, position_error=0.01):
        """One microphone that is swung through the box while periodic noise plays."""
        random = np.random.default_rng([self.seed, 2])
        length, times = round(seconds * RATE), np.arange(take * RATE) / RATE

        def swing(rates):
            return np.sin(2 * np.pi * times[:, None] * rates + random.uniform(0, 7, 3))

        path = self.lower + (self.upper - self.lower) * (1 + swing([0.13, 0.171, 0.23])) / 2
        period = np.fft.irfft(np.exp(2j * np.pi * random.random(length // 2 + 1)), length)
        resonances = self.resonances(np.fft.rfftfreq(length, 1 / RATE))
        ringing = np.fft.irfft(resonances * np.fft.rfft(period), length)
        signal = np.sum(self.shapes(path) * ringing.T[np.arange(len(times)) % length], axis=1)
        tracked = path + position_error * swing([0.31, 0.07, 0.19])
        return Measurement(RATE, Recording(_noisy(signal, snr_db, random), tracked, period))


def _noisy(sound, snr_db, random):
    return sound + random.standard_normal(sound.shape) * sound.std() * 10 ** (-snr_db / 20)
