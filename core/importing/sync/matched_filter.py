"""Finding the excitation in a recording by cross-correlation.

A matched filter, with the excitation's spectrum divided out, gives the start of the sound and its
steady part. This is a generalised cross-correlation. On a loopback channel, a straight line through
the delays of successive blocks gives the latency and the clock drift.

References
----------
C. H. Knapp and G. C. Carter, "The generalized correlation method for estimation of time delay",
IEEE Trans. Acoust., Speech, Signal Process. 24(4), 1976.
"""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Real
from ...base.errors import InputError
from ...base.progress import Progress, silent
from ...dsp.peaks import correlate, vertex
from ...dsp.resample import LowBand
from ...dsp.stretches import Stretch
from ..inputs.excitation import FRAME, ExcitationSignal
from ..inputs.knocks import without_rumble
from .periods import edges, first_and_last, repeats
from .results import SyncCriterion

RESPONSE_SECONDS = 0.03  # seconds that hold the bulk of an impulse response
_STANDS_OUT = 2.5  # the least ratio of a response's energy to the correlation's median
_DECAY_GUARD = 0.12  # seconds for which reverberation hides that the loudspeaker has stopped
_EDGE_SAMPLES = 16  # this many samples from a cut, the resampler's error is below −25 dB
DELAY_REACH = 0.25  # seconds either side of the first guess at a delay


@dataclass(frozen=True, eq=False)
class ExcitationTiming:
    """When the excitation is heard, in seconds of the recording.

    `played` is the excitation, made periodic if the recording shows that its file was looped. The
    file's first sample is heard at about `arrival`, which was measured at the time `anchor`.
    `onset` is the first sound, or None if it was playing already. `steady` is the stretch in which
    the sound is in steady state.
    """

    played: ExcitationSignal
    arrival: float
    anchor: float
    onset: float | None
    steady: Stretch

    def arrival_at(self, drift: float) -> float:
        """Return `arrival`, corrected for a recorder whose clock is fast by the ratio `drift`."""
        return self.arrival - drift * (self.anchor - self.arrival)


def locate_excitation(band: LowBand, span: Stretch, played: ExcitationSignal) -> ExcitationTiming:
    """Find the excitation within `span` of a channel, and tell whether its file was looped."""
    from scipy.ndimage import uniform_filter1d

    rate, (start, stop), clear = 2 * band.top, span, without_rumble(band)
    signal = clear.at(np.arange(start, stop, 1 / rate))
    length = played.period or played.duration
    pattern = played.at(played.origin + np.arange(0, length, 1 / rate))
    response = correlate(signal, pattern, rate)
    energy = uniform_filter1d(response**2, max(int(RESPONSE_SECONDS * rate), 1))
    times = start + (np.arange(len(energy)) + 1 - len(pattern)) / rate
    edge = _EDGE_SAMPLES / rate
    peaks = repeats(energy, length * rate) if length < (stop - start) / 2 else []
    if len(peaks) < 3:
        _check_heard_once(energy, len(pattern), played)
        arrival = float(times[np.argmax(response**2)])
        onset, end = arrival + played.first_sound, arrival + played.last_sound
        steady = max(onset, start + edge), min(end, stop - edge)
        return ExcitationTiming(
            played, arrival, sum(steady) / 2, onset if onset > start else None, steady
        )

    played = played if played.period else played.looped()
    first, last = first_and_last(clear, times[peaks], length)
    onset, end = np.clip(edges(clear, first, last, length), start, stop).tolist()
    arrival = first - played.origin
    playing = onset <= start + FRAME and not _starts_silent(band, start, length)
    expected = start if playing else onset - played.first_sound
    steady = (
        start + edge if playing else onset + length,
        stop - edge if end >= stop - FRAME else end - _DECAY_GUARD,
    )
    arrival += length * round((expected - arrival) / length)
    return ExcitationTiming(played, arrival, first, None if playing else onset, steady)


