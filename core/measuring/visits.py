"""The room's responses along a path, cut from a recording of shifted sweeps while it grows.

A filter that is matched to the sweep turns the recording into a train of RIRs, one for each
loudspeaker in each cycle. Each frequency of such an RIR was measured where the microphone was when
the sweep passed that frequency. As in `planning`, those places are called its visits.
"""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Complex, Mask, Real
from ..base.progress import Progress
from ..data.geometry import Box
from ..io.excitation import Excitation

MOST_VISITS = 150
"""A longer take is thinned to this many cycles, which bounds the cost of predicting its error."""
_EARLY = 0.1  # the share of a period that is kept before the RIR, for its pre-ringing
_MEAN_DELAY = 0.025  # seconds from the loudspeaker to the centre of a living room's RIR


@dataclass(frozen=True, eq=False)
class TakeSoFar:
    """A recording at a low `rate` and its path, which is NaN where it is lost.

    All times are the recording's. The loudspeakers have been playing at least `since` then, and a
    cycle left them at `latency`.
    """

    samples: Real
    rate: float
    times: Real
    positions: Real
    since: float
    latency: float
    drift_ppm: float

    def at(self, times: Real) -> Real:
        """Return the positions at `times` (N,), as (N, 3)."""
        after = np.clip(np.searchsorted(self.times, times), 1, len(self.times) - 1)
        share = (times - self.times[after - 1]) / (self.times[after] - self.times[after - 1])
        before = self.positions[after - 1]
        return before + np.clip(share, 0, 1)[:, None] * (self.positions[after] - before)


class MatchedSweep:
    """The sweep of `excitation`, as a matched filter for a recording at `rate`."""

    def __init__(self, excitation: Excitation, rate: float) -> None:
        from scipy.fft import next_fast_len

        self.period, self.cycle = excitation.period, excitation.cycle_seconds
        spectrum = np.fft.rfft(excitation.one_period())[: int(rate * self.cycle / 2) + 1]
        spectrum *= rate / excitation.rate
        self._bins = np.arange(len(spectrum)) / self.cycle
        # The phase falls by up to a whole turn from bin to bin, which is more than `unwrap` allows.
        # The step grows with the share of the power that is below the bin.
        power = np.abs(spectrum) ** 2
        rough = np.cumsum(power) / power.sum()
        turns = -np.diff(np.angle(spectrum), prepend=0) / (2 * np.pi)
        turns += np.round(rough - turns)
        self._delays = rough * self.cycle

        self.before = 2 * round(_EARLY * self.period * rate)
        self.length = self.before + round((self.cycle + self.period) * rate)
        self._size = next_fast_len(self.length, real=True)
        frequencies = np.fft.rfftfreq(self._size, 1 / rate)
        phase = 2 * np.pi * np.interp(frequencies, self._bins, np.cumsum(turns))
        gain = np.interp(frequencies, self._bins, np.abs(spectrum)) / power.max()
        self._filter = gain * np.exp(1j * phase)
        self.lags = np.arange(round(self.period * rate)) / rate - self.before / rate / 2
        ends = np.minimum(self.lags - self.lags[0], self.lags[-1] - self.lags)
        self._window = np.sin(np.pi / 2 * np.minimum(2 * ends / (_EARLY * self.period), 1)) ** 2

    def delay(self, frequency: float) -> float:
        """Return the seconds from the sweep's beginning until it passes `frequency`."""
        return float(np.interp(frequency, self._bins, self._delays))

    def rir(self, stretch: Real) -> Real:
        """Return the RIR at `lags`, from `length` samples that begin `before` a sweep does."""
        train = np.fft.irfft(np.fft.rfft(stretch, self._size) * self._filter, self._size)
        return self._window * train[self.before // 2 :][: len(self.lags)]


class Visits:
    """One loudspeaker's RIRs in `take`. Of too many, those that best cover `area` are kept."""

    def __init__(
        self, take: TakeSoFar, sweep: MatchedSweep, loudspeaker: int, area: Box, progress: Progress
    ) -> None:
        self.take, self.loudspeaker, self._sweep = take, loudspeaker, sweep
        stretch = 1 + 1e-6 * take.drift_ppm
        first, cycle = take.latency + loudspeaker * sweep.period * stretch, sweep.cycle * stretch
        earliest = max(take.since, take.times[0], (sweep.before + 1) / take.rate)
        latest = min((len(take.samples) - sweep.length) / take.rate, take.times[-1] - cycle)
        begins = np.arange(earliest + (first - earliest) % cycle, latest, cycle)
        if len(begins) > MOST_VISITS:
            begins = begins[_spread(np.clip(take.at(begins + cycle / 2), area.lower, area.upper))]
        self._begins = begins
        indices = np.rint(begins * take.rate).astype(int)
        self._late = indices / take.rate - begins
        self._rirs = np.zeros((len(begins), len(sweep.lags)))
        for row, index in enumerate(indices - sweep.before):
            progress(row / len(begins), "Reading the sweeps")
            self._rirs[row] = sweep.rir(take.samples[index : index + sweep.length])

    def times(self, frequency: float) -> Real:
        """Return when `frequency` was measured, at each visit that `near` gives."""
        times, _, found = self._passes(frequency)
        return times[found]

    def near(self, frequency: float, offsets: Real) -> tuple[Real, Complex]:
        """Return where `frequency` was measured, (N, 3), and the responses there, (N, offsets).

        The responses are at `frequency + offsets`. Visits where the path is lost are left out.
        """
        sweep, (_, places, found) = self._sweep, self._passes(frequency)
        turn = -2j * np.pi * (frequency + offsets)
        late = self._late - 1e-6 * self.take.drift_ppm * sweep.delay(frequency)
        values = self._rirs @ np.exp(np.outer(sweep.lags, turn)) * np.exp(np.outer(late, turn))
        return places[found], values[found]

    def _passes(self, frequency: float) -> tuple[Real, Real, Mask]:
        """Return when and where each sweep passed `frequency`, and whether that place is known."""
        times = self._begins + self._sweep.delay(frequency) + _MEAN_DELAY
        places = self.take.at(times)
        return times, places, np.isfinite(places.sum(axis=1))


def _spread(places: Real) -> list[int]:
    """Choose `MOST_VISITS` of `places`, each as far as it can be from those chosen before it."""
    gaps = np.where(np.isfinite(places).all(axis=1), np.inf, -1.0)
    chosen = []
    for _ in range(MOST_VISITS):
        chosen.append(int(np.argmax(gaps)))
        gaps = np.fmin(gaps, np.linalg.norm(places - places[chosen[-1]], axis=1))
        gaps[chosen[-1]] = -np.inf
    return chosen
