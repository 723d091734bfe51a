"""The rest at the start, which ties the pilots' delays to known distances.

It shows when the sound begins, each pilot's delay at the start, and the clocks' drift. So neither
the latency nor a loopback is needed.
"""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ..base.arrays import Complex, Real
from ..dsp.stretches import Stretch
from . import faults
from .drift import MOST_DRIFT, Drift, drift_at_rest, rough_slope
from .faults import TrackingFault
from .follower import Follower, Search
from .layout import Layout
from .positions import dilution
from .refine import STEP, despread, refine, smoothed
from .responses import CLEAR, first_peak, repeats, response, share_a_path, swell
from .signals import Baseband, Pilot, shared_period

REST = 2.9
"""The seconds after the sound starts for which the microphone is taken to rest."""
LISTEN = 0.25
"""The seconds that `is_sounding` listens to."""
_SETTLING = 0.55  # seconds, for a fade to end and the room to fill
_SHORTEST = 0.8  # seconds of stillness after that, below which the microphone did not rest
_GLANCE = 0.6  # seconds, over which a drift of 100 ppm hardly weakens a correlation
_STILL = 0.008 / 343  # seconds by which a resting delay may stray, by noise or in a hand
_EARLY = 0.02  # seconds, within which the direct sound and its strong echoes arrive
_SWELL = 5.0  # standard deviations
# Thresholds of a direct sound's SNR in a usual frame. Below _AMPLE, frames are made longer. Below
# _FAINT, the sound is sometimes lost even so. Below _BURIED, it cannot be told from its echoes.
_BURIED, _FAINT, _AMPLE = 8.0, 16.0, 40.0
_AGREEMENT = 0.1  # metres that a tape measure and a tweeter's place in its box may account for
_POOR_DILUTION = 4.0


@dataclass(frozen=True)
class Rest:
    """What the rest showed.

    The `pilots` that were heard had the `delays` (S,) in the middle of `stretch`. The microphone
    was `still` throughout it, or else it is the earliest moment at which they could be found.
    `faults` say why the other pilots are of no use. `direct` (S,) has each direct sound's phase,
    and its SNR in a usual frame as its size, which is infinite if unknown. `reverberant` says
    whether the noise of that SNR is reverberation.
    """

    pilots: list[Pilot]
    delays: Real
    drift: Drift
    stretch: Stretch
    still: bool
    direct: Complex
    reverberant: bool = False
    faults: tuple[TrackingFault, ...] = ()

    @property
    def clarity(self) -> Real:
        """Each direct sound's SNR (S,) in a usual frame."""
        return np.abs(self.direct)

    @property
    def faint(self) -> list[Pilot]:
        """The pilots that are so faint that they may well be lost with nothing in their way."""
        return [k for k, own in zip(self.pilots, self.clarity, strict=True) if own < _FAINT]

    @property
    def frame_scale(self) -> float:
        """The factor by which frames are made longer, so that the faintest pilot stands out."""
        return float(np.clip(_AMPLE / self.clarity.min(initial=np.inf), 1, 2))

    def buried(self) -> TrackingFault:
        """Return the fault of the `faint` pilots, for when they could not be followed after all."""
        return faults.buried([one.channel for one in self.faint], self.reverberant)

    def followers(self) -> list[Follower]:
        """Return a follower for each pilot, from the stretch's beginning on."""
        begin, search = self.stretch[0], Search(frame=self.frame_scale * Search().frame)
        pairs = zip(self.pilots, self.delays_at(begin), strict=True)
        return [Follower(pilot, begin, delay, search) for pilot, delay in pairs]

    @property
    def time(self) -> float:
        """The middle of the stretch."""
        return (self.stretch[0] + self.stretch[1]) / 2

    def delays_at(self, times: Real | float, slope: float | None = None) -> Real:
        """Return the delays (..., S) at the start at other times, by default with its own drift."""
        slope = self.drift.slope if slope is None else slope
        return self.delays + slope * (np.asarray(times)[..., None] - self.time)


