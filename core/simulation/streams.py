"""Filters and delay lines that work on a signal while it arrives."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base.arrays import Real

_OVERSAMPLING = 8  # then a straight line errs by −50 dB at a quarter of the rate, −78 dB at 1/20
_TAPS = 16


def windowed_sinc(offsets: Real, cutoff: float, half_width: float) -> Real:
    """Return a Kaiser low-pass filter at `offsets` in samples; `cutoff` is in cycles a sample."""
    window = np.i0(8 * np.sqrt(np.maximum(1 - (offsets / half_width) ** 2, 0))) / np.i0(8)
    return 2 * cutoff * np.sinc(2 * cutoff * offsets) * window


class FilterBank:
    """The FIR `filters` (outputs, inputs, taps), applied to `hop` samples at a time.

    It convolves by uniformly partitioned overlap-save.
    """

    def __init__(self, filters: Real, hop: int) -> None:
        self._hop = hop
        outputs, inputs, taps = filters.shape
        parts = np.pad(filters, ((0, 0), (0, 0), (0, -taps % hop)))
        spectra = np.fft.rfft(parts.reshape(outputs, inputs, -1, hop), 2 * hop)
        self._spectra = spectra.transpose(3, 0, 2, 1).reshape(hop + 1, outputs, -1).astype("c8")
        self._past = np.zeros((hop + 1, self._spectra.shape[2], 1), "c8")
        self._last = np.zeros((inputs, hop))

    def __call__(self, block: Real) -> Real:
        """Return the next (outputs, hop) samples, given the next (inputs, hop)."""
        newest = np.fft.rfft(np.hstack([self._last, block])).T[..., None].astype("c8")
        self._last = block
        self._past = np.hstack([newest, self._past[:, : -len(block)]])
        return np.fft.irfft((self._spectra @ self._past)[..., 0].T)[:, self._hop :]


class DelayLines:
    """The recent past of `count` signals at `rate`, which can be read between their samples."""

    def __init__(self, count: int, rate: float) -> None:
        offsets = np.arange(_TAPS)[:, None] - (_TAPS // 2 - 1)
        phases = np.arange(_OVERSAMPLING) / _OVERSAMPLING
        self._interpolator = windowed_sinc(offsets - phases, 0.5, _TAPS / 2).astype("f4")
        self._rate = rate * _OVERSAMPLING
        self._last = np.zeros((count, _TAPS - 1), "f4")
        self._samples = np.zeros((count, 2), "f4")
        # These count oversampled samples from time 0: the first one held, the first one still
        # needed, and the one after the newest.
        self._end = -_TAPS // 2 * _OVERSAMPLING
        self._first = self._needed = self._end - 2

    @property
    def until(self) -> float:
        """The latest time in seconds that can be read."""
        return (self._end - 2) / self._rate

    def write(self, block: Real) -> None:
        """Append (count, n) samples."""
        joined = np.hstack([self._last, block.astype("f4")])
        self._last = joined[:, 1 - _TAPS :]
        windows = sliding_window_view(joined, _TAPS, axis=1).reshape(-1, _TAPS)
        fine = (windows @ self._interpolator).reshape(len(block), -1)
        if self._end - self._first + fine.shape[1] > self._samples.shape[1]:
            kept = self._samples[:, self._needed - self._first : self._end - self._first]
            self._samples = np.pad(kept, ((0, 0), (0, kept.shape[1] + 8 * fine.shape[1])))
            self._first = self._needed
        at = self._end - self._first
        self._samples[:, at : at + fine.shape[1]] = fine
        self._end += fine.shape[1]

    def forget(self, before: float) -> None:
        """Allow what is older than `before` seconds to be dropped."""
        self._needed = max(self._needed, min(int(before * self._rate), self._end - 2))

    def read(self, lines: Real, times: Real, delays: Real) -> Real:
        """Return the signals `lines` (P,) at `times` (n,) less `delays` (P, n), in seconds."""
        places = (times * self._rate - self._first).astype("f4") - delays * np.float32(self._rate)
        np.maximum(places, 0, out=places)
        whole = np.floor(places)
        indices = whole.astype(np.intp)
        indices += self._samples.shape[1] * lines[:, None]
        flat = self._samples.ravel()
        before = flat.take(indices)
        return before + (places - whole) * (flat[1:].take(indices) - before)
