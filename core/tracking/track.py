"""Tracking by sound: the path of a microphone, from its recording of the loudspeakers' pilots."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from ..base.arrays import Mask, Real, Vector
from ..base.errors import InputError, naming_file
from ..base.progress import Progress, portion, silent
from ..dsp.stretches import Stretch, stretches_of, total
from ..io.audio import AudioFile
from . import faults
from .drift import Drift, drift_on_return
from .echo import echo_heights
from .excitation import read_pilots
from .faults import TrackingFault
from .follower import Sighting, follow
from .layout import Layout, check_count
from .positions import give_height, locate, path_at_heights
from .refine import STEP, WIDTH, bridged, refined
from .rest import LISTEN, REST, Anchor, Rest, anchor, find_onset, is_sounding, measure_rest
from .screening import find_slip, screened
from .signals import Pilot, Reader, shared_period

_BRIDGED = 0.15  # seconds, over which a hand strays from a smooth curve by about a millimetre
_MOST_LOST = 0.5  # of the movement. If a faint sound is lost for longer, the rest is in doubt too.
_AS_ONE = 0.003  # metres
_WORST_CREEP = 0.008  # metres that the drift's standard error may amount to at the path's end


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
    loudspeakers : tuple of (x, y, z), optional
        The place that was used for each channel. It differs from the layout's if two were swapped.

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
    loudspeakers: tuple[Vector, ...] = ()

    @property
    def axes(self) -> str:
        """The coordinates that were found, in words."""
        return "x, y and z" if self.dimensions == 3 else "x and y, at the start's height"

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
    layout.check([one.channel for one in pilots])
    start, stop = span or (0, np.inf)
    start, stop = max(start, 0), min(stop, recording.seconds)
    read = partial(pilots[0].band.read, recording, channel)
    with naming_file(recording.path):
        onset, rest = _find_rest(read, pilots, start, stop, portion(progress, 0.03, 0.05))
        tied, found = anchor(rest, layout, onset)
        if len(rest.pilots) < 2:
            need = "Tracking needs two pilots. " if rest.pilots else ""
            raise InputError(need + " ".join(map(str, found)))
        share = 0.98 if layout.ceiling is None else 0.5
        times, delays = _delays(read, tied, (onset, stop), found, portion(progress, 0.05, share))
        _refuse_mono(rest, layout.c * (delays - rest.delays_at(times)))
        drift, notes = _final_drift(read, rest, times, delays)
        report = portion(progress, share, 0.98, "Following the ceiling's echo")
        positions, dimensions = _positions(read, tied, times, delays, drift, found, report)
        if rest.faint and np.isnan(positions[times > rest.stretch[1], 0]).mean() > _MOST_LOST:
            raise InputError(str(rest.buried()))
        if np.isnan(positions).all():
            raise InputError(f"No position could be found. {' '.join(map(str, found))}".strip())
    creep = layout.c * drift.error * (times[~np.isnan(positions[:, 0])][-1] - rest.time)
    if rest.still and creep > _WORST_CREEP:
        found.append(faults.loose_drift(1e6 * drift.error, creep))
    lost = stretches_of(np.isnan(positions[:, 0]), STEP, times[0] - STEP / 2)
    if lost:
        found.append(_loss(tied, lost, delays[np.isnan(positions[:, 0])], dimensions))
    latency = tied.latency - (drift.slope - rest.drift.slope) * (rest.time - tied.latency)
    period = shared_period(rest.pilots)
    clock = drift.ppm, 1e6 * drift.error, latency, period, None if onset < start + STEP else onset
    said = lost, tuple(found), (*tied.notes, *notes)
    return SoundTrack(times, positions, dimensions, *clock, *said, tied.layout.loudspeakers)


def _loss(tied: Anchor, lost: Sequence[Stretch], delays: Real, dimensions: int) -> TrackingFault:
    """Return the fault of the `lost` stretches, from the `delays` (T, S) that were found there."""
    from_echo = dimensions == 3 and not give_height(tied.sources, tied.layout.start)
    if from_echo and np.isnan(delays).any(axis=1).mean() < 0.5:
        return faults.lost_echo(lost)
    rest = tied.rest
    return faults.lost_faintly(lost, rest.reverberant) if rest.faint else faults.lost(lost)


def _find_rest(
    read: Reader, pilots: list[Pilot], start: float, stop: float, progress: Progress
) -> tuple[float, Rest]:
    """Wait for the sound, and return its onset and the rest that follows."""
    briefly = None
    for time in np.arange(start, stop, LISTEN):
        progress((time - start) / (stop - start), "Listening for the pilots")
        if not is_sounding(read(time - 2 * LISTEN, time + LISTEN), pilots, time):
            continue
        signal = read(time - 5 * LISTEN, time + 3 * LISTEN + REST + 0.1)
        onset = find_onset(signal, pilots, start, time)
        if stop - onset < REST:
            raise InputError(
                f"It ends {stop - onset:.1f} s after the pilots begin. Record the rest of 3 s at "
                "the start, and then the movement."
            )
        rest = measure_rest(signal, pilots, onset)
        if rest.pilots or any(one.check != "pilot" for one in rest.faults):
            return onset, rest
        briefly = onset
    if briefly is not None:
        raise InputError(
            f"The pilots are heard only for a moment, at {briefly:.1f} s. Play them louder, and "
            "through the whole take."
        )
    raise InputError(
        "None of the excitation's pilots is heard in it. Check that this excitation was played, "
        "and loudly enough, that the right channel is chosen, and that the loudspeakers and the "
        f"microphone reach {pilots[0].band.low:.0f} to {pilots[0].band.high:.0f} Hz."
    )


def _delays(
    read: Reader, tied: Anchor, span: Stretch, found: list[TrackingFault], progress: Progress
) -> tuple[Real, Real]:
    """Return times (T,) and the direct sounds' delays (T, S) or NaN. Add faults to `found`."""
    rest, pilots = tied.rest, tied.rest.pilots
    # Following begins with the rest's stretch, so a sound card's hiccup as it starts does no harm.
    begin = rest.stretch[0]
    routes = follow(read, rest.followers(), begin, span[1], portion(progress, 0, 0.8))
    trusted, end = _screen(tied, routes, found)
    since = span[0] if rest.still and begin - span[0] < 1 else begin
    times = STEP * np.arange(np.ceil(since / STEP), int(end / STEP) + 1)
    pairs, width = list(zip(routes, trusted, strict=True)), rest.frame_scale * WIDTH
    delays = refined(read, pilots, times, pairs, portion(progress, 0.8, 1), width)
    if rest.still:  # the fade is too faint to follow, but the microphone is known to be there
        early = times <= begin + STEP
        delays[early] = rest.delays_at(times[early])
    delays = np.column_stack([bridged(own, _BRIDGED) for own in delays.T])
    # The pilots do not all begin and end in the same frame, and that is no loss.
    heard = np.flatnonzero(~np.isnan(delays).any(axis=1))
    if len(heard):
        first_kept = heard[0] if heard[0] * STEP < 0.6 else 0
        stop = heard[-1] - 4 if (len(times) - heard[-1]) * STEP < 0.6 else len(times)
        times, delays = times[first_kept:stop], delays[first_kept:stop]
    return times, delays


