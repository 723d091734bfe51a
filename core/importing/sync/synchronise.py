"""Finding a take's latency, clock drift and track offset, each from the best evidence there is."""

from dataclasses import dataclass, replace
from math import ceil, floor

import numpy as np

from ...base.arrays import Real
from ...base.errors import InputError
from ...base.progress import Progress, portion
from ...dsp.resample import whole_period
from ...dsp.stretches import Stretch, merged, within
from ..inputs.choices import ImportChoices
from ..inputs.excitation import ExcitationSignal
from ..inputs.path import SmoothPath
from ..inputs.recording import RecordedChannel
from .direct_sound import DirectSound, refine_with_direct_sound
from .drift_offset_search import SHARP_OFFSET, DriftOffsetSearch
from .latency import LONGEST_FLIGHT, acoustic_latency
from .matched_filter import ExcitationTiming, LoopbackFit
from .results import SyncEstimate, Synchronisation
from .stft_likelihood import StftFraming, StftSeries

_SYNC_TOP = 600.0  # hertz: higher bands sample the field too sparsely to add much
_PERIODS = 64
_MOST_SPOILT = 0.3


@dataclass(frozen=True, eq=False)
class SampleGrid:
    """The times at which a recording is resampled, evenly spaced on the player's clock.

    Sample n of `count` is at the excitation's time (`first` + n) / `fs`. `length` is the RIR length
    in samples, `latency` is in seconds, and `drift` is a ratio.
    """

    played: ExcitationSignal
    fs: float
    length: int
    first: int
    count: int
    latency: float
    drift: float

    @classmethod
    def over(
        cls,
        span: Stretch,
        played: ExcitationSignal,
        choices: ImportChoices,
        latency: float,
        drift: float,
        parts: int = 1,
    ) -> "SampleGrid":
        """Return the grid of the samples that lie within `span` of the recording.

        A period is a whole number of samples, and so is each of its equal `parts`.
        """
        seconds = played.period or choices.rir_seconds
        length = parts * whole_period(choices.max_frequency, seconds / parts)
        fs = length / played.period if played.period else 2 * choices.max_frequency
        fs = round(fs, 9)  # so that 500 samples in 0.5 s are 1000 Hz exactly
        start, stop = ((time - latency) / (1 + drift) * fs for time in span)
        first, count = ceil(start), floor(stop) - ceil(start)
        if count < length:
            raise InputError(
                f"Only {max(count, 0) / fs:.2f} s of it has both steady sound and a position. "
                "Check the time range and the track offset, or record for longer."
            )
        return cls(played, fs, length, first, count, latency, drift)

    def recording_times(self, times: Real) -> Real:
        """Convert seconds from sample 0 to times in the recording."""
        return self.latency + (self.first / self.fs + times) * (1 + self.drift)

    def times(self) -> Real:
        """Return the time of every sample in the recording."""
        return self.recording_times(np.arange(self.count) / self.fs)

    def excitation(self) -> Real:
        """Return the excitation on this grid, in the form that `Recording` takes."""
        periodic = self.played.period is not None
        samples = np.arange(self.length) if periodic else np.arange(1 - self.length, self.count)
        return self.played.at((self.first + samples) / self.fs)


