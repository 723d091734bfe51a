"""Resampling with no shift in time.

A long signal is first decimated block by block with a polyphase filter. It is then low-passed at
the top frequency and held as a quintic spline, which can be read at any instants. The filters are
sinc functions under a Kaiser window, designed with Kaiser's formulas.

References
----------
- J. F. Kaiser, "Nonrecursive digital filter design using the I0-sinh window function", Proc. IEEE
  ISCAS, 1974.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from ..base.arrays import Real
from ..base.chunks import chunks
from ..base.progress import Progress, silent
from .stretches import Stretch

PASSBAND = 0.97
"""The low-pass is flat up to this share of the top frequency, and 80 dB down above the top."""
_ATTENUATION = 80.0
_OVERSAMPLING = 6  # samples per cycle of the top frequency: a quintic spline then errs by −84 dB
_CHUNK = 1 << 18


def whole_period(top: float, seconds: float) -> int:
    """Return the fewest samples that hold a period at a rate of at least twice a frequency.

    Parameters
    ----------
    top : float
        The highest frequency in hertz.
    seconds : float
        The period.

    Returns
    -------
    int
        At least 2.

    Examples
    --------
    >>> whole_period(500, 0.2503)
    251
    """
    return max(ceil(2 * top * seconds * (1 - 1e-7)), 2)


def lowpass(rate: float, passband: float, stopband: float) -> Real:
    """Return the taps of a symmetric low-pass filter of odd length.

    The arguments are in hertz, and the response is the same at every sample `rate`.
    """
    reach = (_ATTENUATION - 7.95) / (2.285 * 2 * np.pi * (stopband - passband)) / 2
    times = np.arange(-int(reach * rate), int(reach * rate) + 1) / rate
    shape = 0.1102 * (_ATTENUATION - 8.7)
    window = np.i0(shape * np.sqrt(np.maximum(1 - (times / reach) ** 2, 0))) / np.i0(shape)
    return (passband + stopband) / rate * np.sinc((passband + stopband) * times) * window


def lowpass_response(frequencies: Real, top: float) -> Real:
    """Return the gain of the low-pass filter that `LowBand` applies.

    Parameters
    ----------
    frequencies : ndarray
        The frequencies in hertz.
    top : float
        The filter's top frequency in hertz.

    Returns
    -------
    ndarray
        The gain at each frequency, as a factor.

    Examples
    --------
    >>> lowpass_response(np.array([100, 485, 500]), top=500).round(2)
    array([1., 1., 0.])
    """
    taps = lowpass(4 * top, PASSBAND * top, top)
    size = 1 << 17
    gains = np.abs(np.fft.rfft(taps, size))
    return np.interp(frequencies, np.fft.rfftfreq(size, 1 / (4 * top)), gains)


class Decimator:
    """Lowers the rate of a stream of blocks by a whole factor.

    Parameters
    ----------
    fs : float
        The stream's sample rate in hertz.
    top : float
        Everything up to this frequency is kept, in hertz.

    Attributes
    ----------
    rate : float
        The new sample rate in hertz. It is at least six times `top`, or else `fs` itself.

    Examples
    --------
    >>> decimator = Decimator(48_000, top=500)
    >>> for block in np.ones((10, 4800, 2)):
    ...     decimator.push(block)
    >>> decimator.rate, decimator.finish().shape
    (3000.0, (2, 3000))
    """

    def __init__(self, fs: float, top: float) -> None:
        self._factor = max(int(fs / (_OVERSAMPLING * top)), 1)
        self.rate = fs / self._factor
        taps = lowpass(fs, 1.05 * top, self.rate - 1.05 * top) if self._factor > 1 else np.ones(1)
        self._reach = ceil(len(taps) // 2 / self._factor)  # in output samples
        padding = self._reach * self._factor - len(taps) // 2
        self._phases = np.pad(taps, (padding, padding + self._factor - 1)).reshape(-1, self._factor)
        self._pending: Real | None = None
        self._done: list[Real] = []

    def push(self, block: Real) -> None:
        """Take the stream's next block, (frames, channels)."""
        if self._pending is None:
            self._pending = np.zeros((block.shape[1], self._reach * self._factor))
        samples = np.concatenate([self._pending, block.T], axis=1)
        whole = samples.shape[1] // self._factor
        count = max(whole - 2 * self._reach, 0)
        rows = samples[:, : whole * self._factor].reshape(len(samples), whole, self._factor)
        parts = rows @ self._phases.T
        delayed = [parts[:, i : i + count, i] for i in range(len(self._phases))]
        self._done.append(np.sum(delayed, axis=0))
        self._pending = samples[:, count * self._factor :]

    def so_far(self) -> Real:
        """Return the result up to a few samples before the last block's end, and go on."""
        self._done = [np.concatenate(self._done, axis=1)]
        return self._done[0]

    def finish(self) -> Real:
        """Return the result, (channels, samples). Sample 0 is simultaneous with frame 0."""
        assert self._pending is not None
        self.push(np.zeros(((self._reach + 1) * self._factor - 1, len(self._pending))))
        samples, self._done = np.concatenate(self._done, axis=1), []
        return samples


