"""The latency where the sound alone leaves it open by whole turns or periods.

Loudspeakers that play one signal in turns sound alike, so only the start of the sound or their
pilots say whose turn is whose.
"""

from dataclasses import replace
from math import ceil, floor

import numpy as np

from ...base.errors import FieldName, InputError, Message
from ...dsp.resample import LowBand
from ...tracking.track import SoundTrack
from ..inputs.choices import ImportChoices
from .matched_filter import ExcitationTiming
from .results import SyncEstimate, Synchronisation

_EARLY_ONSET = 0.3  # of a turn. A fade makes the onset late, so less is allowed the other way.
_BEFORE_RESPONSE, _RESPONSE = 0.1, 0.35  # of a turn: the gate about a response's loudest part
_SILENT_DB = -11.0  # below the later turns. The first one may be fading in.
_USUAL_ARRIVAL = 0.015  # seconds from the loudspeaker to the loudest part of the response
_PILOT_LATENCY = 5e-5  # seconds, which is what a tape measure leaves of the start's distance
_UNKNOWN_TURN = Message(
    "The start of the sound cannot be heard in it, so nothing says which part is which "
    "loudspeaker's. Start the recorder first, in a quiet room, or give ",
    FieldName("latency"),
    ".",
)


def on_the_first_turn(
    timing: ExcitationTiming, band: LowBand, parts: int, latency: float | None
) -> ExcitationTiming:
    """Return the timing of the first loudspeaker, given that of whichever was the loudest.

    `band` is a microphone's recording. `latency` is the user's, if there is one.
    """
    if parts == 1:
        return timing
    assert timing.played.period is not None
    turn = timing.played.period / parts
    if latency is None:
        turns = _first_turn(timing, band, parts, turn)
    else:
        turns = round((latency - timing.arrival) / turn)
    if turns is None:
        raise InputError(_UNKNOWN_TURN)
    return replace(timing, arrival=timing.arrival + turns * turn)


def require_first_turn(loopback: ExcitationTiming, band: LowBand, parts: int) -> None:
    """Refuse a loopback if the microphone's `band` shows that it is not the first loudspeaker's."""
    if parts == 1:
        return
    assert loopback.played.period is not None
    if (_first_turn(loopback, band, parts, loopback.played.period / parts) or 0) % parts:
        cause = "The loopback is not of the excitation's first channel, so it would mix up the "
        raise InputError(Message(cause, "loudspeakers. Leave out ", FieldName("loopback"), "."))


def _first_turn(timing: ExcitationTiming, band: LowBand, parts: int, turn: float) -> int | None:
    """Return how many turns after `timing.arrival` the sound begins, or None if that is hidden.

    Each turn's response is compared with those of later turns, by the median over frequency, which
    hum and rumble leave alone. Knocks can make this too early, as rumble can `timing.onset`. So the
    later of the two counts.
    """
    if timing.onset is None:
        return None
    played, times = timing.played, np.arange(0, turn, 0.5 / band.top)
    together = sum(played.at(played.first_sound + times + k * turn) for k in range(parts))
    pattern = np.fft.rfft(together)
    begin = timing.arrival + played.first_sound - _BEFORE_RESPONSE * turn
    turns = round((timing.onset - begin) / turn) + np.arange(-2 * parts, 3 * parts)
    moments = begin + turns[:, None] * turn + times
    heard = band.at(np.maximum(moments, band.start)) * (moments >= band.start)
    responses = np.fft.irfft(np.fft.rfft(heard) * pattern.conj(), len(times))
    gate = np.sin(np.pi * np.minimum(times / (_RESPONSE * turn), 1))
    powers = np.abs(np.fft.rfft(responses * gate)[:, np.abs(pattern) > np.abs(pattern).max() / 10])
    levels = 20 * np.log10(np.median(powers / powers[-parts:].mean(axis=0), axis=1) + 1e-9)
    silent = np.flatnonzero(levels < _SILENT_DB)
    by_onset = floor((timing.onset - played.first_sound - timing.arrival) / turn + _EARLY_ONSET)
    return max(int(turns[silent[-1]]) + 1, by_onset) if len(silent) else None


def from_pilots(
    tracked: SoundTrack, timing: ExcitationTiming, parts: int, choices: ImportChoices
) -> Synchronisation:
    """Return the synchronisation that tracking by sound has found, or that the user gave."""

    def chosen(given: float | None, value: float, error: float) -> SyncEstimate:
        return (
            SyncEstimate(value, "pilots", error) if given is None else SyncEstimate(given, "given")
        )

    latency = _latency(tracked, timing, parts) if choices.latency is None else choices.latency
    return Synchronisation(
        chosen(choices.latency, latency, _PILOT_LATENCY),
        chosen(choices.drift_ppm, tracked.drift_ppm, tracked.drift_error_ppm),
        chosen(choices.track_offset, 0.0, 0.0),
    )


def _latency(tracked: SoundTrack, timing: ExcitationTiming, parts: int) -> float:
    """Return the latency, which the pilots give only up to whole periods of their own."""
    stretch, cycle = 1 + tracked.drift_ppm * 1e-6, timing.played.period
    step, arrival = tracked.period * stretch, timing.arrival_at(stretch - 1) - _USUAL_ARRIVAL
    onset = tracked.onset if tracked.onset is not None else timing.onset
    began = arrival if onset is None or not cycle else onset - timing.played.first_sound
    reach = ceil((cycle or 0) / step)
    nearest = round((began - tracked.latency) / step)
    options = tracked.latency + step * (nearest + np.arange(-reach, reach + 1))
    if not cycle:
        return float(options[0])
    # The measured band agrees with some of the options, up to whole turns.
    turn = cycle * stretch / parts
    misses = np.abs((options - arrival + turn / 2) % turn - turn / 2)
    options = options[misses < misses.min() + min(step / 2, 1e-3)]
    cycles = (options - options[0]) / (cycle * stretch)
    if onset is None and not np.allclose(cycles, np.round(cycles), atol=1e-3):
        raise InputError(_UNKNOWN_TURN)
    return float(options[np.argmin(np.abs(options - began + (0.5 - _EARLY_ONSET) * turn))])
