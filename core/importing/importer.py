"""Importing a take: read its files, synchronise them, resample the result and check its health.

Examples
--------
The examples in this module use a take that is written from a simulated measurement.

>>> import soundfile
>>> moving = example_measurement.moving
>>> soundfile.write("take.wav", moving.signal[0], 400, "FLOAT")
>>> soundfile.write("sweep.wav", moving.excitation, 400, "FLOAT")
>>> table = np.column_stack([np.arange(moving.samples) / 400, moving.positions[0]])
>>> np.savetxt("track.csv", table, delimiter=",", header="time,x (m),y (m),z (m)", comments="")
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..base import limits
from ..base.arrays import Real, Vector
from ..base.errors import FieldName, InputError, Message, naming_file
from ..base.progress import Progress, portion, portions, silent
from ..data.calibration import Calibration, RawLevels
from ..data.measurement import Measurement, Recording
from ..data.provenance import PATH_FAULTS, Provenance
from ..dsp.stretches import Stretch, cut, describe, merged, shifted, total, within
from ..tracking.track import SoundTrack
from .cleaning import Cleaning
from .health.findings import Health, TakeFacts
from .health.health import check_health
from .health.stereo import tracking
from .inputs.choices import ImportChoices
from .inputs.excitation import read_excitation
from .inputs.loudspeakers import LoudspeakerSignals
from .inputs.path import SmoothPath
from .inputs.recording import RecordedChannel, read_channels
from .levels import heard_powers, played_power
from .loudspeakers import first_alone, separation_warnings, split_recording
from .sync.latency import LONGEST_FLIGHT
from .sync.matched_filter import ExcitationTiming, LoopbackFit, fit_loopback, locate_excitation
from .sync.results import Synchronisation
from .sync.synchronise import SampleGrid, covered, synchronise
from .sync.turns import from_pilots, on_the_first_turn, require_first_turn
from .take import Take

_DAMAGE_SAMPLES = 6  # resampling spreads a fault over about this many samples on each side
_LEAST_TOP = 500.0  # hertz: longer waves change too little along a path to time it
_FAINTEST = 0.01  # the least power density of an added band, relative to the kept band's
_EXAMINED = 30.0  # seconds
_MOST_ROUNDS = 2


@dataclass(frozen=True, eq=False)
class ImportResult:
    """An imported take, with what was found on the way.

    Parameters
    ----------
    measurement : Measurement
        The result.
    choices : ImportChoices
        The resolved choices. The synchronisation values that were searched for are still None.
    synchronisation : Synchronisation
        The latency, the clock drift and the track offset that were used.
    band : str
        The measurement's band in words, with the reason for its lowest frequency.
    health : Health
        The checks' findings. Their times are the recording's.
    warnings : tuple of str
        All warnings but the health's findings. Each may be a `Message`.
    tracked : SoundTrack, optional
        The path that the pilots gave, if the take has no track file.

    Examples
    --------
    >>> take = Take("take.wav", "sweep.wav", "track.csv")
    >>> result = import_take(take, ImportChoices(max_frequency=200, drift_ppm=0, track_offset=0))
    >>> result.choices.unit, result.synchronisation.drift.origin
    ('m', 'given')
    """

    measurement: Measurement
    choices: ImportChoices
    synchronisation: Synchronisation
    band: str
    health: Health
    warnings: tuple[str, ...]
    tracked: SoundTrack | None = None

    @property
    def start(self) -> float:
        """The time of the measurement's first sample in the recording, in seconds."""
        assert self.measurement.moving is not None
        return self.measurement.moving.provenance.start


