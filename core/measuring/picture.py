"""The live map's picture: KRR-M of the take so far, solved in the subband about one frequency.

Only the bins near that frequency are needed. They are moved down by a whole number of bins, which
changes neither the RIRs' duration nor the sweep's period, so a few hundred samples a second hold
them. The loudspeakers are separated at that rate, and the subband is then given its true bins back.
"""

from dataclasses import replace

import numpy as np

from ..base.arrays import Complex, Mask, Real
from ..base.progress import Progress
from ..data.measurement import Measurement, Recording
from ..dsp.separation import separate
from ..io.excitation import Excitation
from ..kernels import DirectionalKernel, Kernel
from ..solvers.subbands.baseband import BasebandTake, Splitter
from ..solvers.subbands.layout import PathSummary, Subband
from ..solvers.subbands.regression import SubbandSampling
from .visits import TakeSoFar, Visits

MOST_WORK = 100_000
"""A picture is quick if neither basis fields × periods nor basis fields² exceeds this."""
_STEPS = 8  # positions in each period, from which the fields are counted
_GUARD = 14  # bins; with fewer, each gap in the take costs more of the sound beside it
_GATE = 16  # bins beyond the guard, which the gate between the loudspeakers mixes into it
_UNGATED = 0.2  # the share of a period at the recording's end, which cannot be separated yet
_BASIS_LAMBDA0 = 1e-3  # a basis for a smaller λ0 is more exact than a picture can show
_MOST_ITERATIONS = 150
_OUTLIER = 12.0  # a knocked cycle's residual energy, relative to the median
_HARMLESS = 0.01  # a residual below this share of a cycle's usual energy is never a knock


class Picture:
    """Solves single bins of takes with `excitation`, where the speed of sound is `c`."""

    def __init__(self, excitation: Excitation, c: float) -> None:
        import scipy.signal  # noqa: F401  (it loads for a second, which must not be during the take)

        self._period, self._turns, self._c = excitation.period, excitation.channels, c
        self._sweep = np.fft.rfft(excitation.one_period(), norm="forward")

    def is_quick(self, take: TakeSoFar, index: int) -> bool:
        """Return whether the bin `index` is solved in about a second or less."""
        positions = take.at(np.arange(take.times[0], take.times[-1], self._period / _STEPS))[None]
        path = PathSummary(np.nan_to_num(positions), _STEPS, np.isfinite(positions.sum(axis=2)))
        fields = path.fields(2 * np.pi * index / self._period / self._c, _BASIS_LAMBDA0)
        return fields * max(fields, positions.shape[1] / _STEPS) <= MOST_WORK

    def field(
        self,
        visits: Visits,
        index: int,
        noise: float,
        knocked: Mask,
        points: Real,
        progress: Progress,
    ) -> Complex:
        """Return the bin `index` of the field at `points` (E, 3), for the loudspeaker of `visits`.

        `noise` is the noise's power in one cycle, relative to the field's. The cycles of the visits
        that were `knocked` are left out, and so is any other that the fit cannot explain.
        """
        take, visited = visits.take, visits.times(index / self._period)
        period = self._period * (1 + 1e-6 * take.drift_ppm)
        first = (take.latency + visits.loudspeaker * period) % (self._turns * period)
        band = self._subband(take, first, period, index, progress)
        # The cycles are numbered so that each has the RIR of one visit in its middle.
        times = first + np.arange(band.signal.size) * period / band.subband.width
        after = np.append(times, visited) - visited[0] - period / 2
        numbers = np.rint(after / (self._turns * period)).astype(int)
        cycles, own = np.split(numbers - numbers.min(), [len(times)])
        band = band.without(np.isin(cycles, own[knocked]))

        kernel, lambda0 = _diffuse(band), noise * self._turns * band.gains[_GUARD]
        sampling = SubbandSampling.of(band, _BASIS_LAMBDA0, progress)
        solved = sampling.fit(kernel, lambda0, band.signal[None], progress, _MOST_ITERATIONS)
        residual = band.signal - sampling.record(solved.fields)
        residual = sampling.whitener(kernel, lambda0).cleaned(residual) * band.used
        left, heard = (np.bincount(cycles, np.abs(x.ravel()) ** 2) for x in (residual, band.signal))
        limit = np.median(np.maximum(_OUTLIER * left, _HARMLESS * heard)[own[~knocked]])
        if left.max() > limit:
            band = band.without(left[cycles] > limit)
            sampling = SubbandSampling(band, sampling.basis)
            solved = sampling.fit(kernel, lambda0, band.signal[None], progress, _MOST_ITERATIONS)
        across = kernel.synthesis(np.array([index]), points, sampling.basis.centres)
        return across(solved.weights[_GUARD].T, progress)[0]

    def _subband(
        self, take: TakeSoFar, first: float, period: float, index: int, progress: Progress
    ) -> BasebandTake:
        """Return the subband of the loudspeaker whose sweep begins at `first`, from then on.

        That time and the `period` are by the recorder's clock.
        """
        low, high = max(index - _GUARD - _GATE, 0), index + _GUARD + _GATE
        length, turns = 2 * (high - low), self._turns
        rate = length / self._period
        times = np.arange(first, len(take.samples) / take.rate, period / length)
        lines = self._sweep[turns * low : turns * high]
        sweep = np.fft.irfft(lines, turns * length, norm="forward")
        mixed = _moved_down(take, times, low / period, high / period)
        progress(0, "")
        signal, positions = separate(mixed, rate, sweep, turns, 0)[0], take.at(times)
        used = np.isfinite(positions).all(axis=1)
        used &= times >= max(take.since + period, take.times[0])  # the room has settled by then
        used &= times <= min(times[-1] - _UNGATED * period, take.times[-1])
        recording = Recording(signal, np.nan_to_num(positions), sweep, length, used)
        moved = Subband(range(index - low, index - low + 1), _GUARD)
        band = Splitter(Measurement(rate, recording, c=self._c)).cut(moved)
        return replace(band, subband=Subband(range(index, index + 1), _GUARD), length=2 * high)


def _moved_down(take: TakeSoFar, times: Real, low: float, high: float) -> Real:
    """Return the recording between `low` and `high` hertz, lowered by `low`, at even `times`."""
    from scipy import fft
    from scipy.signal import zoom_fft

    size = fft.next_fast_len(len(take.samples) + round(take.rate), real=True)
    seconds = size / take.rate
    first, stop = round(low * seconds), round(high * seconds)
    lines = fft.rfft(take.samples, size, norm="forward")[first:stop]
    # This sums the lines' sinusoids at those times, which need not lie on any grid of the FFT.
    values = zoom_fft(lines, -times[[0, -1]], len(times), fs=seconds, endpoint=True)
    turns = first / seconds * times - low * (times - times[0])
    return 2 * (values * np.exp(2j * np.pi * turns)).real


def _diffuse(band: BasebandTake) -> Kernel:
    bins = np.arange(band.length // 2 + 1)
    up = np.tile([0.0, 0.0, 1.0], (len(bins), 1))
    return DirectionalKernel(band.spacing * bins, band.length, np.zeros(3), np.zeros(len(bins)), up)