@dataclass(frozen=True)
class Anchor:
    """What ties the pilots' delays to the places of their loudspeakers.

    `layout` has any swapped loudspeakers exchanged. `latency` is the recording's time at which the
    excitation's first sample was played. `notes` are doubts that are not faults.
    """

    rest: Rest
    layout: Layout
    latency: float
    notes: tuple[str, ...] = ()

    @property
    def sources(self) -> Real:
        """The places (S, 3) of the loudspeakers whose pilots were heard."""
        return np.array([self.layout.loudspeakers[one.channel] for one in self.rest.pilots])

    def distances(self, times: Real, delays: Real, slope: float | None = None) -> Real:
        """Return the metres (T, S) that `delays` (T, S) stand for, given the drift's `slope`."""
        moved = delays - self.rest.delays_at(times, slope)
        return np.linalg.norm(self.sources - self.layout.start, axis=1) + self.layout.c * moved


def is_sounding(signal: Baseband, pilots: list[Pilot], time: float) -> bool:
    """Return whether any pilot is heard by the end of the `LISTEN` seconds from `time` on."""
    for pilot in pilots:
        # A click correlates with a chirp at some delay, but not at the same one twice.
        first, second = (
            response(signal, pilot, (start, start + LISTEN / 2))
            for start in (time, time + LISTEN / 2)
        )
        if np.minimum(first, second).max() > CLEAR / 2:
            return True
        # A faint pilot shows only in longer stretches, and a buried one only by its reverberation.
        first, second = (
            response(signal, pilot, (start, start + 1.5 * LISTEN), flatten=True)
            for start in (time - 2 * LISTEN, time - LISTEN / 2)
        )
        swells = np.minimum(swell(first, pilot), swell(second, pilot))
        if np.minimum(first, second).max() > CLEAR / 2 or swells.max() > _SWELL:
            return True
    return False


def find_onset(signal: Baseband, pilots: list[Pilot], earliest: float, heard: float) -> float:
    """Return when the sound that `is_sounding` found at `heard` began, not before `earliest`."""
    stretch = heard + LISTEN / 2, heard + 3 * LISTEN
    responses = [response(signal, pilot, stretch) for pilot in pilots]
    best = int(np.argmax([power.max() for power in responses]))
    times = np.arange(max(earliest, heard - 4 * LISTEN), stretch[1], STEP) + STEP / 2
    delays = np.full(len(times), responses[best].argmax() / signal.rate)
    prompt = despread(signal, pilots[best], times, delays)[0]
    level = prompt[(times > heard) & (times < heard + 2 * LISTEN)].mean()
    shares = (prompt * level.conj()).real / (abs(level) ** 2 + 1e-30)
    return float(times[np.argmin(np.cumsum(np.append(0, shares[:-1] - 0.25)))] - STEP / 2)


def measure_rest(signal: Baseband, pilots: list[Pilot], onset: float) -> Rest:
    """Measure the rest that follows the sound's `onset`, and keep the pilots that are of use."""
    rest, end = _found_rest(signal, pilots, onset), onset + REST
    begin = rest.stretch[0]
    for one, other in combinations(pilots, 2):
        if share_a_path(signal, one, other, (begin, end)):
            return _without(rest, pilots, [faults.mono(one.channel, other.channel)])
    rest = replace(rest, reverberant=repeats(signal, pilots, begin, end))
    clarity = dict(zip(rest.pilots, rest.clarity, strict=True))
    buried: list[Pilot] = []
    silent: list[Pilot] = []
    for pilot in pilots:
        power = response(signal, pilot, (begin, begin + _GLANCE), flatten=True)
        if pilot not in clarity:
            (buried if swell(power, pilot).max() > 1.5 * _SWELL else silent).append(pilot)
        elif clarity[pilot] < _BURIED:
            buried.append(pilot)
        elif rest.reverberant and not rest.still and _first_power(power, signal.rate) < 2 * CLEAR:
            buried.append(pilot)  # the sound repeats, so the microphone did rest
    found = [faults.silent_pilot(one.channel) for one in silent]
    if buried:
        found.append(faults.buried([one.channel for one in buried], rest.reverberant))
    return _without(rest, buried, found)