def import_take(take: Take, choices: ImportChoices, progress: Progress = silent) -> ImportResult:
    """Make a measurement from a take, and return it as an `ImportResult`.

    Parameters
    ----------
    take : Take
        The recording, the excitation and any track.
    choices : ImportChoices
        What the user has chosen. The rest is inferred from the files, or fitted.
    progress : callable, optional
        Receives the fraction done and the step's name.

    Raises
    ------
    InputError
        If the take cannot be used, or leaves a question open. The message then names the choice
        that answers the first question.

    Examples
    --------
    >>> take = Take("take.wav", "sweep.wav", "track.csv")
    >>> choices = ImportChoices(max_frequency=200, latency=0, drift_ppm=0, track_offset=0)
    >>> measurement = import_take(take, choices).measurement
    >>> measurement.fs, measurement.length
    (400.0, 64)
    """
    chosen = choices.excitation_channel is not None
    resolution = take.resolve(choices, portion(progress, 0, 0.1))
    if resolution.questions:
        raise resolution.questions[0].refusal()
    choices, span = resolution.choices, take.span(resolution.choices)
    _check_size(take, choices, span)
    signals = take.signals(choices, portion(progress, 0.1, 0.15))
    played = signals.played[0]
    placed = 0.15 if take.tracks else 0.6  # how much of the work is done once the path is known
    paths = take.paths(choices, portion(progress, 0.15, placed))
    tracked, progress = take.tracked(choices), portion(progress, placed, 1)
    numbers = [*choices.channels, *([] if choices.loopback is None else [choices.loopback])]
    channels = read_channels(
        take.recording, numbers, span, choices.max_frequency, portion(progress, 0, 0.4)
    )
    microphones = channels[: len(choices.channels)]

    with naming_file(take.recording.path):
        progress(0.4, "Finding the excitation")
        timing, loopback = locate_excitation(microphones[0].band, span, played), None
        if choices.loopback is not None:
            onset = timing.onset  # of all loudspeakers, which the loopback does not show
            timing, loopback = _follow_loopback(
                channels[-1], span, timing, choices.loopback, portion(progress, 0.4, 0.45)
            )
            require_first_turn(replace(timing, onset=onset), microphones[0].band, signals.parts)
        if not (tracked or loopback):
            timing = on_the_first_turn(timing, microphones[0].band, signals.parts, choices.latency)
        wide = microphones[0], timing, choices
        if not tracked and len(signals.played) == 1:
            wide = with_sync_band(take, *wide, portion(progress, 0.45, 0.5))
        cleaning = Cleaning.of(microphones, timing, span, choices, signals.parts)
        seconds = take.recording.seconds
        raw = _RawTake(
            microphones, paths, tracked, signals, timing, loopback, choices, seconds, *wide
        )
        found = raw.synchronise(cleaning, portion(progress, 0.5, 0.8))
        measurement, health = raw.measure(cleaning, found, portion(progress, 0.8, 0.9))
        # Soft disturbances show only in the fit, and a loud one can hide another.
        for _, watch in portions(portion(progress, 0.9, 1), range(_MOST_ROUNDS)):
            seen = health.residual.disturbed if health.residual else ()
            more = cleaning.with_more(seen, total([raw.covered(found)]))
            if more == cleaning:
                break
            cleaning = more
            found = raw.synchronise(cleaning, portion(watch, 0, 0.7))
            measurement, health = raw.measure(cleaning, found, portion(watch, 0.7, 1))
    left_out, watch = cleaning.disturbed + cleaning.excluded, portion(progress, 1, 1)
    heard = heard_powers(
        take.recording, choices.channels, raw.covered(found), left_out, cleaning.lowest, watch
    )
    levels = RawLevels(played_power(take.excitation, signals.channels), tuple(heard.tolist()))
    measurement = Measurement.of_loudspeakers(
        replace(one, calibration=Calibration(raw_levels=levels))
        for one in measurement.each_loudspeaker
    )
    warnings = [*take.warnings, *resolution.notes]
    warnings += separation_warnings(signals, take.excitation.channels, chosen)
    if not tracked and (used := total([raw.covered(found)])) < 0.8 * total([timing.steady]):
        warnings.append(
            f"The track covers only {used:.1f} s of the {total([timing.steady]):.1f} s "
            "of steady sound. Start the tracker first and stop it last."
        )
    if timing.played.period is None and played.duration < 4 * choices.rir_seconds:
        warnings.append("The excitation was played once, and is short. Play it in a loop.")
    if beyond := [one for one in choices.exclude if one[0] >= take.recording.seconds]:
        warnings.append(
            f"The recording ends at {take.recording.seconds:.2f} s, so there is nothing to leave "
            f"out at {describe(beyond)}."
        )
    band = f"{cleaning.lowest:g}–{measurement.fs / 2:g} Hz"
    band += f", from {cleaning.reason}" if cleaning.lowest and cleaning.reason else ""
    return ImportResult(measurement, choices, found, band, health, tuple(warnings), tracked)


