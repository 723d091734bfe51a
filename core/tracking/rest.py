"""The rest at the start, which ties the pilots' delays to known distances.

It shows when the sound begins, each pilot's delay at the start, and the clocks' drift. So neither
the latency nor a loopback is needed.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..base.arrays import Real
from ..dsp.peaks import vertex
from ..dsp.stretches import Stretch
from . import faults
from .drift import MOST_DRIFT, Drift, drift_at_rest, rough_slope
from .faults import TrackingFault
from .follower import Follower, Search
from .layout import Layout
from .positions import dilution
from .refine import STEP, despread, refine, smoothed
from .signals import Baseband, Pilot, shared_period

REST = 2.9
"""The seconds after the sound starts for which the microphone is taken to rest."""
LISTEN = 0.25
"""The seconds that `is_sounding` listens to."""
_SETTLING = 0.55  # seconds, for a fade to end and the room to fill
_SHORTEST = 0.8  # seconds of stillness after that, below which the microphone did not rest
_GLANCE = 0.6  # seconds, over which a drift of 100 ppm hardly weakens a correlation
_STILL = 0.008 / 343  # seconds by which a resting delay may stray, by noise or in a hand
_CLEAR = 25.0  # noise alone does not reach this multiple of its mean power
_AGREEMENT = 0.1  # metres that a tape measure and a tweeter's place in its box may account for
_POOR_DILUTION = 4.0


@dataclass(frozen=True)
class Rest:
    """What the rest showed.

    The `pilots` that were heard had the `delays` (S,) in the middle of `stretch`. The microphone
    was `still` throughout it, or else it is the earliest moment at which they could be found.
    """

    pilots: list[Pilot]
    delays: Real
    drift: Drift
    stretch: Stretch
    still: bool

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
    """The places (S, 3) of the `sources` whose pilots were heard, and what ties delays to them.

    `latency` is the recording's time at which the excitation's first sample was played.
    """

    rest: Rest
    layout: Layout
    sources: Real
    latency: float

    def distances(self, times: Real, delays: Real, slope: float | None = None) -> Real:
        """Return the metres (T, S) that `delays` (T, S) stand for, given the drift's `slope`."""
        moved = delays - self.rest.delays_at(times, slope)
        return np.linalg.norm(self.sources - self.layout.start, axis=1) + self.layout.c * moved


def response(signal: Baseband, pilot: Pilot, stretch: Stretch) -> Real:
    """Return a pilot's power over a period of delays from 0, as a multiple of the noise's."""
    from scipy import fft

    indices = np.arange(int(stretch[0] * signal.rate), int(stretch[1] * signal.rate))
    count = int(np.ceil(pilot.period * signal.rate))
    played = pilot.tapered_at(np.arange(indices[0] - count + 1, indices[-1] + 1) / signal.rate)
    size = fft.next_fast_len(len(played))
    heard = fft.fft(signal.take(indices) * np.hanning(len(indices)) ** 0.5, size)
    power = np.abs(fft.fft(heard * fft.fft(played, size).conj())[count - 1 :: -1]) ** 2
    return power / (np.median(power) / np.log(2) + 1e-30)


def is_sounding(signal: Baseband, pilots: list[Pilot], time: float) -> bool:
    """Return whether any pilot is heard in the `LISTEN` seconds from `time` on."""
    for pilot in pilots:
        # A click correlates with a chirp at some delay, but not at the same one twice.
        first, second = (
            response(signal, pilot, (start, start + LISTEN / 2))
            for start in (time, time + LISTEN / 2)
        )
        if np.minimum(first, second).max() > _CLEAR / 2:
            return True
    return False


def find_onset(signal: Baseband, pilots: list[Pilot], earliest: float, heard: float) -> float:
    """Return when the sound that `is_sounding` found at `heard` began, not before `earliest`."""
    stretch = heard + LISTEN / 2, heard + 3 * LISTEN
    responses = [response(signal, pilot, stretch) for pilot in pilots]
    best = int(np.argmax([power.max() for power in responses]))
    times = np.arange(max(earliest, heard - 3 * LISTEN), stretch[1], STEP) + STEP / 2
    delays = np.full(len(times), responses[best].argmax() / signal.rate)
    prompt = despread(signal, pilots[best], times, delays)[0]
    level = prompt[(times > heard) & (times < heard + 2 * LISTEN)].mean()
    shares = (prompt * level.conj()).real / (abs(level) ** 2 + 1e-30)
    return float(times[np.argmin(np.cumsum(np.append(0, shares[:-1] - 0.25)))] - STEP / 2)