def _screen(
    tied: Anchor, routes: list[list[Sighting]], found: list[TrackingFault]
) -> tuple[list[Mask], float]:
    """Return which sightings are the direct sound, and when the pilots end. Add to `found`."""
    pilots, seen = tied.rest.pilots, np.array([one.time for one in routes[0]])
    screens = [screened(pilot, route) for pilot, route in zip(pilots, routes, strict=True)]
    sounding = [seen[np.logical_or(one.trusted, one.reflected)] for one in screens]
    ends = [own.max(initial=tied.rest.stretch[1] + _BRIDGED) for own in sounding]
    if slip := find_slip(screens):  # sort them again, so that it discredits nothing before it
        found.append(faults.slip(slip, tied.layout.c))
        count = int(np.sum(seen <= slip.start))
        screens = [screened(k, route[:count]) for k, route in zip(pilots, routes, strict=True)]
    for pilot, screen, end in zip(pilots, screens, ends, strict=True):
        faint = pilot in tied.rest.faint
        if screen.began_on_reflection:
            cause = tied.rest.buried() if faint else faults.hidden_start(pilot.channel)
            raise InputError(str(cause))
        if screen.reflections and not faint:
            found.append(faults.reflection(pilot.channel, screen.reflections))
        if max(ends) - end > 2 and not (slip or faint):
            found.append(faults.silent_pilot(pilot.channel, end))
    trusted = [np.pad(one.trusted, (0, len(seen) - len(one.trusted))) > 0 for one in screens]
    return trusted, max(ends)


def _refuse_mono(rest: Rest, moved: Real) -> None:
    """Refuse two distances that have `moved` (T, S) as one. No hand keeps to such a line.

    That shows mono playback in a room that has too few echoes for the rest to show it.
    """
    for j, k in combinations(range(len(rest.pilots)), 2):
        away = moved[(np.abs(moved[:, j]) > 0.05) & ~np.isnan(moved[:, k])]
        if len(away) * STEP > 1 and np.median(np.abs(away[:, j] - away[:, k])) < _AS_ONE:
            raise InputError(str(faults.mono(rest.pilots[j].channel, rest.pilots[k].channel)))


def _final_drift(
    read: Reader, rest: Rest, times: Real, delays: Real
) -> tuple[Drift, tuple[str, ...]]:
    """Return the drift, improved by a return to the start if one is seen, and a note of that."""
    moved = delays - rest.delays_at(times)
    seen = rest.still and drift_on_return(read, rest.pilots, rest.drift, rest.stretch, times, moved)
    if not seen:
        return rest.drift, ()
    time, again = seen
    note = f"The microphone was back at the start at {time:.1f} s, which gives a drift of "
    return rest.drift.combined(again), (f"{note}{again.ppm:.2f} ppm.",)


def _positions(
    read: Reader,
    tied: Anchor,
    times: Real,
    delays: Real,
    drift: Drift,
    found: list[TrackingFault],
    progress: Progress,
) -> tuple[Real, int]:
    """Return the positions (T, 3) and their dimensions. Add faults to `found`."""
    sources, start = tied.sources, tied.layout.start
    distances, guesses = tied.distances(times, delays, drift.slope), np.tile(start, (len(times), 1))
    from_echo = not give_height(sources, start)
    if not from_echo:
        heights = locate(sources, distances, guesses, 3)[:, 2]
    elif tied.layout.ceiling is not None:
        heights = echo_heights(read, tied, times, delays, distances, progress)
    else:
        return locate(sources, distances, guesses, 2), 2
    positions, dimensions = path_at_heights(sources, distances, start, heights)
    if dimensions == 2:
        found.append(faults.no_height(from_echo))
    return positions, dimensions