@dataclass(frozen=True, eq=False)
class LowBand:
    """One low-passed channel as a continuous function of time. It is zero outside its span.

    Make one with `of` or `of_blocks`.

    Parameters
    ----------
    coefficients : ndarray
        The coefficients of a quintic spline.
    rate : float
        The number of coefficients in a second.
    start : float
        The time of the first coefficient, in seconds.
    top : float
        The frequency in hertz above which everything has been removed.

    Examples
    --------
    >>> times = np.arange(8000) / 8000
    >>> tones = np.sin(2 * np.pi * 100 * times) + np.sin(2 * np.pi * 900 * times)
    >>> LowBand.of(tones, 8000, top=500).at(np.array([0.5025, 0.5075])).round(2)
    array([ 1., -1.])
    """

    coefficients: Real
    rate: float
    start: float
    top: float

    @classmethod
    def of(cls, samples: Real, rate: float, top: float, start: float = 0.0) -> "LowBand":
        """Low-pass `samples` (N,) at `top` Hz. The first sample is at `start` seconds."""
        from scipy.ndimage import spline_filter1d
        from scipy.signal import oaconvolve

        up = ceil(_OVERSAMPLING * top / rate * (1 - 1e-3))
        spread = np.zeros(len(samples) * up)
        spread[::up] = samples * up
        taps = lowpass(rate * up, PASSBAND * top, top)
        coefficients = spline_filter1d(oaconvolve(spread, taps), order=5)
        return cls(coefficients, rate * up, start - len(taps) // 2 / (rate * up), top)

    @classmethod
    def of_blocks(
        cls, blocks: Iterable[Real], fs: float, top: float, start: float = 0
    ) -> "LowBand":
        """Do as `of` does for a stream of one channel's blocks, which is decimated first."""
        decimator = Decimator(fs, top)
        for block in blocks:
            decimator.push(block.reshape(-1, 1))
        return cls.of(decimator.finish()[0], decimator.rate, top, start)

    def above(self, lowest: float) -> "LowBand":
        """Return the signal high-passed: flat from `lowest` hertz, 80 dB down at half of that."""
        from scipy.signal import oaconvolve

        if not lowest:
            return self
        taps = -lowpass(self.rate, lowest / 2, lowest)
        taps[len(taps) // 2] += 1
        start = self.start - len(taps) // 2 / self.rate
        return replace(self, coefficients=oaconvolve(self.coefficients, taps), start=start)

    def muted(self, stretches: Iterable[Stretch]) -> "LowBand":
        """Return the signal with silence in these stretches."""
        coefficients = self.coefficients.copy()
        for stretch in stretches:
            first, stop = (max(round((time - self.start) * self.rate), 0) for time in stretch)
            coefficients[first:stop] = 0
        return replace(self, coefficients=coefficients)

    def at(self, times: Real, progress: Progress = silent) -> Real:
        """Return the signal at `times` in seconds, in their shape."""
        from scipy.ndimage import map_coordinates

        flat = np.ravel(times)
        values = np.empty(len(flat))
        for part in chunks(len(flat), 1, _CHUNK, progress, "Resampling"):
            where = (flat[None, part] - self.start) * self.rate
            values[part] = map_coordinates(self.coefficients, where, order=5, prefilter=False)
        return values.reshape(np.shape(times))
