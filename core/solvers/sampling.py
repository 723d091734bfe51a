"""The measurement as a linear map A, from spectra at virtual microphones to samples.

With G_l = κ_l(ρ, ρ), the kernel matrix is K = A G Aᵀ. The transpose is taken under the inner
product Σ_l c_l Re(conj u_l · v_l) of spectra, which is that of their RIRs. ψ_l(n) is bin l of the
last L loudspeaker samples at time n.

References
----------
- J. Brunnström, M. B. Møller, J. Østergaard, S. Koyama, T. van Waterschoot and M. Moonen, "Sound
  field estimation with moving microphones using kernel ridge regression".
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..base.arrays import Complex, Real
from ..base.chunks import chunks
from ..data.field import bin_weights
from ..data.measurement import Recording
from ..dsp.separation import rir_delays
from ..numerics.virtual import VirtualMicrophones


def virtual_tolerance(lambda0: float) -> float:
    """Return the share of variance that virtual microphones may leave unexplained.

    Parameters
    ----------
    lambda0 : float
        The regularisation λ0. A small one amplifies the error, so it needs a tighter tolerance.

    Returns
    -------
    float

    Examples
    --------
    >>> virtual_tolerance(1e-3), virtual_tolerance(1e-6)
    (1e-09, 1e-12)
    """
    return 1e-9 if lambda0 >= 1e-4 else 1e-12


class Sampling(ABC):
    """The map A from a field at J virtual microphones to what the moving microphones record.

    Signals have shape (M, N), and are zero where samples are left out. Spectra have shape (bins,
    J). `sampling_for` chooses the subclass.

    Parameters
    ----------
    recording : Recording
        The excitation, and which samples are used.
    microphones : VirtualMicrophones
        The virtual microphones, with one row of weights W for each sample that is used.

    Examples
    --------
    A microphone in a field whose every RIR is a unit impulse records the excitation itself.

    >>> period = np.array([1.0, 2.0, 3.0])
    >>> still = VirtualMicrophones(np.zeros((1, 3)), np.ones((6, 1)))
    >>> sampling = sampling_for(Recording(np.ones(6), np.zeros((6, 3)), period), still)
    >>> sampling.record(np.ones((2, 1)))
    array([[1., 2., 3., 1., 2., 3.]])
    """

    nbytes: int
    seconds: float
    """About how long `normal` takes on a nominal machine, for comparing solvers."""

    def __init__(self, recording: Recording, microphones: VirtualMicrophones) -> None:
        self.recording = recording
        self.positions = microphones.positions
        self.used = recording.used
        self.length = recording.length
        self.bin_weights = bin_weights(recording.length)
        self.power = bin_power(recording)
        self.overlap = microphones.weights.T @ microphones.weights
        """WᵀW, (J, J)."""

    @abstractmethod
    def weights(self, microphone: int) -> Real:
        """Return W for one moving microphone, (N, J)."""

    @abstractmethod
    def record(self, spectra: Complex) -> Real:
        """Return A v, which is what the microphones would record in the field `spectra`."""

    @abstractmethod
    def correlate(self, signal: Real) -> Complex:
        """Return Aᵀa = Σ_n W_nj conj ψ_l(n) a_n, where a is `signal`."""

    def normal(self, spectra: Complex) -> Complex:
        """Return AᵀA v, where v is `spectra`."""
        return self.correlate(self.record(spectra))

    def inner(self, left: Complex, right: Complex) -> float:
        """Return the inner product of two sets of spectra, which is that of their RIRs."""
        return float(self.bin_weights @ np.einsum("lj,lj->l", left.conj(), right).real)

    def _spread(self, weights: Real) -> Real:
        """Return the used samples' rows of weights as (M, N, J), with zeros for the others."""
        if self.used.all():
            return weights.reshape(*self.used.shape, -1)
        spread = np.zeros((*self.used.shape, weights.shape[1]))
        spread[self.used] = weights
        return spread


def sampling_for(recording: Recording, microphones: VirtualMicrophones) -> Sampling:
    """Return the `Sampling` that suits a recording's excitation.

    Parameters
    ----------
    recording : Recording
        The recording, with periodic excitation or any other.
    microphones : VirtualMicrophones
        The virtual microphones, with one row of weights for each sample that is used.

    Returns
    -------
    Sampling

    Examples
    --------
    >>> still = VirtualMicrophones(np.zeros((1, 3)), np.ones((512, 1)))
    >>> type(sampling_for(example_measurement.moving, still)).__name__
    'PeriodicSampling'
    """
    kind = PeriodicSampling if recording.periodic else AperiodicSampling
    return kind(recording, microphones)


