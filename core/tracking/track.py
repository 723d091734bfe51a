"""Tracking by sound: the path of a microphone, from its recording of the loudspeakers' pilots."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.arrays import Real
from ..base.errors import FieldName, InputError, Message, naming_file
from ..base.progress import Progress, portion, silent
from ..dsp.stretches import Stretch, runs, stretches_of, total
from ..io.audio import AudioFile
from . import faults
from .anchor import Anchor, anchor
from .drift import Drift, compare
from .excitation import read_pilots
from .faults import TrackingFault
from .follower import HOP, Follower, Search
from .geometry import locate
from .height import echo_heights, loudspeakers_give_height
from .layout import Layout, check_count
from .passes import Reader, bridged, follow, refined
from .refine import STEP
from .rest import LISTEN, REST, Rest, find_onset, is_sounding, measure_rest
from .screening import SightingFilter, find_slip
from .signals import Pilot

_BRIDGED = 0.15  # seconds, over which a hand strays from a smooth curve by about a millimetre
_BRIDGED_HEIGHT = 0.4  # seconds
_MOST_WITHOUT_HEIGHT = 0.1  # a share of the path
_RETURN = 0.002  # metres: how closely a return meets the start if the room sounds the same


@dataclass(frozen=True, eq=False)
class SoundTrack:
    """A microphone's path, as `track_by_sound` found it. Times are the recording's seconds.

    Parameters
    ----------
    times : ndarray, shape (T,)
        Evenly spaced, for as long as the pilots were heard.
    positions : ndarray, shape (T, 3)
        In metres, and NaN where the microphone was lost.
    dimensions : {2, 3}
        With 2, z is the start's throughout.
    drift_ppm, drift_error_ppm : float
        The parts per million by which the recorder's clock is fast, and its standard error.
    latency : float
        When the excitation's first sample left the loudspeakers, give or take whole periods. The
        recording's time is `latency` + the excitation's time × (1 + drift).
    period : float
        The pilots' period in seconds.
    onset : float or None
        When the pilots were first heard, or None if they were already playing.
    lost : tuple of (start, stop), optional
        The stretches without a position.
    faults : tuple of TrackingFault, optional
        What went wrong.
    notes : tuple of str, optional
        What else the user may want to know.

    Examples
    --------
    >>> times, positions = np.arange(3.0), np.zeros((3, 3))
    >>> SoundTrack(times, positions, 2, 0, 0.1, 0, 1, None, lost=((1, 1.5),)).lost_seconds
    0.5
    """

    times: Real
    positions: Real
    dimensions: int
    drift_ppm: float
    drift_error_ppm: float
    latency: float
    period: float
    onset: float | None
    lost: tuple[Stretch, ...] = ()
    faults: tuple[TrackingFault, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def lost_seconds(self) -> float:
        """The time without a position."""
        return float(total(self.lost))


def track_by_sound(
    recording: AudioFile,
    excitation: AudioFile,
    layout: Layout,
    channel: int = 0,
    span: Stretch | None = None,
    progress: Progress = silent,
) -> SoundTrack:
    """Find the path of a microphone that rests at a known start for 3 s of sound, and then moves.

    Parameters
    ----------
    recording : AudioFile
        What the microphone heard.
    excitation : AudioFile
        What was played, one period or all of it. At least two channels hold different pilots.
    layout : Layout
        The places of the loudspeakers, the start and perhaps the ceiling.
    channel : int, optional
        The recording's channel, counted from 0.
    span : (start, stop), optional
        The seconds of the recording to use. They must begin with the rest, or before it.
    progress : callable, optional
        Called often with the fraction done. It may raise `Cancelled`.

    Returns
    -------
    SoundTrack

    Raises
    ------
    InputError
        If there is no path, with the cause.

    Examples
    --------
    >>> import soundfile
    >>> from sfviewer.core.dsp.pilots import pilots
    >>> from sfviewer.core.io.audio import open_audio
    >>> played = 0.1 * pilots(2, 8000, 32000)
    >>> soundfile.write("played.wav", played, 32000)
    >>> soundfile.write("heard.wav", np.tile(played.sum(axis=1), 16), 32000)
    >>> layout = Layout.from_distances(2, 2, 2)
    >>> track = track_by_sound(open_audio("heard.wav"), open_audio("played.wav"), layout)
    >>> track.positions[-1].round(2) + 0, track.faults
    (array([ 0.  , -1.73,  1.  ]), ())
    """
    check_count(len(layout.loudspeakers), excitation.channels)
    pilots = read_pilots(excitation, recording.fs, portion(progress, 0, 0.03))
    _check_ceiling(layout, pilots)
    start, stop = span or (0, np.inf)
    start, stop = max(start, 0), min(stop, recording.seconds)
    read = partial(pilots[0].band.read, recording, channel)
    with naming_file(recording.path):
        rest = _find_rest(read, pilots, start, stop, portion(progress, 0.03, 0.05))
        tied, found = anchor(rest, pilots, layout)
        if len(rest.pilots) < 2:
            raise InputError(f"Tracking needs two pilots. {' '.join(map(str, found))}")
        echo = layout.ceiling is not None and not loudspeakers_give_height(tied)
        share = 0.5 if echo else 0.98
        begin = start if rest.onset is None else rest.onset
        times, delays = _delays(read, tied, (begin, stop), found, portion(progress, 0.05, share))
        drift, notes = _with_return(read, tied, times, delays)
        distances = tied.distances(times, delays, drift.slope)
        heights = None
        if echo:
            report = portion(progress, share, 0.98, "Following the ceiling's echo")
            heights = echo_heights(read, tied, times, delays, distances, report)
        positions, dimensions = _positions(tied, distances, heights, found)
        if np.isnan(positions).all():
            raise InputError(f"No position could be found. {' '.join(map(str, found))}".strip())
    lost = stretches_of(np.isnan(positions[:, 0]), STEP, times[0] - STEP / 2)
    if lost:
        found.append(faults.lost(lost))
    latency = tied.latency - (drift.slope - rest.drift.slope) * (rest.time - tied.latency)
    period = max(one.period for one in rest.pilots)
    clock = drift.ppm, 1e6 * drift.error, latency, period, rest.onset
    return SoundTrack(times, positions, dimensions, *clock, lost, tuple(found), notes)


def _check_ceiling(layout: Layout, pilots: list[Pilot]) -> None:
    highest = max(layout.start[2], *(layout.loudspeakers[one.channel][2] for one in pilots))
    if layout.ceiling is not None and layout.ceiling <= highest:
        cause = f" is {layout.ceiling:g} m, which is not above the loudspeakers and the start. "
        raise InputError(Message(FieldName("ceiling"), cause, "Give its z, in their axes."))


def _find_rest(
    read: Reader, pilots: list[Pilot], start: float, stop: float, progress: Progress
) -> Rest:
    """Wait for the sound, and measure the rest that follows."""
    for time in np.arange(start, stop, LISTEN):
        progress((time - start) / (stop - start), "Listening for the pilots")
        if not is_sounding(read(time, time + LISTEN), pilots, time):
            continue
        signal = read(time - 4 * LISTEN, time + 3 * LISTEN + REST + 0.1)
        onset = find_onset(signal, pilots, start, time)
        if stop - onset < REST:
            raise InputError(
                f"It ends {stop - onset:.1f} s after the pilots begin. Record the rest of 3 s at "
                "the start, and then the movement."
            )
        rest = measure_rest(signal, pilots, onset, playing=onset < start + STEP)
        if rest.pilots:
            return rest
    raise InputError(
        "The pilots are silent: none is heard in it. Check that this excitation was played, that "
        "the right channel is chosen, and that the loudspeakers and the microphone reach "
        f"{pilots[0].band.low:.0f} to {pilots[0].band.high:.0f} Hz."
    )


def _delays(
    read: Reader, tied: Anchor, span: Stretch, found: list[TrackingFault], progress: Progress
) -> tuple[Real, Real]:
    """Return times (T,) and the direct sounds' delays (T, S) or NaN. Add faults to `found`."""
    rest, pilots = tied.rest, tied.rest.pilots
    first = rest.delays + rest.drift.slope * (span[0] - rest.time)
    followers = [Follower(p, span[0], d, Search()) for p, d in zip(pilots, first, strict=True)]
    screens = [SightingFilter(pilot) for pilot in pilots]
    routes = follow(read, followers, *span, portion(progress, 0, 0.8))
    for screen, route in zip(screens, routes, strict=True):
        for sighting in route:
            screen.add(sighting)
    seen = np.array([one.time for one in routes[0]])
    slip = find_slip(screens)
    before = seen <= (slip.start if slip else np.inf)
    if slip:  # the jump must not discredit what came before it
        found.append(faults.slip(slip, tied.layout.c))
    sounding = [seen[np.logical_or(one.trusted, one.reflected)] for one in screens]
    ends = [own.max(initial=rest.stretch[1]) for own in sounding]
    trusted = []
    for pilot, route, end in zip(pilots, routes, ends, strict=True):
        screen = SightingFilter(pilot)
        for sighting in route[: before.sum()]:
            screen.add(sighting)
        trusted.append(np.pad(screen.trusted, (0, len(seen) - before.sum())).astype(bool))
        if any(screen.reflected):
            stretches = stretches_of(np.array(screen.reflected), HOP, seen[0] - HOP / 2)
            found.append(faults.reflection(pilot.channel, stretches))
        if max(ends) - end > 2 and not slip:
            found.append(faults.silent_pilot(pilot.channel, end))

    times = STEP * np.arange(np.ceil(span[0] / STEP), int(max(ends) / STEP) + 1)
    pairs = list(zip(routes, trusted, strict=True))
    delays = refined(read, pilots, times, pairs, portion(progress, 0.8, 1))
    if rest.still:  # the fade is too faint to follow, but the microphone is known to be there
        early = times < rest.stretch[0]
        delays[early] = rest.delays + rest.drift.slope * (times[early, None] - rest.time)
    delays = np.column_stack([bridged(own, _BRIDGED) for own in delays.T])
    # The pilots do not all begin and end in the same frame, and that is no loss.
    heard = np.flatnonzero(~np.isnan(delays).any(axis=1))
    if len(heard):
        first_kept = heard[0] if heard[0] * STEP < 0.6 else 0
        stop = heard[-1] - 4 if (len(times) - heard[-1]) * STEP < 0.6 else len(times)
        times, delays = times[first_kept:stop], delays[first_kept:stop]
    return times, delays