def _first_power(power: Real, rate: float) -> float:
    return float(power[round(first_peak(power, rate) * rate) % len(power)])


def _without(rest: Rest, pilots: list[Pilot], found: list[TrackingFault]) -> Rest:
    kept = [index for index, one in enumerate(rest.pilots) if one not in pilots]
    left = [rest.pilots[index] for index in kept]
    delays, direct = rest.delays[kept], rest.direct[kept]
    return replace(rest, pilots=left, delays=delays, direct=direct, faults=tuple(found))


def _found_rest(signal: Baseband, pilots: list[Pilot], onset: float) -> Rest:
    times = np.arange(onset + _SETTLING, onset + REST, STEP)
    # In the first second, the user may still be stepping out of a loudspeaker's way.
    for skipped in (0, round(1 / STEP)):
        if rest := _still_rest(signal, pilots, times[skipped:]):
            return rest
    peaks = _first_peaks(signal, pilots, times)
    # A microphone that moves smears a long correlation, so short frames are searched by speed.
    found = {k: _searched(signal, k, times[0], peaks.get(k, 0.0)) for k in pilots}
    delays = {k: own for k in pilots if (own := found[k] or peaks.get(k)) is not None}
    moment = float(times[0]), float(times[0])
    first, unknown = np.array(list(delays.values())), np.full(len(delays), np.inf, complex)
    return Rest(list(delays), first, Drift(0, MOST_DRIFT), moment, False, unknown)


def anchor(rest: Rest, layout: Layout, onset: float) -> tuple[Anchor, list[TrackingFault]]:
    """Return the anchor and the faults of a rest, in a sound that began at `onset`.

    The anchor is of no use if fewer than two pilots were heard.
    """
    found = list(rest.faults)
    channels = [one.channel for one in rest.pilots]
    places = np.array(layout.loudspeakers)
    if len(channels) < 2:
        return Anchor(rest, layout, np.nan), found
    if not rest.still:
        found.append(faults.no_rest())

    periods, period = np.array([one.period for one in rest.pilots]), shared_period(rest.pilots)

    def latencies(places: Real) -> Real:
        """Return the delays less the flight times. All loudspeakers should give the same."""
        own = rest.delays - np.linalg.norm(places[channels] - layout.start, axis=1) / layout.c
        # Each is known only up to whole periods of its own pilot.
        tried = own[0] + periods[0] * np.arange(round(period / periods[0]))[:, None]
        options = own - periods * np.rint((own - tried) / periods)
        return options[np.ptp(options, axis=1).argmin()]

    def misfit(places: Real) -> float:
        return float(layout.c * np.ptp(latencies(places)))

    notes = _polarity_notes(rest)
    if rest.still and misfit(places) > _AGREEMENT:
        pairs = list(combinations(range(len(places)), 2))
        pair = min(pairs, key=lambda pair: misfit(_exchanged(places, pair)))
        if misfit(_exchanged(places, pair)) < min(_AGREEMENT, misfit(places) / 3):
            places = _exchanged(places, pair)
            found.append(faults.swapped(*pair))
        else:
            found.append(faults.wrong_start(misfit(places)))
    elif rest.still:
        either = [
            k for k in combinations(channels, 2) if misfit(_exchanged(places, k)) < _AGREEMENT
        ]
        notes += [faults.centred_start(*pair) for pair in either[:1]]
    if np.linalg.norm(dilution(places[channels], np.array(layout.start), 2)) > _POOR_DILUTION:
        found.append(faults.poor_start())

    # Of the latencies that are whole periods apart, take the one just before the sound began.
    slope, period = rest.drift.slope, period / (1 - rest.drift.slope)
    latency = (latencies(places).mean() - slope * rest.time) / (1 - slope)
    latency += period * np.floor((onset + min(0.1, period / 2) - latency) / period)
    layout = replace(layout, loudspeakers=tuple(places))
    return Anchor(rest, layout, float(latency), tuple(notes)), found


