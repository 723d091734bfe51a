"""The pilots and the recording in complex baseband, where all correlation is done.

A signal in baseband is its analytic signal times exp(−2πi f₀ t), with one carrier f₀ for all
pilots. A pilot p that arrives τ seconds late is then heard as p(t − τ) exp(−2πi f₀ τ).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base.arrays import Complex, Indices, Real
from ..io.audio import AudioFile

_LOWEST_RATE = 14_000.0  # one sample is then at most 2.5 cm of distance
_OVERSAMPLING = 4  # of a pilot's table, so that linear interpolation is enough
_TRANSITION = 1500.0  # hertz


@dataclass(frozen=True, eq=False)
class Baseband:
    """A stretch of the recording. `first` is its first sample's index, at `rate` hertz."""

    samples: Complex
    first: int
    rate: float

    @property
    def stop(self) -> int:
        """The index after the last sample."""
        return self.first + len(self.samples)

    def take(self, indices: Indices) -> Complex:
        """Return the samples with these indices. Those outside the stretch are 0."""
        if self.first <= indices.min() and indices.max() < self.stop:
            return self.samples[indices - self.first]
        inside = (indices >= self.first) & (indices < self.stop)
        return self.samples.take(indices - self.first, mode="clip") * inside

    def at(self, times: Real) -> Complex:
        """Return the signal at any rising times, in seconds."""
        from scipy import ndimage

        places = times * self.rate - self.first
        first, stop = max(int(places[0]) - 16, 0), max(int(places[-1]) + 16, 1)
        return ndimage.map_coordinates(self.samples[first:stop], [places - first], order=5)


Reader = Callable[[float, float], Baseband]
"""Returns the recording from one time to another, in seconds."""


@dataclass(frozen=True)
class PilotBand:
    """The band from `low` to `high` hertz that holds all pilots, in a recording at `fs` hertz."""

    low: float
    high: float
    carrier: float
    fs: float

    @property
    def decimation(self) -> int:
        """The number of the recording's samples for each one in baseband."""
        return max(int(self.fs / max(1.75 * (self.high - self.low), _LOWEST_RATE)), 1)

    @property
    def rate(self) -> float:
        """The sample rate in baseband, in hertz."""
        return self.fs / self.decimation

    @property
    def reach(self) -> int:
        """The number of the recording's samples that the filter needs on either side."""
        return int(2 * self.fs / _TRANSITION)

    @cached_property
    def _taps(self) -> Real:
        times = np.arange(-self.reach, self.reach + 1) / self.fs
        width = self.high - self.low + _TRANSITION / 2
        taps = np.sinc(width * times) * np.kaiser(len(times), 7)
        taps = taps / taps.sum() * np.exp(-2j * np.pi * self.carrier * times)
        return np.column_stack([taps.real, taps.imag])

    def convert(self, samples: Real, first: int) -> Baseband:
        """Convert the recording from baseband sample `first` on.

        `samples` begin `reach` samples before that one.
        """
        windows = sliding_window_view(samples, len(self._taps))[:: self.decimation]
        parts = [windows[n : n + 1024].copy() @ self._taps for n in range(0, len(windows), 1024)]
        turns = self.carrier / self.rate * (first + np.arange(len(windows)))
        values = np.concatenate(parts).view(complex)[:, 0] * phasor(-turns)
        return Baseband(values.astype(np.complex64), first, self.rate)

    def read(self, recording: AudioFile, channel: int, start: float, stop: float) -> Baseband:
        """Return a file's channel from `start` to `stop` seconds, with zeros beyond its ends."""
        first, last = int(start * self.rate), int(stop * self.rate)
        begin, end = first * self.decimation - self.reach, last * self.decimation + self.reach + 1
        samples = np.zeros(end - begin)
        read = recording.read(channel, max(begin, 0), max(end, 0))
        samples[max(-begin, 0) :][: len(read)] = read
        return self.convert(samples, first)


def phasor(turns: Real) -> Complex:
    """Return exp(2πi `turns`) in single precision, also for very many turns."""
    angles = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
    return np.cos(angles) + np.complex64(1j) * np.sin(angles)


class Pilot:
    """One loudspeaker's pilot, with a power of 1, as a function of the excitation's time.

    `amplitudes` belong to the `harmonics` of 1 / `cycle` seconds. The carrier of `band` is one of
    them. The pilot may repeat several times in a cycle, and `period` is its own.
    """

    def __init__(
        self, channel: int, harmonics: Indices, amplitudes: Complex, cycle: float, band: PilotBand
    ) -> None:
        from scipy import fft

        self.channel, self.band, self.cycle = channel, band, cycle
        amplitudes = amplitudes / np.linalg.norm(amplitudes)
        power, frequencies = np.abs(amplitudes) ** 2, harmonics / cycle
        self.period = cycle / _repeats(harmonics, power)
        self.centre = float(power @ frequencies)
        """The mean frequency in hertz."""
        self.spread = float(np.sqrt(power @ (frequencies - self.centre) ** 2))
        """The RMS bandwidth in hertz. A flat band is √12 times as wide."""
        offsets = (frequencies - self.centre) / self.spread
        size = fft.next_fast_len(int(_OVERSAMPLING * band.rate * cycle))
        spectra = np.zeros((3, size), np.complex64)
        spectra[:, harmonics - round(band.carrier * cycle)] = amplitudes * np.array(
            [np.ones(len(offsets)), offsets, np.exp(-(offsets**2) / 1.5)]
        )
        tables = fft.ifft(spectra, norm="forward")
        self._tables = np.column_stack([tables, tables[:, 0]])

    def at(self, times: Real) -> Complex:
        """Return the pilot at any times, in seconds."""
        return self._look_up(0, times)

    def slope_at(self, times: Real) -> Complex:
        """Return the pilot with each frequency f weighted by (f − `centre`) / `spread`."""
        return self._look_up(1, times)

    def tapered_at(self, times: Real) -> Complex:
        """Return the pilot with its band's edges lowered, so that a peak has low side lobes."""
        return self._look_up(2, times)

    def _look_up(self, row: int, times: Real) -> Complex:
        table = self._tables[row]
        places = times * ((len(table) - 1) / self.cycle)
        whole = np.floor(places)
        index = whole.astype(int) % (len(table) - 1)
        before = table[index]
        return before + (table[index + 1] - before) * (places - whole).astype(np.float32)


def shared_period(pilots: list[Pilot]) -> float:
    """Return the seconds after which all of the pilots repeat."""
    return pilots[0].cycle / int(np.gcd.reduce([round(one.cycle / one.period) for one in pilots]))


def _repeats(harmonics: Indices, power: Real) -> int:
    """Return how often a signal repeats in its cycle: m, if it has only every m-th harmonic."""
    strongest = harmonics[power > 0.05 * power.max()]
    count = int(np.gcd.reduce(strongest))
    return count if power[harmonics % count == 0].sum() > 0.9 else 1
