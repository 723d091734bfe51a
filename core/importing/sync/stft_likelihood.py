"""A cheap approximation to the marginal likelihood, from the recording's short-time spectrum.

The short-time Fourier transform (STFT) is divided into many short series, each of which is modelled
as a Gaussian process. When the excitation is periodic, a series holds the values at one frequency
and one phase of the period. These are samples of a single sound field, at the microphone's position
in each period. In a diffuse field their covariance is sin(kd) / (kd), for the wavenumber k and the
distance d. When the excitation is not periodic, a series is a run of frames at one frequency, and
the covariance is also weighted by the excitation's own.

The series are taken to be independent, and the microphone to stand still within a frame. The latter
gives an error of about −30 dB, which `MODEL_ERROR` absorbs.

References
----------
J. Brunnström, M. B. Møller, J. Østergaard, S. Koyama, T. van Waterschoot and M. Moonen, "Sound
field estimation with moving microphones using kernel ridge regression", for the diffuse and
directionally weighted kernels.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Complex, Indices, Mask, Real
from ...numerics.sphere import sphere_points

MODEL_ERROR = 1e-3
_MOST_FREQUENCIES = 24
_RUN = 192  # frames in a series, when the excitation is not periodic
_DECAY_DB = 40.0  # the decay that is assumed over the RIR's length
_FAINT = 1e-3  # of the excitation's typical power: below it a frequency is not excited
_DIFFUSE_FLOOR = 0.1
_DIRECTIONS = sphere_points(128)
_EVEN_WEIGHTS = np.full(len(_DIRECTIONS), 1 / len(_DIRECTIONS))
_LEARNING_STEPS = 3


@dataclass(frozen=True, eq=False)
class StftSeries:
    """C series of M STFT values each: `values` (C, M) at `frequencies` (C,) in hertz.

    Series at different frequencies share their frames. `times` (R, M) in seconds and `usable` (R,
    M) describe R rows of frames, and series i comes from row `rows[i]`.
    """

    values: Complex
    frequencies: Real
    rows: Indices
    times: Real
    usable: Mask
    spread: float
    """The standard deviation of frequency within one STFT bin, in hertz."""
    gram: Complex | None = None
    """The excitation's covariance (C, M, M), with a mean diagonal of one; None if periodic."""

    @property
    def powers(self) -> Real:
        """The mean power (C,) of each series' usable values."""
        counts = np.maximum(self.usable.sum(axis=1), 1)[self.rows]
        return np.sum(np.abs(self.values) ** 2 * self.usable[self.rows], axis=1) / counts

    def strongest(self, work: int) -> "StftSeries":
        """Keep the strongest series at well spread frequencies.

        So many are kept that their covariances have about `work` entries in all.
        """
        count, distinct = max(work // self.times.shape[1] ** 2, 6), np.unique(self.frequencies)
        distinct = distinct[spread_out(len(distinct), count)]
        powers = self.powers
        groups = [np.flatnonzero(self.frequencies == frequency) for frequency in distinct]
        each = max(count // len(distinct), 1)
        chosen = np.concatenate([group[np.argsort(-powers[group])[:each]] for group in groups])
        gram = None if self.gram is None else self.gram[chosen]
        values, frequencies, rows = self.values[chosen], self.frequencies[chosen], self.rows[chosen]
        return replace(self, values=values, frequencies=frequencies, rows=rows, gram=gram)

    def where(self, known: Mask) -> "StftSeries":
        """Return the same series, with only the frames in `known` (R, M) left usable."""
        return replace(self, usable=self.usable & known)

    def drift_phases(self, drifts: Real) -> Complex:
        """Return the factors (C, M, D) that undo each of D drifts.

        A drift is a ratio, which is positive when the recorder's clock is fast.
        """
        cycles = self.frequencies[:, None] * self.times[self.rows]
        return np.exp(2j * np.pi * cycles[..., None] * drifts)

    def without_drift(self, drift: float) -> "StftSeries":
        """Return the series with a drift, given as a ratio, undone."""
        return replace(self, values=self.values * self.drift_phases(np.array([drift]))[..., 0])


def spread_out(available: int, most: int) -> Indices:
    """Return at most `most` indices, spread evenly over `range(available)`."""
    return np.unique(np.linspace(0, available - 1, min(available, most)).round().astype(int))


@dataclass(frozen=True, eq=False)
class StftFraming:
    """How to cut a recording at the rate `fs` into STFT series.

    `excitation` is as in `Recording`, and `length` is the RIR length in samples. A frame is so
    short that a microphone at `speed` moves only half a radian in it, at the frequency `top`.
    """

    fs: float
    excitation: Real
    length: int
    periodic: bool
    top: float
    speed: float
    c: float

    @property
    def window(self) -> Real:
        """The Hann window of one frame."""
        seconds = 0.5 * self.c / (2 * np.pi * self.top * max(self.speed, 1e-3))
        size = max(min(int(min(seconds, 0.16) * self.fs), self.length // 2), 12)
        return np.hanning(size + 2)[1:-1]

    def frequencies(self) -> Real:
        """Return frequencies that the excitation reaches, at least a frame's bandwidth apart."""
        step = 2 * self.fs / len(self.window)
        count = max(int(min(self.top, 0.48 * self.fs) / step - 0.5), 1)
        candidates = np.arange(1, count + 1) * step
        piece = self.excitation[: max(self.length, 1 << 20)]
        power = np.abs(np.fft.rfft(piece)) ** 2
        groups = np.round(np.fft.rfftfreq(len(piece), 1 / self.fs) / step).astype(int)
        level = np.bincount(groups, power, count + 1)[1 : count + 1]
        excited = candidates[level >= _FAINT * np.percentile(level, 80, method="higher")]
        return excited[spread_out(len(excited), _MOST_FREQUENCIES)]

    def starts(self, samples: int, most: int, pieces: int = 1) -> Indices:
        """Return the frames' first samples (R, M), in a recording of `samples` samples.

        They cover at most `most` periods, in `pieces` evenly spaced runs.
        """
        size = len(self.window)
        hop = size // 2
        if not self.periodic:
            frames = max((samples - size) // hop + 1, 1)
            run = min(frames, _RUN)
            rows = min(-(-frames // run), max(most * self.length // (hop * run), 1))
            if pieces > 1 and frames > run:
                return _in_runs(frames, run, pieces)[None] * hop
            first = max(frames - rows * run, 0) // 2
            firsts = np.linspace(first, frames - run - first, rows).astype(int)
            return (firsts[:, None] + np.arange(run)) * hop
        phases = np.linspace(0, self.length, max(self.length // hop, 1), endpoint=False)
        periods = _in_runs(-(-samples // self.length), most, pieces)
        return phases.astype(int)[:, None] + periods * self.length

    def stft(self, signal: Real, valid: Mask, starts: Indices) -> StftSeries:
        """Transform the frames of `signal` (N,) at `starts`. Only `valid` frames are usable."""
        window, frequencies = self.window, self.frequencies()
        offsets = np.arange(len(window))
        waves = window[:, None] * np.exp(-2j * np.pi * np.outer(offsets, frequencies) / self.fs)
        inside = starts + len(window) <= len(signal)
        indices = np.minimum(starts[..., None] + offsets, len(signal) - 1)
        usable = inside & (~valid[indices] @ window**2 <= MODEL_ERROR * window @ window)
        values = np.where(valid[indices], signal[indices], 0) @ waves
        return StftSeries(
            values=values.transpose(0, 2, 1).reshape(-1, starts.shape[1]),
            frequencies=np.tile(frequencies, len(starts)),
            rows=np.repeat(np.arange(len(starts)), len(frequencies)),
            times=(starts + (len(window) - 1) / 2) / self.fs,
            usable=usable,
            spread=self.fs / (len(window) + 1) / np.sqrt(3),
            gram=None if self.periodic else self._gram(starts, waves),
        )

    def _gram(self, starts: Indices, waves: Complex) -> Complex:
        lags = np.arange(0, self.length, max(len(waves) // 6, 1))
        weights = 10 ** (-_DECAY_DB / 20 * lags / self.length)
        grams = []
        for row in starts:
            firsts = row[:, None] + self.length - 1 - lags
            indices = np.minimum(
                firsts[..., None] + np.arange(len(waves)), len(self.excitation) - 1
            )
            history = (self.excitation[indices] @ waves * weights[:, None]).transpose(2, 0, 1)
            gram = history @ history.conj().transpose(0, 2, 1)
            power = np.einsum("cii->c", gram).real / len(row)
            grams.append(gram / np.maximum(power, 1e-300)[:, None, None])
        return np.concatenate(grams)


def _in_runs(available: int, most: int, pieces: int) -> Indices:
    """Choose `most` of `available` indices: one run in the middle, or `pieces` from end to end."""
    if available <= most:
        return np.arange(available)
    if pieces == 1:
        return (available - most) // 2 + np.arange(most)
    run = most // pieces
    firsts = np.linspace(0, available - run, pieces).astype(int)
    return (firsts[:, None] + np.arange(run)).ravel()


def _distances(positions: Real) -> Real:
    return np.linalg.norm(positions[:, :, None] - positions[:, None], axis=-1)


def couplings(stft: StftSeries, positions: Real, c: float) -> Complex:
    """Return the factors (C, M, M) on the field's kernel. They are zero for unusable values."""
    pairs = stft.usable[:, :, None] & stft.usable[:, None]
    # The spread of wavenumbers within a bin damps the kernel's far lobes.
    damping = np.exp(-0.5 * (2 * np.pi * stft.spread / c * _distances(positions)) ** 2) * pairs
    return damping[stft.rows] if stft.gram is None else damping[stft.rows] * stft.gram


def covariances(stft: StftSeries, positions: Real, c: float) -> Complex:
    """Return the covariances (C, M, M) in a diffuse field, for `positions` (R, M, 3) in metres."""
    half_waves = _distances(positions)[stft.rows] * (2 * stft.frequencies / c)[:, None, None]
    return np.sinc(half_waves) * couplings(stft, positions, c)


def with_noise(stft: StftSeries, matrices: Complex, noise: Real | float) -> Complex:
    """Add each series' relative noise to the diagonal. Unusable values get a variance of 1."""
    diagonal = np.where(stft.usable[stft.rows], np.reshape(noise, (-1, 1)), 1.0)
    return matrices + diagonal[:, :, None] * np.eye(matrices.shape[1])


def misfit(stft: StftSeries, matrices: Complex, noise: Real | float, drifts: Real) -> Real:
    """Return M log(yᴴK⁻¹y / M) + log det K for each series and drift, (C, D). Lower is better.

    This is the negative log marginal likelihood, up to a constant, with each series' scale fitted.
    `noise` is relative to each series' signal, and `drifts` (D,) are ratios.
    """
    usable = stft.usable[stft.rows]
    values = (stft.values * usable)[..., None] * stft.drift_phases(drifts)
    factors = np.linalg.cholesky(with_noise(stft, matrices, noise))
    if np.isrealobj(factors):
        values = values.view(np.float64)  # real and imaginary parts side by side
    whitened = np.abs(np.linalg.solve(factors, values)) ** 2
    energies = whitened.sum(axis=1).reshape(len(values), len(drifts), -1).sum(axis=2)
    counts = usable.sum(axis=1, keepdims=True)
    determinants = 2 * np.log(np.einsum("cii->ci", factors).real).sum(axis=1, keepdims=True)
    return counts * np.log(np.maximum(energies, 1e-300) / np.maximum(counts, 1)) + determinants


def noise_powers(stft: StftSeries, matrices: Complex) -> Real:
    """Return, for each series, the least noise power that all series at its frequency allow."""
    usable = stft.usable[stft.rows]
    strengths, directions = np.linalg.eigh(matrices - ~usable[:, :, None] * np.eye(usable.shape[1]))
    counted = strengths > -0.5
    energies = np.abs(np.einsum("cji,cj->ci", directions.conj(), stft.values * usable)) ** 2
    shapes = np.maximum(strengths, 0) + MODEL_ERROR
    powers, noise = stft.powers, np.zeros(len(strengths))
    for frequency in np.unique(stft.frequencies):
        group = stft.frequencies == frequency
        levels = max(powers[group].mean(), 1e-250) * 10 ** (np.arange(-40, 0.1, 0.5) / 10)
        signals = np.maximum(powers[group] - levels[:, None], 0)
        variances = signals[..., None] * shapes[group] + levels[:, None, None]
        costs = np.sum((np.log(variances) + energies[group] / variances) * counted[group], (1, 2))
        noise[group] = levels[np.argmax(costs <= costs.min() + 1)]
    return noise


def relative_noise(stft: StftSeries, noise: Real) -> Real:
    """Convert `noise_powers` to the noise relative to the signal, which `misfit` takes."""
    return MODEL_ERROR + noise / np.maximum(stft.powers - noise, 0.1 * noise)


@dataclass(frozen=True, eq=False)
class DirectionPrior:
    """A prior over the directions of arrival, learned from the STFT series.

    On a short path that never crosses itself, a strong wave from one side looks like clock drift to
    the diffuse kernel. Learning where the sound comes from removes most of that bias. `weights` are
    the powers of plane waves from evenly spread directions, and sum to one. None is the diffuse
    field.
    """

    c: float
    weights: Real | None = None

    def covariances(self, stft: StftSeries, positions: Real) -> Complex:
        """Return the covariances (C, M, M) under this prior, for `positions` (R, M, 3)."""
        diffuse = covariances(stft, positions, self.c)
        if self.weights is None:
            return diffuse
        waves, coupling = self._waves(stft, positions), couplings(stft, positions, self.c)
        return _mixture(diffuse, waves, self.weights, coupling)

    def learned(self, stft: StftSeries, positions: Real, noise: Real) -> "DirectionPrior":
        """Return the prior after fixed-point steps towards the highest marginal likelihood."""
        weights = _EVEN_WEIGHTS if self.weights is None else self.weights
        diffuse, waves = covariances(stft, positions, self.c), self._waves(stft, positions)
        coupling, usable = couplings(stft, positions, self.c), stft.usable[stft.rows]
        values = stft.values * usable

        def along_waves(matrices: Complex) -> Real:
            return np.einsum("cid,cid->d", waves.conj(), (matrices * coupling.conj()) @ waves).real

        for _ in range(_LEARNING_STEPS):
            matrices = with_noise(stft, _mixture(diffuse, waves, weights, coupling), noise)
            precisions = np.linalg.inv(matrices)
            solved = np.einsum("cij,cj->ci", precisions, values)
            energies = np.einsum("ci,ci->c", values.conj(), solved).real
            solved *= np.sqrt(usable.sum(axis=1) / np.maximum(energies, 1e-300))[:, None]
            seen = along_waves(solved[:, :, None] * solved.conj()[:, None])
            weights = weights * (np.maximum(seen, 0) + 1e-12) / (along_waves(precisions) + 1e-12)
            weights /= weights.sum()
        return DirectionPrior(self.c, weights)

    def _waves(self, stft: StftSeries, positions: Real) -> Complex:
        travel = ((positions - positions[:, :1]) @ _DIRECTIONS.T)[stft.rows]
        return np.exp(-2j * np.pi / self.c * stft.frequencies[:, None, None] * travel)


def _mixture(diffuse: Complex, waves: Complex, weights: Real, coupling: Complex) -> Complex:
    directional = (waves * weights) @ waves.conj().transpose(0, 2, 1) * coupling
    return _DIFFUSE_FLOOR * diffuse + (1 - _DIFFUSE_FLOOR) * directional
