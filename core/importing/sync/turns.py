"""The latency where the sound alone leaves it open by whole turns or periods.

Loudspeakers that play one signal in turns sound alike, so only the start of the sound or their
pilots say whose turn is whose.
"""

from dataclasses import replace
from math import ceil, floor

import numpy as np

from ...base.errors import FieldName, InputError, Message
from ...tracking.track import SoundTrack
from ..inputs.choices import ImportChoices
from .matched_filter import ExcitationTiming
from .results import SyncEstimate, Synchronisation

_EARLY_ONSET = 0.3  # of a turn. A fade makes the onset late, and it is rarely early.
_USUAL_ARRIVAL = 0.015  # seconds from the loudspeaker to the loudest part of the response
_PILOT_LATENCY = 5e-5  # seconds, which is what a tape measure leaves of the start's distance
_UNKNOWN_TURN = Message(
    "It begins after the sound, so nothing says which part is which loudspeaker's. Start the "
    "recorder first, or give ",
    FieldName("latency"),
    ".",
)


def on_the_first_turn(
    timing: ExcitationTiming, parts: int, latency: float | None
) -> ExcitationTiming:
    """Return the timing of the first loudspeaker, given that of whichever was the loudest.

    `latency` is the user's or the pilots', if there is one.
    """
    if parts == 1:
        return timing
    assert timing.played.period is not None
    turn = timing.played.period / parts
    if latency is not None:
        turns = round((latency - timing.arrival) / turn)
    elif timing.onset is not None:
        began = timing.onset - timing.played.first_sound
        turns = floor((began - timing.arrival) / turn + _EARLY_ONSET)
    else:
        raise InputError(_UNKNOWN_TURN)
    return replace(timing, arrival=timing.arrival + turns * turn)


def require_first_turn(loopback: ExcitationTiming, parts: int) -> None:
    """Refuse the timing of a loopback that is seen to carry another loudspeaker than the first."""
    if parts == 1 or loopback.onset is None:
        return
    assert loopback.played.period is not None
    early = loopback.arrival - on_the_first_turn(loopback, parts, None).arrival
    if round(early / loopback.played.period * parts) % parts:
        cause = "The loopback is not of the excitation's first channel, so it would mix up the "
        raise InputError(Message(cause, "loudspeakers. Leave out ", FieldName("loopback"), "."))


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