def _with_return(
    read: Reader, tied: Anchor, times: Real, delays: Real
) -> tuple[Drift, tuple[str, ...]]:
    """Return the drift, improved by the last return to the start if one is seen, and a note.

    Equal distances do not prove a return, since a wrong drift looks like a step backwards. The
    proof is that the whole recording, with its reverberation, repeats that of the rest.
    """
    rest, c, count = tied.rest, tied.layout.c, round(0.4 / STEP)
    drift, cycle, band = rest.drift, rest.pilots[0].cycle, rest.pilots[0].band
    moved = delays - rest.delays - drift.slope * (times - rest.time)[:, None]
    allowed = 0.01 / c + 4 * drift.error * (times - rest.time)
    back = (np.ptp(moved, axis=1) < 0.01 / c) & (np.abs(moved.mean(axis=1)) < allowed)
    for first, stop in runs(back)[::-1][:8] if rest.still else ():
        if stop - first < count or times[first] < rest.stretch[1]:
            continue
        apart = cycle * round((times[max(stop - count, (first + stop) // 2)] - rest.time) / cycle)
        begin = max(times[first] - apart, rest.stretch[0])
        end = min(times[stop - 1] - apart, rest.stretch[1])
        if end - begin < 0.3:
            continue
        guess = drift.slope + np.median(moved[first:stop]) / apart
        late = begin + apart * (1 + guess)
        signals = read(begin, end), read(late - 0.1, late + end - begin + 0.1)
        again = compare(*signals, band, (begin, end), apart, guess)
        if again.likeness > max(0.85 * drift.likeness, 0.5):
            again = again._replace(error=float(np.hypot(again.error, _RETURN / c / apart)))
            note = f"The microphone was back at the start at {times[first]:.1f} s, which gives a "
            return drift.combined(again), (f"{note}drift of {again.ppm:.2f} ppm.",)
    return drift, ()


def _positions(
    tied: Anchor, distances: Real, heights: Real | None, found: list[TrackingFault]
) -> tuple[Real, int]:
    """Return the positions (T, 3) and their dimensions, given any `heights` from the echo."""
    start = tied.layout.start
    guesses = np.tile(start, (len(distances), 1))
    if loudspeakers_give_height(tied):
        heights = locate(tied.sources, distances, guesses, 3)[:, 2]
        cause = "Too few loudspeakers were heard for too long"
        remedy = "Keep all of them in clear view."
    elif heights is None:
        return locate(tied.sources, distances, guesses, 2), 2
    else:
        cause = "The ceiling's echo could not be followed"
        remedy = "Check the ceiling's height, move more slowly, or keep the microphone level."
    heights = bridged(heights, _BRIDGED_HEIGHT)
    known, steps = ~np.isnan(heights), np.arange(len(heights))
    if known.any():
        guesses[:, 2] = np.interp(steps, steps[known], heights[known])
        last = steps[known][-1]  # an echo's long frames end a little before the direct sound's
        known[last:] |= (len(steps) - last) * STEP < _BRIDGED_HEIGHT / 2
    positions = locate(tied.sources, distances, guesses, 2)
    placed = ~np.isnan(positions[:, 0])
    if np.sum(placed & ~known) <= _MOST_WITHOUT_HEIGHT * placed.sum():
        positions[~known] = np.nan
        return positions, 3
    found.append(faults.no_height(cause, remedy))
    positions[placed, 2] = start[2]
    return positions, 2
