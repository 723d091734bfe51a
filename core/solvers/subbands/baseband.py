"""One subband of a recording, moved down to 0 Hz and sampled at the rate of its width.

The recording is padded with left-out samples to a whole number of the excitation's periods. The
lines of its spectrum that lie in the subband then make a signal with W samples to an RIR length.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Complex, Indices, Mask, Real
from ...data.measurement import Measurement
from ...dsp.separation import rir_delays
from .layout import Subband, path_at


@dataclass(frozen=True, eq=False)
class BasebandTake:
    """All that is needed to solve one subband. It is small enough to send to another machine.

    Parameters
    ----------
    subband : Subband
        Which bins it holds.
    length : int
        L, the RIRs' length in samples at the full rate.
    spacing : float
        The wavenumber of bin 1, in rad/m.
    signal : ndarray of complex, shape (M, samples)
        The recording, scaled as if the excitation had unit power in an average bin.
    path : ndarray, shape (M, samples, 3)
        The microphones' positions in metres.
    used : ndarray, shape (M, samples)
        The share of each sample that is used, from 0 to 1.
    edges : tuple of ndarray
        For each place at which a used stretch begins or ends, its microphone and its time.
    excitation : ndarray of complex, shape (samples in a period, W)
        What a still microphone records in one period, for a unit field in each bin.

    Examples
    --------
    >>> Splitter(example_measurement).cut(Subband(range(8, 12), guard=4)).signal.shape
    (1, 108)
    """

    subband: Subband
    length: int
    spacing: float
    signal: Complex
    path: Real
    used: Real
    edges: tuple[Indices, Real]
    excitation: Complex

    @property
    def periods(self) -> int:
        """The padded recording's duration in RIR lengths, which is the number of lines a bin."""
        return self.signal.shape[1] // self.subband.width

    @property
    def rfft_bins(self) -> Indices:
        """The `rfft` bin that each of the W bins is, or is the mirror image of."""
        bins = self.subband.bins
        return np.minimum(bins % self.length, -bins % self.length)

    @property
    def mirrored(self) -> Mask:
        """Which of the W bins hold the complex conjugate of their `rfft` bin."""
        return 2 * (self.subband.bins % self.length) > self.length

    @property
    def gains(self) -> Real:
        """The excitation's power in each of the W bins."""
        return np.mean(np.abs(self.excitation) ** 2, axis=0)

    @property
    def observed_periods(self) -> float:
        """The number of RIR lengths that are used, of all microphones together."""
        return float(self.used.sum() / self.subband.width)

    @property
    def nearest_bins(self) -> Indices:
        """For each line of the signal's spectrum, the nearest of the W bins."""
        lines = np.arange(self.signal.shape[1])
        return (lines + self.periods // 2) // self.periods % self.subband.width

    def level(self, signals: Complex) -> Real:
        """Return the mean power (sets, W) of `signals`, in the unit of |rfft(RIR)|²."""
        power = np.sum(np.abs(np.fft.fft(signals, norm="forward")) ** 2, axis=1)
        sums = np.array([np.bincount(self.nearest_bins, row) for row in power])
        return sums * self.periods / self.observed_periods

    def without(self, times: Mask) -> "BasebandTake":
        """Return the subband with all microphones' samples at some `times` left out as well."""
        microphones, edges = self.edges
        more = np.flatnonzero(times != np.roll(times, 1)) - 0.5
        microphones = np.append(microphones, np.repeat(np.arange(len(self.used)), len(more)))
        edges = np.append(edges, np.tile(more, len(self.used)))
        signal, used = self.signal * ~times, self.used * ~times
        return replace(self, signal=signal, used=used, edges=(microphones, edges))


class Splitter:
    """Cuts subbands out of one recording.

    Parameters
    ----------
    measurement : Measurement
        It must have moving microphones and periodic excitation.

    Examples
    --------
    >>> Splitter(example_measurement).cut(Subband(range(8, 12), guard=4)).periods
    9
    """

    def __init__(self, measurement: Measurement) -> None:
        from scipy import fft

        recording = measurement.moving
        assert recording is not None
        assert recording.period is not None
        self._recording, self._spacing = recording, float(measurement.wavenumbers[1])
        self._turns = recording.period // recording.length
        # At least one period of padding keeps the recording's end away from its start.
        cycles = fft.next_fast_len(-(-recording.samples // recording.period) + 1, real=True)
        self._size, self._periods = cycles * recording.period, cycles * self._turns
        amplitude = np.sqrt(recording.excitation_energy)
        self._lines = fft.rfft(recording.signal * recording.used, self._size)
        self._lines /= self._periods * amplitude
        self._played = fft.fft(recording.excitation) / (self._turns * amplitude)
        self._edges = np.nonzero(np.diff(recording.used, prepend=False, append=False))

    def cut(self, subband: Subband) -> BasebandTake:
        """Return one subband, whose width must be less than L."""
        from scipy import fft

        recording, size = self._recording, self._size
        count = subband.width * self._periods
        lines = (subband.bins[0] * self._periods + np.arange(count)) % size
        spectrum = self._lines[:, np.minimum(lines, size - lines)]
        spectrum[:, 2 * lines > size] = spectrum[:, 2 * lines > size].conj()
        step = size / count
        times = step * np.arange(count)
        # In the padding, a microphone rests where it ended and then where it began.
        resting = np.where(times > (recording.samples + size) / 2, 0, times)
        microphones, edges = self._edges
        return BasebandTake(
            subband,
            recording.length,
            self._spacing,
            fft.ifft(spectrum, norm="forward"),
            path_at(recording.positions, recording.used, resting),
            self._shares_used(times, step),
            (microphones, edges / step),
            self._excitation(subband),
        )

    def _shares_used(self, times: Real, step: float) -> Real:
        """Return the share of used samples within half a `step` of each time."""
        shares = np.zeros((len(self._recording.used), len(times)))
        bounds = np.append(times, times[-1] + step) - step / 2 + 0.5
        for row, share in enumerate(shares):
            edges = self._edges[1][self._edges[0] == row]
            if len(edges):
                elapsed = np.cumsum(np.diff(edges, prepend=0) * (np.arange(len(edges)) % 2))
                share[:] = np.diff(np.interp(bounds, edges, elapsed)) / step
        return shares

    def _excitation(self, subband: Subband) -> Complex:
        width, length, turns = subband.width, self._recording.length, self._turns
        # A period of several RIR lengths has lines between the bins. They follow from an RIR of W
        # samples that lasts as long as the real one.
        earliest = (rir_delays(length, turns * length).min() - 0.5) / length
        delays = earliest + (np.arange(width) + 0.5) / width
        lines = np.arange(turns * width)
        to_samples = np.exp(2j * np.pi * np.outer(delays, np.arange(width))) / width
        to_lines = np.exp(-2j * np.pi * np.outer(lines / turns, delays))
        played = self._played[(subband.bins[0] * turns + lines) % len(self._played)]
        return np.fft.ifft(played[:, None] * (to_lines @ to_samples), axis=0, norm="forward")
