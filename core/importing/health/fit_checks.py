"""The health checks that need a fit: noise, clock drift and disturbances.

The fit is the Gaussian-process model of the short-time spectrum in `sync/stft_likelihood.py`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.bands import standard_bands
from ...base.arrays import Indices, Mask, Real
from ...base.progress import Progress
from ...data.metrics import Band
from ..sync.drift_offset_search import (
    LEARNING_ROUNDS,
    MAX_DRIFT,
    SHARP_DRIFT,
    drift_grid,
    grid_minimum,
)
from ..sync.stft_likelihood import (
    DirectionPrior,
    StftFraming,
    StftSeries,
    covariances,
    misfit,
    noise_powers,
    relative_noise,
    with_noise,
)
from .findings import BandSnr, Finding
from .residual import frame_errors
from .snr import judged_band, octave_snrs, snr_finding

Spectra = tuple[Real, Real, Real]
"""Frequencies, and the mean total power and noise power at each."""

_CEILING_DB = 39.5
_FEWEST_STEPS = 3  # of the short-time spectrum, below an octave that it resolves
_SPEED_SECONDS, _SLOW = 0.1, 0.4
_PERIODS = 48
_FEWEST_VALUES = 6  # usable frames in a series
_WORK = 600_000
_HARMLESS_PHASE = 0.4  # radians over the take


@dataclass(frozen=True, eq=False)
class FittedChannel:
    """The model of one microphone's `signal` (N,), with its `valid` (N,) and `positions` (N, 3)."""

    framing: StftFraming
    signal: Real
    valid: Mask
    positions: Real

    def at(self, starts: Indices, work: int | None = None) -> tuple[StftSeries, Real]:
        """Return the STFT series of the frames at `starts`, and their covariances.

        With `work`, only as many series are kept as have about that many matrix entries in all.
        """
        stft = self.framing.stft(self.signal, self.valid, starts)
        stft = stft.strongest(work) if work else stft
        return stft, covariances(stft, self._positions(stft), self.framing.c)

    def _positions(self, stft: StftSeries) -> Real:
        samples = np.minimum(np.round(stft.times * self.framing.fs), len(self.signal) - 1)
        return self.positions[samples.astype(int)]

    def _moving(self, stft: StftSeries) -> Mask:
        """Return the frames (R, M) in which the microphone has a fair part of its usual speed."""
        later = replace(stft, times=stft.times + _SPEED_SECONDS)
        steps = np.linalg.norm(self._positions(later) - self._positions(stft), axis=2)
        return steps / _SPEED_SECONDS >= _SLOW * self.framing.speed

    def sample(self) -> Indices:
        """Return the first samples of a limited number of frames, from all over the take."""
        return self.framing.starts(len(self.signal), _PERIODS, 4)

    @property
    def possible(self) -> bool:
        """Whether the recording has enough usable frames for a fit."""
        if self.framing.length < 16 or not len(self.framing.frequencies()):
            return False
        stft = self.framing.stft(self.signal, self.valid, self.sample())
        return bool(np.median(stft.usable.sum(axis=1)) >= _FEWEST_VALUES and stft.powers.any())

    def drift(self, progress: Progress) -> tuple[float, float, float]:
        """Return the drift as a ratio, its error, and the phase in radians that it adds up to."""
        stft, matrices = self.at(self.sample(), _WORK)
        drifts = drift_grid(stft, MAX_DRIFT)
        first = drifts[np.argmin(misfit(stft, matrices, 0.03, drifts).sum(axis=0))]
        noise = relative_noise(stft, noise_powers(stft.without_drift(first), matrices))
        drifts = first + drift_grid(stft, 60e-6)
        best = grid_minimum(drifts, misfit(stft, matrices, noise, drifts), stft.frequencies)
        prior, positions = DirectionPrior(self.framing.c), self._positions(stft)
        for _ in range(LEARNING_ROUNDS if best.error > SHARP_DRIFT else 0):
            progress(0, "Checking the take")
            prior = prior.learned(stft.without_drift(best.value), positions, noise)
            costs = misfit(stft, prior.covariances(stft, positions), noise, drifts)
            best = grid_minimum(drifts, costs, stft.frequencies)
        turns = stft.frequencies.max() * len(self.signal) / self.framing.fs
        return best.value, best.error, 2 * np.pi * turns * abs(best.value)

    def noise(self, drift: float) -> Spectra:
        """Return the spectra of the recording and of its noise, once `drift` is removed."""
        starts = self.sample()
        stft, matrices = self.at(starts[:: -(-len(starts) // 24)])
        noise = noise_powers(stft.without_drift(drift), matrices)
        frequencies, groups, counts = np.unique(
            stft.frequencies, return_inverse=True, return_counts=True
        )
        powers = np.bincount(groups, stft.powers)
        return frequencies, powers / counts, np.bincount(groups, noise) / counts

    def residual(
        self, frequencies: Real, powers: Real, noise: Real, drift: float, progress: Progress
    ) -> tuple[Real, Real, Real]:
        """Return each frame's time, and its level and its harm as `frame_errors` gives them.

        The harm is relative to the sound's power. The first three arguments come from `noise`.
        """
        framing = self.framing
        starts = framing.starts(len(self.signal), len(self.signal))
        if framing.periodic:
            parts = np.array_split(starts, -(-starts.shape[1] // _PERIODS), axis=1)
            parts = [rows for part in parts for rows in np.array_split(part, -(-len(part) // 24))]
        else:
            parts = np.split(starts, len(starts))
        found = []
        for done, part in enumerate(parts):
            progress(done / len(parts), "Checking the take")
            stft, matrices = self.at(part)
            stft = stft.without_drift(drift)
            floor = relative_noise(stft, np.interp(stft.frequencies, frequencies, noise))
            matrices = with_noise(stft, matrices, floor)
            errors = frame_errors(stft, matrices, powers.sum(), self._moving(stft))
            found.append(np.reshape([stft.times, *errors], (3, -1)))
        times, levels, harms = np.hstack(found)
        unique, first = np.unique(times, return_index=True)
        kept = first[unique < len(self.signal) / framing.fs]
        return times[kept], levels[kept], harms[kept]


def take_snrs(
    fits: Sequence[FittedChannel], spectra: Sequence[Spectra], drift: float, lowest: float
) -> tuple[BandSnr, ...]:
    """Return the microphones' SNR in octaves from `lowest` Hz, given each one's `noise`.

    It is the highest that the fit allows, up to 40 dB.
    """
    framing = fits[0].framing
    band = judged_band(lowest, framing.top)
    found = {one.frequency: one for one in _pooled(spectra, band)}
    # Frames that suit the top frequency are too short to tell the lowest octaves apart.
    resolved = _FEWEST_STEPS * 2 * framing.fs / len(framing.window)
    narrow = [one for one in standard_bands(1, (band[0] / 2, band[1])) if one.low < resolved]
    slow = replace(framing, top=min(narrow[-1].high, band[1])) if narrow else framing
    if len(slow.window) > 1.2 * len(framing.window):
        longer = [replace(fit, framing=slow) for fit in fits]
        if finer := [fit.noise(drift) for fit in longer if fit.possible]:
            found |= {one.frequency: one for one in _pooled(finer, (band[0], slow.top))}
    return tuple(found[frequency] for frequency in sorted(found))


def _pooled(spectra: Sequence[Spectra], band: Band) -> tuple[BandSnr, ...]:
    _, powers, noise = np.sum(spectra, axis=0)
    bands = octave_snrs(spectra[0][0], powers, noise, band)
    return tuple(replace(one, at_least=one.snr_db > _CEILING_DB) for one in bands)


def snr(bands: tuple[BandSnr, ...]) -> Finding:
    """Report a take's SNR, as a fault if it is low in any octave."""
    if not bands:
        return Finding("snr", "unchecked", "The band is too narrow to tell.")
    return snr_finding(
        bands,
        "Play louder, quieten the room, or soften the microphone's mount. A wrong track, unit or "
        "track offset looks like noise too. If the loudspeaker cannot play an octave, leave that "
        "out of the band.",
    )


def drift(value: float, error: float, phase: float) -> Finding:
    """Report any clock drift that is left, given the result of `FittedChannel.drift`."""
    if not np.isfinite(error):
        return Finding("drift", "unchecked", "The data cannot tell.")
    figure = f"{round(1e6 * value):+d} ± {max(1e6 * error, 1):.0f} ppm"
    if abs(value) < max(2 * error, 5e-6) or phase < _HARMLESS_PHASE:
        return Finding("drift", "good", f"None is left that matters: {figure}.")
    return Finding(
        "drift",
        "bad" if phase > 2 else "warning",
        f"The recorder's clock runs {figure} against the player's.",
        "Import the take with the drift on auto, or play and record on one device.",
    )