def synchronise(
    microphone: RecordedChannel,
    path: SmoothPath,
    timing: ExcitationTiming,
    loopback: LoopbackFit | None,
    choices: ImportChoices,
    seconds: float,
    progress: Progress,
) -> Synchronisation:
    """Find the three values for one microphone, in a recording that lasts `seconds`.

    A value in `choices` is kept. Otherwise the loopback gives the latency and the drift. What
    remains is searched for, and then refined with the direct sound if the excitation is periodic.
    """
    c, periodic = choices.c, timing.played.period is not None

    def stft(drift: float, pieces: int) -> StftSeries:
        # The loudest arrival may follow the first, and the excitation must precede both.
        latency = timing.arrival_at(drift) - LONGEST_FLIGHT
        sampling = SampleGrid.over(timing.steady, timing.played, choices, latency, drift)
        times, excitation = sampling.times(), sampling.excitation()
        top = _top(sampling, choices)
        framing = StftFraming(
            sampling.fs, excitation, sampling.length, periodic, top, path.speed, c
        )
        starts = framing.starts(sampling.count, _PERIODS, pieces)
        damaged = microphone.dropouts + microphone.left_out
        # Clipped samples mislead the fit. They are kept only if the take clips all along, because
        # nothing would be left to fit.
        spoilt = within(merged(microphone.clipped, sampling.length / sampling.fs), times)
        if spoilt.mean() < _MOST_SPOILT:
            damaged += microphone.clipped
        found = framing.stft(microphone.band.at(times), ~within(damaged, times), starts)
        return replace(found, times=sampling.recording_times(found.times))

    def sound_at(lag: float) -> DirectSound:
        span = max(timing.steady[0], lag), min(timing.steady[1], lag + path.duration)
        top = _top(SampleGrid.over(timing.steady, timing.played, choices, 0, 0), choices)
        return DirectSound(
            microphone.band, microphone.damaged, timing.played, path, c, top, span, lag
        )

    known = None if choices.drift_ppm is None else choices.drift_ppm * 1e-6
    if known is None and loopback:
        known = loopback.drift
    lag = None if choices.track_offset is None else choices.track_offset + path.origin
    search = DriftOffsetSearch(stft, path, c, timing.steady, seconds)
    wave = None
    drift, offset = search.run(known, lag, portion(progress, 0, 0.4), learn=not periodic)
    sharp = lag is not None or (offset.settled and (offset.uncertainty or 0) <= SHARP_OFFSET)
    timed = loopback is not None or choices.latency is not None
    if periodic and not (known is not None and sharp and timed):
        source, watch = choices.source_position, portion(progress, 0.4, 0.7)
        drift, offset, wave = refine_with_direct_sound(
            drift, offset, path.origin, sound_at, source, watch
        )
        if wave is None and not (sharp and drift.settled):
            drift, offset = search.run(known, lag, portion(progress, 0.7, 0.9))
    if choices.drift_ppm is not None:
        drift = replace(drift, value=choices.drift_ppm)
    elif loopback:
        drift = replace(drift, origin="loopback", uncertainty=1e6 * loopback.drift_error)
    if choices.track_offset is not None:
        offset = replace(offset, value=choices.track_offset)

    progress(0.9, "Finding the latency")
    ratio = drift.value * 1e-6
    if loopback:
        # A drift that is set by hand rotates the loopback's line about the middle of the take.
        turn = (loopback.drift - ratio) * (sum(timing.steady) / 2 - loopback.latency)
        value, error = loopback.latency + turn, loopback.latency_error
        latency = SyncEstimate(value, "loopback", error, curve=loopback.curve)
    else:
        span, began = covered(timing.steady, path, offset.value), offset.value + path.origin
        band = microphone.band
        latency = acoustic_latency(
            band, lambda times: path.at(times - began), timing, span, choices, ratio, wave
        )
    if choices.latency is not None:
        latency = SyncEstimate(choices.latency, "given", curve=latency.curve)
    return Synchronisation(latency, drift, offset)


def _top(sampling: SampleGrid, choices: ImportChoices) -> float:
    """Return the highest frequency to synchronise with. It includes an octave of the excitation."""
    piece = sampling.excitation()[: 1 << 20]
    power = np.cumsum(np.abs(np.fft.rfft(piece)) ** 2)
    low_edge = float(np.searchsorted(power, 0.05 * power[-1]) * sampling.fs / len(piece))
    return min(choices.max_frequency, max(_SYNC_TOP, 2 * low_edge))


def covered(steady: Stretch, path: SmoothPath, track_offset: float) -> Stretch:
    """Return the part of `steady` that lies between the track's first and last frames."""
    lag = track_offset + path.origin
    start, stop = max(steady[0], lag), min(steady[1], lag + path.duration)
    if stop - start < 0.1:
        raise InputError(
            f"Its sound is steady from {steady[0]:.1f} to {steady[1]:.1f} s, but the track runs "
            f"from {lag:.1f} to {lag + path.duration:.1f} s. Check the track offset, or leave it "
            "on auto."
        )
    return start, stop
