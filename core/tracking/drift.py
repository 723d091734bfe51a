"""The drift between the player's clock and the recorder's.

While the microphone rests, the whole recording repeats, reverberation and all. How much more or
less than whole periods it takes to repeat gives the drift far better than the direct sound does.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Real
from ..dsp.stretches import Stretch
from .signals import Baseband, PilotBand, phasor

_BLOCK = 0.04  # seconds


class Drift(NamedTuple):
    """The seconds by which all delays grow in each of the recording's, and its standard error.

    `likeness` is the correlation of the two stretches that gave it, or 0 if none did.
    """

    slope: float
    error: float
    likeness: float = 0.0

    @property
    def ppm(self) -> float:
        """The parts per million by which the recorder's clock is fast."""
        return 1e6 * self.slope / (1 - self.slope)

    def combined(self, other: "Drift") -> "Drift":
        """Return the mean of two independent estimates, each weighted by its precision."""
        share = self.error**2 / (self.error**2 + other.error**2)
        slope = self.slope + share * (other.slope - self.slope)
        return Drift(slope, float(self.error * np.sqrt(1 - share)), self.likeness)


def compare(
    early: Baseband, late: Baseband, band: PilotBand, stretch: Stretch, apart: float, slope: float
) -> Drift:
    """Compare a `stretch` of `early` with `late`, whole periods of `apart` seconds later.

    `slope` is a first guess, which must be right to within half a wavelength over that time.
    """
    size = int(_BLOCK * band.rate)
    blocks = max(int((stretch[1] - stretch[0]) * band.rate / size), 2)
    indices = int(stretch[0] * band.rate) + np.arange(blocks * size)
    first = early.take(indices)
    frequencies = band.carrier + np.fft.fftfreq(len(indices), 1 / band.rate)
    for _ in range(2):
        lag = apart / (1 - slope)
        second = late.at(indices / band.rate + lag) * phasor(np.array(band.carrier * lag))
        shared = (np.fft.fft(second) * np.fft.fft(first).conj()).real
        centre = np.clip(shared @ frequencies / (shared.sum() + 1e-30), band.low, band.high)
        products = (second * first.conj()).reshape(blocks, size).sum(axis=1)
        angle, error = _usual_angle(products)
        slope -= angle / (2 * np.pi * centre * apart)
    energies = (np.abs([first, second]) ** 2).reshape(2, blocks, size).sum(axis=2)
    likeness = np.median(np.abs(products) / (np.sqrt(energies[0] * energies[1]) + 1e-30))
    return Drift(float(slope), float(error / (2 * np.pi * centre * apart)) + 1e-9, float(likeness))


def _usual_angle(products: Real) -> tuple[float, float]:
    """Return the mean angle and its standard error, without the blocks that a knock has hit."""
    rough = np.angle(np.sum(products / (np.abs(products) + 1e-30)))
    angles = np.angle(products * np.exp(-1j * rough))
    off = np.abs(angles - np.median(angles))
    usual = angles[off <= 4.5 * np.median(off)]
    return float(rough + usual.mean()), float(usual.std() / np.sqrt(max(len(usual) - 1, 1)))