class PeriodicSampling(Sampling):
    """The map A for periodic excitation.

    Samples with equal n mod P share the excitation, so they are stored and summed together. The
    period P is L or a multiple of it.
    """

    def __init__(self, recording: Recording, microphones: VirtualMicrophones) -> None:
        super().__init__(recording, microphones)
        self._spectrum = np.fft.rfft(recording.excitation)[:, None]
        self._period = len(recording.excitation)
        self._delays = rir_delays(self.length, self._period)
        self._periods = -(-recording.samples // self._period)
        self._folded = self._fold(self._spread(microphones.weights))
        self.nbytes = self._folded.nbytes
        self.seconds = 8e-10 * self._folded.size + 1e-8 * self._period * len(self.positions)

    def _fold(self, values: Real) -> Real:
        """Rearrange (M, N, ...) as (P, M × periods, ...), padded with zeros."""
        folded = np.zeros((self._period, len(values), self._periods, *values.shape[2:]))
        for period in range(self._periods):
            part = values[:, period * self._period : (period + 1) * self._period]
            folded[: part.shape[1], :, period] = part.swapaxes(0, 1)
        return folded.reshape(self._period, -1, *values.shape[2:])

    def weights(self, microphone: int) -> Real:
        periods = self._folded[:, microphone * self._periods : (microphone + 1) * self._periods]
        return periods.swapaxes(0, 1).reshape(-1, len(self.positions))[: self.recording.samples]

    def record(self, spectra: Complex) -> Real:
        folded = self._folded @ self._periodic(spectra)[..., None]
        return folded[..., 0].T.reshape(len(self.used), -1)[:, : self.recording.samples]

    def correlate(self, signal: Real) -> Complex:
        return self._matched((self._fold(signal)[:, None] @ self._folded)[:, 0])

    def normal(self, spectra: Complex) -> Complex:
        period = self._periodic(spectra)
        # Apply W and then Wᵀ while the weights are still in the processor's cache.
        for part in chunks(self._period, self._folded[0].nbytes, 600_000):
            weights = self._folded[part]
            period[part] = ((weights @ period[part, :, None]).swapaxes(1, 2) @ weights)[:, 0]
        return self._matched(period)

    def _periodic(self, spectra: Complex) -> Real:
        if self._period > self.length:
            padded = np.zeros((self._period, spectra.shape[1]))
            padded[self._delays] = np.fft.irfft(spectra, self.length, axis=0)
            spectra = np.fft.rfft(padded, axis=0)
        return np.fft.irfft(self._spectrum * spectra, self._period, axis=0)

    def _matched(self, period: Real) -> Complex:
        spectra = self._spectrum.conj() * np.fft.rfft(period, axis=0)
        if self._period == self.length:
            return spectra
        return np.fft.rfft(np.fft.irfft(spectra, self._period, axis=0)[self._delays], axis=0)


def bin_power(recording: Recording) -> Real:
    """Return the excitation's power in each bin, which is the mean of |ψ_l(n)|² over n.

    Parameters
    ----------
    recording : Recording
        The recording, with periodic excitation or any other.

    Returns
    -------
    ndarray, shape (bins,)

    Examples
    --------
    >>> bin_power(Recording(np.ones(8), np.zeros((8, 3)), [2.0, 0, 0, 0]))
    array([4., 4., 4.])
    """
    length, period = recording.length, recording.period
    if period is None:
        windows = np.lib.stride_tricks.sliding_window_view(recording.excitation, length)
        return np.mean(np.abs(np.fft.rfft(windows[:: max(length // 4, 1)])) ** 2, axis=0)
    power = np.abs(np.fft.rfft(recording.excitation)) ** 2
    if period == length:
        return power
    lags = np.arange(length)
    correlation = np.fft.irfft(power, period)[:length] * (length - lags) / period
    return np.maximum(2 * np.fft.rfft(correlation).real - correlation[0], 0)


class AperiodicSampling(Sampling):
    """The map A for any excitation, which it convolves with by overlap-save."""

    def __init__(self, recording: Recording, microphones: VirtualMicrophones) -> None:
        super().__init__(recording, microphones)
        self._weights = np.ascontiguousarray(self._spread(microphones.weights).swapaxes(1, 2))
        self._size = 1 << int(np.ceil(np.log2(3 * self.length)))
        self._hop = self._size - self.length + 1
        self.nbytes = self._weights.nbytes
        self.seconds = 2e-8 * self._weights.size

    @cached_property
    def _block_spectra(self) -> Complex:
        starts = range(0, self.recording.samples, self._hop)
        return np.stack([np.fft.rfft(self.recording.excitation[n:], self._size) for n in starts])

    def _blocks(self) -> Iterator[tuple[slice, Complex, slice]]:
        """Yield each block's samples, its excitation spectrum, and the samples' place in it."""
        for index, spectrum in enumerate(self._block_spectra):
            start = index * self._hop
            count = min(self._hop, self.recording.samples - start)
            place = slice(self.length - 1, self.length - 1 + count)
            yield slice(start, start + count), spectrum, place

    def weights(self, microphone: int) -> Real:
        return self._weights[microphone].T

    def record(self, spectra: Complex) -> Real:
        responses = np.fft.rfft(np.fft.irfft(spectra.T, self.length), self._size)
        signal = np.empty(self.used.shape)
        for samples, spectrum, place in self._blocks():
            heard = np.fft.irfft(responses * spectrum)[:, place]
            signal[:, samples] = np.einsum("mjn,jn->mn", self._weights[..., samples], heard)
        return signal

    def correlate(self, signal: Real) -> Complex:
        total = np.zeros((len(self.positions), self._size // 2 + 1), complex)
        for samples, spectrum, place in self._blocks():
            block = np.zeros((len(self.positions), self._size))
            block[:, place] = np.einsum(
                "mjn,mn->jn", self._weights[..., samples], signal[:, samples]
            )
            total += np.fft.rfft(block) * spectrum.conj()
        return np.ascontiguousarray(np.fft.rfft(np.fft.irfft(total)[:, : self.length]).T)