def measure_rest(signal: Baseband, pilots: list[Pilot], onset: float) -> Rest:
    """Measure the rest that follows the sound's `onset`."""
    times = np.arange(onset + _SETTLING, onset + REST, STEP)
    # In the first second, the user may still be stepping out of a loudspeaker's way.
    for skipped in (0, round(1 / STEP)):
        if rest := _still_rest(signal, pilots, times[skipped:]):
            return rest
    peaks = _first_peaks(signal, pilots, times)
    # A microphone that moves smears a long correlation, so short frames are searched by speed.
    found = {k: Follower(k, times[0], peaks.get(k, 0.0), Search()).search(signal) for k in pilots}
    delays = {k: own for k in pilots if (own := found[k] or peaks.get(k)) is not None}
    moment = float(times[0]), float(times[0])
    return Rest(list(delays), np.array(list(delays.values())), Drift(0, MOST_DRIFT), moment, False)


def anchor(
    rest: Rest, pilots: list[Pilot], layout: Layout, onset: float
) -> tuple[Anchor, list[TrackingFault]]:
    """Return the anchor and the faults of a rest, in a sound that began at `onset`.

    The anchor is of no use if fewer than two pilots were heard.
    """
    found = [faults.silent_pilot(one.channel) for one in pilots if one not in rest.pilots]
    channels = [one.channel for one in rest.pilots]
    places = np.array(layout.loudspeakers)
    if len(channels) < 2:
        return Anchor(rest, layout, places[channels], np.nan), found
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

    if rest.still and misfit(places) > _AGREEMENT:
        pairs = list(combinations(range(len(places)), 2))
        pair = min(pairs, key=lambda pair: misfit(_exchanged(places, pair)))
        if misfit(_exchanged(places, pair)) < min(_AGREEMENT, misfit(places) / 3):
            places = _exchanged(places, pair)
            found.append(faults.swapped(*pair))
        else:
            found.append(faults.wrong_start(misfit(places)))
    if np.linalg.norm(dilution(places[channels], np.array(layout.start), 2)) > _POOR_DILUTION:
        found.append(faults.poor_start())

    # Of the latencies that are whole periods apart, take the one just before the sound began.
    slope, period = rest.drift.slope, period / (1 - rest.drift.slope)
    latency = (latencies(places).mean() - slope * rest.time) / (1 - slope)
    latency += period * np.floor((onset + min(0.1, period / 2) - latency) / period)
    return Anchor(rest, layout, places[channels], float(latency)), found


def _first_peaks(signal: Baseband, pilots: list[Pilot], times: Real) -> dict[Pilot, float]:
    """Return the delay of each pilot that is clear in the first `_GLANCE` of `times`."""
    powers = {pilot: response(signal, pilot, (times[0], times[0] + _GLANCE)) for pilot in pilots}
    return {k: _first_peak(own, signal.rate) for k, own in powers.items() if own.max() > _CLEAR}


def _first_peak(power: Real, rate: float) -> float:
    """Return the delay of the first clear peak. A reflection may well be the largest."""
    reach = min(int(0.03 * rate), len(power) // 3)
    first = int(power.argmax()) - reach
    near = power.take(np.arange(first, first + reach + 2), mode="wrap")
    peaks = (near[1:-1] >= near[:-2]) & (near[1:-1] >= near[2:])
    index = 1 + int(np.argmax(peaks & (near[1:-1] >= max(0.7 * _CLEAR, 0.015 * power.max()))))
    return (first + vertex(np.sqrt(near), index)) / rate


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
    too_large = abs(drift.slope) > MOST_DRIFT  # no clock is that wrong, so the microphone moved
    return None if too_large else Rest(pilots, delays.mean(axis=0), drift, stretch, True)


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
