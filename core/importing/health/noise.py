"""A take's noise: from which frequency on the sound rises above it, and mains hum.

A periodic sound lies on lines that are one over the period apart. A Hann window of four periods
leaks nothing from them to the frequencies halfway between, so the noise can be read there while the
sound plays. Without a period, the noise is read from the silence before and after the sound.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil, log10

import numpy as np

from ...base.arrays import Real
from ...data.provenance import Hum
from ...dsp.resample import whole_period
from ...dsp.stretches import Stretch
from ..inputs.played_band import rounded_up

Signal = Callable[[Real], Real]
"""Gives a channel's values at any times, in seconds."""

USUAL_PERIOD = 0.5
"""The seconds that stand in for the period of a signal that has none."""
MAINS = (50, 60)
_LEAST_ENERGY = 16.0  # the SNR times the number of periods: the estimate is then good to about 6 dB
_LEAST_SNR = 0.5  # a lower one cannot be told from the noise's own scatter
_PERIODS = 4
_HANN_WIDTH = 1.5  # the window's noise bandwidth, in bins
_MOST_BLOCKS = 60
_SHORTEST_SILENCE = 0.3  # seconds
_HARMONICS = 10
_WANDER = 0.002  # how far the mains strays from its frequency, as a share of it
_SURE_LINE, _LIKELY_LINE = 20.0, 8.0  # a line's density, relative to the spectrum around it


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A power `density` per hertz, at the multiples of `step` hertz."""

    density: Real
    step: float

    @classmethod
    def of(
        cls, signals: Sequence[Signal], stretches: Sequence[Stretch], size: int, rate: float
    ) -> "Spectrum | None":
        """Return the median spectrum of blocks of `size` samples, or None if no block fits.

        A median is not moved by knocks. The spectra of several microphones are added.
        """
        seconds, window = size / rate, np.sin(np.pi * np.arange(size) / size) ** 2
        starts = np.concatenate(
            [[], *(np.arange(a, b - seconds, seconds / 4) for a, b in stretches)]
        )
        if not len(starts):
            return None
        times = starts[:: ceil(len(starts) / _MOST_BLOCKS), None] + np.arange(size) / rate
        powers = (np.abs(np.fft.rfft(signal(times) * window)) ** 2 for signal in signals)
        total = np.sum([np.median(power, axis=0) for power in powers], axis=0)
        return cls(2 * total / (rate * window @ window), 1 / seconds)

    def at(self, frequencies: Real) -> Real:
        """Return the density at `frequencies`."""
        return np.interp(frequencies, self.step * np.arange(len(self.density)), self.density)

    def around(self, frequency: float, nearest: float, farthest: float) -> Real:
        """Return the densities that lie `nearest` to `farthest` hertz from a frequency."""
        distances = np.abs(self.step * np.arange(len(self.density)) - frequency)
        return self.density[(distances >= nearest) & (distances <= farthest)]

    def line(self, frequency: float, least: float) -> float:
        """Return the power of a tone near a frequency, or 0 if its density is not above `least`."""
        peak = self.around(frequency, 0, _WANDER * frequency + self.step / 2).max()
        return float(peak * self.step * _HANN_WIDTH) if peak > least else 0.0


@dataclass(frozen=True, eq=False)
class TakeSpectra:
    """The spectrum of a take's `sound`, and of the `silence` around it if there is enough.

    `parts` loudspeakers take turns in the period. Where they sound alike, they cancel on all but
    one of that many lines, so the lines are judged in groups.
    """

    sound: Spectrum | None
    silence: Spectrum | None
    period: float | None
    top: float
    seconds: float
    parts: int = 1

    @classmethod
    def of(
        cls,
        signals: Sequence[Signal],
        top: float,
        period: float | None,
        steady: Stretch,
        silences: Sequence[Stretch] = (),
        parts: int = 1,
    ) -> "TakeSpectra":
        """Measure the microphones' spectra up to `top` hertz."""
        length = whole_period(top, period or USUAL_PERIOD)
        rate = length / (period or USUAL_PERIOD)
        sound = Spectrum.of(signals, [steady], _PERIODS * length, rate)
        longest = max((stop - start for start, stop in silences), default=0)
        size = int(np.clip(longest / 2, _SHORTEST_SILENCE, 1) * rate)
        silence = Spectrum.of(signals, silences, size, rate)
        return cls(sound, silence, period, top, steady[1] - steady[0], parts)

    def lowest_frequency(self, played_from: float) -> float:
        """Return the frequency from which the sound is above the noise, or else `played_from`."""
        from scipy.ndimage import median_filter, uniform_filter1d

        step = 1 / (self.period or USUAL_PERIOD)
        frequencies = np.arange(step, self.top, step)
        if self.sound is None or len(frequencies) < 8:
            return played_from
        heard = self.sound.at(frequencies)
        if self.period:
            between = (self.sound.at(frequencies + side * step / 2) for side in (-1, 1))
            noise = sum(between) / 2 / np.log(2)  # the median of noise is ln 2 times its mean
            signal = (heard - noise) * _HANN_WIDTH / _PERIODS
        elif self.silence:
            noise = self.silence.at(frequencies)
            signal = heard - noise
        else:
            return played_from
        least = max(_LEAST_ENERGY / (self.seconds * step), _LEAST_SNR)
        # The median passes a room mode, but not a line of hum.
        margins = uniform_filter1d(signal - least * noise, self.parts)
        margins = median_filter(margins, 2 * self.parts + 1)
        for i in np.flatnonzero((frequencies >= played_from) & (frequencies <= self.top / 2)):
            if margins[i] > 0 and margins[i : max(3 * i // 2, i + 5)].sum() > 0:
                noisy_below = i > 0 and frequencies[i - 1] >= played_from
                return rounded_up(frequencies[i]) if noisy_below else played_from
        return played_from

    def hum(self, lowest: float) -> list[Hum]:
        """Return the lines of hum that pass the filter at `lowest` hertz, the strongest first."""

        def lines(mains: int, ratio: float) -> list[Hum]:
            harmonics = range(mains, min(_HARMONICS * mains + 1, int(0.95 * self.top)), mains)
            levels = {one: self._hum_level(one, ratio) for one in harmonics if one > 0.6 * lowest}
            return [Hum(mains, one, level) for one, level in levels.items() if level is not None]

        mains = max(MAINS, key=lambda one: len(lines(one, _SURE_LINE)))
        # Once there is one sure line, a lesser peak at another harmonic is no accident.
        found = lines(mains, _SURE_LINE) and lines(mains, _LIKELY_LINE)
        return sorted(found, key=lambda line: -line.level_db)

    def _hum_level(self, frequency: float, ratio: float) -> float | None:
        """Return the level of a line that is `ratio` times the silence's spectrum around it."""
        if self.sound is None:
            return None
        spacing = 1 / (self.period or USUAL_PERIOD)
        beside = self.sound.around(frequency, 0.7 * spacing, (max(self.parts, 2) + 0.2) * spacing)
        # In the sound, only a line that is sharper than any room mode counts.
        power = self.sound.line(frequency, _SURE_LINE * beside.max())
        if quiet := self.silence:
            floor = np.median(quiet.around(frequency, 2 * quiet.step, 8 * quiet.step))
            power = quiet.line(frequency, ratio * floor) or power
        return 10 * log10(power / (beside.mean() * spacing + 1e-300)) if power else None