@dataclass(frozen=True, eq=False)
class _RawTake:
    """A take's signals and paths, each on its own clock, in a recording that lasts `seconds`.

    The last three fields are what `with_sync_band` returns.
    """

    microphones: list[RecordedChannel]
    paths: list[SmoothPath]
    tracked: SoundTrack | None
    signals: LoudspeakerSignals
    timing: ExcitationTiming
    loopback: LoopbackFit | None
    choices: ImportChoices
    seconds: float
    sync_microphone: RecordedChannel
    sync_timing: ExcitationTiming
    sync_choices: ImportChoices

    def synchronise(self, cleaning: Cleaning, progress: Progress) -> Synchronisation:
        """Find the latency, the clock drift and the track offset."""
        parts = self.signals.parts
        if self.tracked:
            return from_pilots(self.tracked, self.timing, parts, self.choices)
        heard, timing = (
            cleaning.applied_to(self.sync_microphone),
            cleaning.filtered(self.sync_timing),
        )
        if parts > 1:
            alone = first_alone(heard.band, timing.played, parts, timing.arrival - LONGEST_FLIGHT)
            heard = replace(heard, band=alone)
        choices = replace(self.sync_choices, source_position=self._places()[0])
        return synchronise(
            heard, self.paths[0], timing, self.loopback, choices, self.seconds, progress
        )

    def _places(self) -> list[Vector | None]:
        """Return the position of each loudspeaker that is measured, where it is known."""
        choices, channels = self.choices, self.signals.channels
        places = self.tracked.loudspeakers if self.tracked else choices.loudspeakers
        if places and not self.signals.together:
            return [places[channel] for channel in channels]
        return [choices.source_position] if len(channels) == 1 else [None] * len(channels)

    def covered(self, found: Synchronisation) -> Stretch:
        """Return the stretch of the recording that has both steady sound and a track."""
        return covered(self.timing.steady, self.paths[0], found.track_offset.value)

    def measure(
        self, cleaning: Cleaning, found: Synchronisation, progress: Progress
    ) -> tuple[Measurement, Health]:
        """Resample everything on the player's clock, and check the result."""
        choices, played, stop = self.choices, self.timing.played, self.covered(found)[1]
        sampling = SampleGrid.over(
            self.covered(found),
            played.above(cleaning.lowest),
            choices,
            found.latency.value,
            found.drift.value * 1e-6,
            self.signals.parts,
        )
        lags = [found.track_offset.value + path.origin for path in self.paths]
        start = float(sampling.recording_times(np.zeros(1))[0])
        disturbed, excluded = (
            cut(one, start, stop) for one in (cleaning.disturbed, cleaning.excluded)
        )
        known = Provenance(start, disturbed, excluded, tuple(found.doubts), cleaning.hum)
        if self.tracked:
            kinds = {fault.check for fault in self.tracked.faults}
            known = replace(known, path_faults=tuple(k for k in PATH_FAULTS if k in kinds))
        cleaned = map(cleaning.applied_to, self.microphones)
        recording = _sample(sampling, cleaned, self.paths, lags, known, portion(progress, 0, 0.3))
        mixed = Measurement(sampling.fs, recording, c=choices.c, min_frequency=cleaning.lowest)
        each = [recording]
        if len(self.signals.played) > 1:
            grids = (
                replace(sampling, played=p.above(cleaning.lowest)) for p in self.signals.played
            )
            cycles = [grid.excitation() for grid in grids]
            each = split_recording(mixed, self.signals, cycles, portion(progress, 0.3, 0.5))
        measurement = Measurement.of_loudspeakers(
            replace(mixed, moving=one, source_position=place)
            for one, place in zip(each, self._places(), strict=True)
        )
        facts = _facts(self.microphones, self.paths, lags, (start, stop), self.loopback)
        of_pilots = tuple(tracking(self.tracked)) if self.tracked else ()
        facts = replace(facts, doubts=found.doubts, tracking=of_pilots)
        return measurement, check_health(measurement, portion(progress, 0.5, 1), facts)


def with_sync_band(
    take: Take,
    microphone: RecordedChannel,
    timing: ExcitationTiming,
    choices: ImportChoices,
    progress: Progress,
) -> tuple[RecordedChannel, ExcitationTiming, ImportChoices]:
    """Return the microphone, the timing and the choices to synchronise with.

    A take that is imported to a low top frequency is synchronised more accurately with more of its
    band. So these reach up to 500 Hz, if that band was both played and heard. Otherwise they are
    returned as they were given.
    """
    kept = choices.max_frequency
    if kept >= _LEAST_TOP or min(take.recording.fs, take.excitation.fs) < 2 * _LEAST_TOP:
        return microphone, timing, choices
    (channel,) = take.signals(choices).channels
    played = read_excitation(take.excitation, channel, _LEAST_TOP, portion(progress, 0, 0.3))
    if timing.played.period and not played.period:
        played = played.looped()
    span, watch = take.span(choices), portion(progress, 0.3, 1)
    (heard,) = read_channels(take.recording, choices.channels[:1], span, _LEAST_TOP, watch)
    start, stop = timing.steady
    times = np.arange(start, min(stop, start + _EXAMINED), 0.5 / _LEAST_TOP)
    signals = played.at(times - timing.arrival), heard.band.at(times)
    if not all(_fills_the_band(signal, kept) for signal in signals):
        return microphone, timing, choices
    return heard, replace(timing, played=played), replace(choices, max_frequency=_LEAST_TOP)