def _polarity_notes(rest: Rest) -> list[str]:
    """Compare the phases of the first two direct sounds, if they are clear and much alike."""
    one, other = rest.pilots[:2]
    if not rest.still or rest.faint or abs(one.centre - other.centre) > 0.1 * one.spread:
        return []
    ratio = rest.direct[0] / rest.direct[1]
    opposite = abs(np.angle(ratio)) > 0.75 * np.pi and 0.4 < abs(ratio) < 2.5
    return [faults.opposite_polarity(one.channel, other.channel)] if opposite else []


def _searched(signal: Baseband, pilot: Pilot, time: float, near: float) -> float | None:
    """Return a moving pilot's delay at `time`. One frame may match by chance, so two must."""
    first, *later = (
        Follower(pilot, time + seconds, near, Search()).search(signal) for seconds in (0, 0.15, 0.3)
    )
    if first is None:
        return None
    half = pilot.period / 2
    apart = [abs((own - first + half) % pilot.period - half) for own in later if own is not None]
    return first if min(apart, default=np.inf) < _EARLY else None


def _first_peaks(signal: Baseband, pilots: list[Pilot], times: Real) -> dict[Pilot, float]:
    """Return the delay of each pilot that is clear in the first `_GLANCE` of `times`."""
    powers = {pilot: response(signal, pilot, (times[0], times[0] + _GLANCE)) for pilot in pilots}
    return {k: first_peak(own, signal.rate) for k, own in powers.items() if own.max() > CLEAR}


def _still_rest(signal: Baseband, pilots: list[Pilot], times: Real) -> Rest | None:
    """Return the rest that begins with `times`, or None if the microphone is not still then."""
    peaks = _first_peaks(signal, pilots, times)
    if len(peaks) < 2:  # one distance may well stay the same while the microphone moves
        return None
    pilots, first = list(peaks), np.array(list(peaks.values()))
    early, everywhere = times[: round(_GLANCE / STEP)], np.ones(len(times), bool)
    lines = first + rough_slope(signal, pilots, early, first) * (times - early.mean())[:, None]
    curves = [
        refine(signal, pilot, times, line, everywhere, width=0.05, crossover=5.0)
        for pilot, line in zip(pilots, lines.T, strict=True)
    ]
    if min(np.sum(~np.isnan(curve)) for curve in curves) * STEP < _SHORTEST:
        return None
    delays = np.column_stack([smoothed(curve) for curve in curves])
    if not (count := _still_count(delays)):
        return None
    times, delays = times[:count], delays[:count]
    drift = drift_at_rest(signal, pilots, times, delays)
    stretch = float(times[0]), float(times[-1])
    if abs(drift.slope) > MOST_DRIFT:  # no clock is that wrong, so the microphone moved
        return None
    lines = delays.mean(axis=0) + drift.slope * (times - times.mean())[:, None]
    prompts = [despread(signal, k, times, line)[0] for k, line in zip(pilots, lines.T, strict=True)]
    direct = np.array([_clarity(own) * np.exp(1j * np.angle(own.sum())) for own in prompts])
    return Rest(pilots, delays.mean(axis=0), drift, stretch, True, direct)


def _clarity(prompt: Complex) -> float:
    """Return the SNR in a usual frame, from a direct sound's correlation in each step."""
    count = round(Search().frame / STEP)
    frames = prompt[: len(prompt) // count * count].reshape(-1, count)
    noise = np.median(frames.var(axis=1, ddof=1)) / count
    return float(np.median(np.abs(frames.mean(axis=1)) ** 2) / (noise + 1e-30))


def _still_count(delays: Real) -> int:
    """Return for how many steps all delays (T, S) keep to one slope, or 0 if for too few."""
    for count in range(len(delays), round(_SHORTEST / STEP) - 1, -10):
        steps, centred = np.arange(count) - (count - 1) / 2, delays[:count] - delays[:count].mean(0)
        line = steps * (steps @ centred.mean(axis=1)) / (steps @ steps)
        if np.abs(centred - line[:, None]).max() < _STILL:
            # A movement begins gently, some time before it shows.
            return count if count == len(delays) else count - round(0.3 / STEP)
    return 0


def _exchanged(places: Real, pair: tuple[int, int]) -> Real:
    places = places.copy()
    places[list(pair)] = places[list(pair[::-1])]
    return places
