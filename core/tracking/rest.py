"""The rest at the start: when the sound begins, each pilot's delay then, and the clocks' drift."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Real
from ..dsp.peaks import vertex
from ..dsp.stretches import Stretch
from .drift import Drift, compare
from .refine import STEP, despread, refine
from .signals import Baseband, Pilot

REST = 2.9
"""The seconds after the sound starts for which the microphone is taken to rest."""
LISTEN = 0.25
"""The seconds that `is_sounding` listens to."""
_SETTLING = 0.55  # seconds, for a fade to end and the room to fill
_SHORTEST = 0.8  # seconds of stillness after that, below which the microphone did not rest
_STILL = 0.003 / 343  # seconds of delay
_MOST_DRIFT = 5e-4
_CLEAR = 25.0  # noise alone does not reach this multiple of its mean power


@dataclass(frozen=True)
class Rest:
    """What the rest showed.

    The sound was first heard at `onset`, or was already playing if that is None. The `pilots` that
    were heard had the `delays` at `time`. The microphone was `still` over `stretch`, or else the
    rest is its best guess.
    """

    onset: float | None
    pilots: list[Pilot]
    time: float
    delays: Real
    drift: Drift
    stretch: Stretch
    still: bool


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


def measure_rest(signal: Baseband, pilots: list[Pilot], start: float, playing: bool) -> Rest:
    """Measure the rest from `start` on, when the sound began or was already `playing`."""
    times = np.arange(start + _SETTLING, start + REST, STEP)
    heard, curves = [], []
    for pilot in pilots:
        power = response(signal, pilot, (times[0], times[0] + 0.6))
        if power.max() > _CLEAR:
            delays = np.full(len(times), _first_peak(power, signal.rate))
            heard.append(pilot)
            curves.append(refine(signal, pilot, times, delays, times > -np.inf, 0.05).delays)
    onset = None if playing else start
    if not heard:
        return Rest(onset, [], start, np.zeros(0), Drift(0, np.inf), (start, start), False)

    count = _still_count(np.array(curves))
    still, times = count > 0, times[: count or round(0.3 / STEP)]
    delays, stretch = np.array(curves)[:, : len(times)], (float(times[0]), float(times[-1]))
    drift = _drift(signal, heard, times, delays) if still else Drift(0, _MOST_DRIFT)
    if abs(drift.slope) > _MOST_DRIFT:  # no clock is that wrong, so the microphone moved
        still, drift = False, Drift(0, _MOST_DRIFT)
    return Rest(onset, heard, float(times.mean()), delays.mean(axis=1), drift, stretch, still)


def _first_peak(power: Real, rate: float) -> float:
    """Return the delay of the first clear peak. A reflection may well be the largest."""
    reach = min(int(0.03 * rate), len(power) // 3)
    first = int(power.argmax()) - reach
    near = power.take(np.arange(first, first + reach + 2), mode="wrap")
    peaks = (near[1:-1] >= near[:-2]) & (near[1:-1] >= near[2:])
    index = 1 + int(np.argmax(peaks & (near[1:-1] >= max(0.7 * _CLEAR, 0.015 * power.max()))))
    return (first + vertex(np.sqrt(near), index)) / rate


def _still_count(curves: Real) -> int:
    """Return for how many steps all delays (S, T) keep to one slope, or 0 if for too few."""
    for count in range(curves.shape[1], round(_SHORTEST / STEP) - 1, -10):
        steps = np.arange(count) - (count - 1) / 2
        centred = curves[:, :count] - curves[:, :count].mean(axis=1, keepdims=True)
        if (
            np.abs(centred - steps * (centred.mean(axis=0) @ steps) / (steps @ steps)).max()
            < _STILL
        ):
            # A movement begins gently, some time before it shows.
            return count if count == curves.shape[1] else count - round(0.2 / STEP)
    return 0


def _drift(signal: Baseband, pilots: list[Pilot], times: Real, delays: Real) -> Drift:
    """Return the drift from the direct sounds' phases, or better from the rest's repeats."""
    centred, slopes, variances = times - times.mean(), [], []
    guess = float(np.polyfit(centred, delays.mean(axis=0), 1)[0])
    for pilot, own in zip(pilots, delays, strict=True):
        prompt = despread(signal, pilot, times, own.mean() + guess * centred)[0]
        prompt = prompt[: len(prompt) // 8 * 8].reshape(-1, 8).sum(axis=1)
        late = -np.unwrap(np.angle(prompt)) / (2 * np.pi * pilot.centre)
        line, covariance = np.polyfit(8 * STEP * np.arange(len(late)), late, 1, cov=True)
        slopes.append(guess + line[0])
        variances.append(covariance[0, 0] + 1e-18)
    weights = 1 / np.array(variances)
    direct = Drift(float(np.average(slopes, weights=weights)), float(weights.sum() ** -0.5))

    length, cycle = times[-1] - times[0], pilots[0].cycle
    apart = cycle * max(int(0.7 * length / cycle), 1)
    if length - apart < 0.1:
        return direct
    stretch = times[0], times[-1] - apart
    repeated = compare(signal, signal, pilots[0].band, stretch, apart, direct.slope)
    return repeated if repeated.error < direct.error or repeated.likeness > 0.5 else direct