def _fills_the_band(signal: Real, kept: float) -> bool:
    """Return whether a signal has power near 500 Hz, compared with its power below `kept` hertz."""
    power = np.abs(np.fft.rfft(signal)) ** 2
    if len(power) < 100:
        return False
    shares = np.linspace(0, 1, len(power))
    upper, lower = (shares > 0.8) & (shares < 0.95), shares < kept / _LEAST_TOP
    return bool(power[upper].mean() > _FAINTEST * power[lower].mean())


def _check_size(take: Take, choices: ImportChoices, span: Stretch) -> None:
    samples = total([span]) * 2 * choices.max_frequency * len(choices.channels)
    if samples > limits.MAX_SAMPLES:
        cause = f"It would give {samples:.3g} samples; the limit is {limits.MAX_SAMPLES}. "
        remedy = Message("Lower ", FieldName("max_frequency"), " or shorten the time range.")
        raise InputError(Message(cause, remedy), take.recording.path)


def _follow_loopback(
    channel: RecordedChannel,
    span: Stretch,
    heard: ExcitationTiming,
    number: int,
    progress: Progress,
) -> tuple[ExcitationTiming, LoopbackFit]:
    cause = f"Channel {number} is not a copy of the excitation, so it cannot be the loopback. "
    fields = Message(FieldName("loopback"), " and ", FieldName("channels"))
    refusal = InputError(Message(cause, "Channels count from 0: check ", fields, "."))
    try:
        timing = locate_excitation(channel.band, span, heard.played)
    except InputError:
        raise refusal from None
    fit = fit_loopback(channel.band, timing, progress)
    if fit.likeness < 0.8:
        raise refusal
    return timing, fit


def _sample(
    sampling: SampleGrid,
    microphones: Iterable[RecordedChannel],
    paths: list[SmoothPath],
    lags: list[float],
    provenance: Provenance,
    progress: Progress,
) -> Recording:
    """Resample each microphone's signal and path. Damaged and untracked samples become invalid."""
    times, count = sampling.times(), len(paths)
    signal, positions = np.empty((count, len(times))), np.empty((count, len(times), 3))
    valid = np.empty(signal.shape, bool)
    for i, (microphone, path, lag) in enumerate(zip(microphones, paths, lags, strict=True)):
        signal[i] = microphone.band.at(times, portion(progress, i / count, (i + 1) / count))
        positions[i] = path.at(times - lag)
        damaged = merged(microphone.damaged, _DAMAGE_SAMPLES / sampling.fs)
        valid[i] = path.known(times - lag) & ~within(damaged, times)
    if valid.mean() < 0.05:
        raise InputError(
            "Nearly all of it is clipped, dropped, left out or without a position. Leave less out, "
            "or lower the gain, check the tracker, and record again."
        )
    rir_length = None if sampling.played.period else sampling.length
    return Recording(
        signal, positions, sampling.excitation(), rir_length, valid, provenance=provenance
    )


def _facts(
    microphones: list[RecordedChannel],
    paths: list[SmoothPath],
    lags: list[float],
    span: Stretch,
    loopback: LoopbackFit | None,
) -> TakeFacts:
    """Collect the damage that only the raw files show, within `span` of the recording."""

    def of_audio(name: str) -> tuple[Stretch, ...]:
        return cut(merged(part for one in microphones for part in getattr(one, name)), *span)

    def of_track(name: str) -> tuple[Stretch, ...]:
        parts = zip(paths, lags, strict=True)
        return cut(
            merged(one for path, lag in parts for one in shifted(getattr(path, name), lag)), *span
        )

    return TakeFacts(
        clipped=of_audio("clipped"),
        dropouts=of_audio("dropouts"),
        gaps=of_track("gaps"),
        bridged=of_track("bridged"),
        jumps=of_track("jumps"),
        loopback_stray=loopback.stray if loopback else 0.0,
    )