def _check_heard_once(energy: Real, length: int, played: ExcitationSignal) -> None:
    """Refuse a recording without repeats, unless a signal that has no period is heard in it."""
    best = int(np.argmax(energy))
    around = energy[max(best - length // 2, 0) : best + length // 2 + 1]
    if not energy[best] > _STANDS_OUT * np.median(around):
        raise InputError(
            "The excitation cannot be heard in it. Check the channel, the time range, and that "
            "the excitation file is the one that was played."
        )
    if played.period:
        raise InputError(
            f"It holds fewer than three undisturbed periods of {played.period:.3g} s in a row. "
            "Check that the excitation file is the one that was played, then record for longer or "
            "widen the time range."
        )


def _starts_silent(band: LowBand, start: float, period: float) -> bool:
    """Return whether the first moments lack the reverberation of a previous period."""
    moments = start + np.linspace(0, 2 / band.top, 9) + period * np.arange(4)[:, None]
    energies = np.sum(band.at(moments) ** 2, axis=1)
    return bool(energies[0] < 0.1 * np.median(energies[1:]))


@dataclass(frozen=True)
class LoopbackFit:
    """The line: recording time = `latency` + (1 + `drift`) × excitation time.

    The errors are two standard deviations. `likeness` is the channel's correlation with the
    excitation. `stray` is the fraction of the take whose delay is off the line, as it is after a
    recorder loses samples.
    """

    latency: float
    drift: float
    latency_error: float
    drift_error: float
    likeness: float
    stray: float
    curve: SyncCriterion

    @property
    def is_direct_copy(self) -> bool:
        """Whether the channel is a copy of the excitation, which no microphone in a room gives."""
        return self.likeness > (0.97 if self.stray < 0.2 else 0.995)


def fit_loopback(
    band: LowBand, timing: ExcitationTiming, progress: Progress = silent
) -> LoopbackFit:
    """Measure a channel's delay in blocks, and fit a line through the delays."""
    played, (start, stop) = timing.played, timing.steady
    rate, size = 6 * band.top, min(played.period or 1.0, (stop - start) / 3)
    latency, drift, reach = timing.arrival, 0.0, int(min(size / 2, DELAY_REACH) * rate)
    starts = np.linspace(start, stop - size, int(np.clip((stop - start) / size, 3, 60)))
    offsets = np.arange(-reach, int(size * rate) + reach) / rate
    delays, likeness = np.zeros((2, len(starts)))
    for sweep in range(2):  # the second sweep has no drift left within a block
        for i, first in enumerate(starts):
            progress((sweep + i / len(starts)) / 2, "Following the loopback")
            heard = band.at(first + offsets[reach:-reach])
            expected = played.at((first + offsets - latency) / (1 + drift))
            match = np.abs(correlate(expected, heard)[len(heard) - 1 : len(expected)])
            best = int(np.argmax(match))
            delays[i] = (reach - vertex(match, best)) / rate
            scale = np.linalg.norm(heard) * np.linalg.norm(expected[best : best + len(heard)])
            likeness[i] = match[best] / max(scale, 1e-300)
        middles = starts + size / 2 - latency
        unwrapped = np.unwrap(delays, period=played.period) if played.period else delays
        slope, intercept, errors, on_line = _robust_line(middles, unwrapped, 0.02 / band.top)
        latency, drift = latency + intercept, drift + slope
    # However well the blocks agree, their edges bias a delay by a small part of a sample.
    errors += 1e-3 / band.top * np.array([1 / (stop - start), 1])
    lags = latency + (reach - np.arange(len(match))) / rate
    curve = SyncCriterion(
        lags[::-1], match[::-1] / max(scale, 1e-300), "Correlation with the excitation"
    )
    return LoopbackFit(
        latency, drift, errors[1], errors[0], float(np.median(likeness)), 1 - on_line, curve
    )


def _robust_line(x: Real, y: Real, tolerance: float) -> tuple[float, float, Real, float]:
    """Return a line's slope and intercept, their errors, and the fraction of points on it."""
    step = max(len(x) // 8, 1)
    slope = np.median((y[step:] - y[:-step]) / (x[step:] - x[:-step]))
    misses = np.abs(y - slope * x - np.percentile(y - slope * x, 50, method="nearest"))
    kept = misses <= max(tolerance * 3, np.sort(misses)[2])
    (slope, intercept), unscaled = np.polyfit(x[kept], y[kept], 1, cov="unscaled")
    misses = y - slope * x - intercept
    variance = np.sum(misses[kept] ** 2) / max(kept.sum() - 2, 1)
    errors = 2 * np.sqrt(np.diag(unscaled) * variance)
    return float(slope), float(intercept), errors, float(np.mean(np.abs(misses) <= tolerance))
