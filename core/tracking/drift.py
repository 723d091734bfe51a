"""The drift between the player's clock and the recorder's.

While the microphone rests, the whole recording repeats, reverberation and all. How much more or
less than whole periods it takes to repeat gives the drift far better than the direct sound does.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Real
from ..dsp.stretches import Stretch, runs
from .refine import STEP, despread
from .signals import Baseband, Pilot, PilotBand, Reader, phasor, shared_period

MOST_DRIFT = 5e-4
"""No two sound cards' clocks differ by more than this share."""
_BLOCK = 0.04  # seconds
_BRIEF = 1.0  # seconds: in a shorter rest, a hand's sway may pass for drift
_SWAY = 0.003 / 343  # the seconds of delay by which a hand sways
_NEAR = 0.01 / 343  # seconds of delay, within which the microphone may be back at the start
_RETURN = 0.002 / 343  # how closely a return meets the start if the room sounds the same


class Drift(NamedTuple):
    """The seconds by which all delays grow in each of the recording's, and its standard error.

    `likeness` is the correlation of the two stretches that gave it, or 0 if none did.
    """

    slope: float
    error: float
    likeness: float = 0.0

    @property
    def ppm(self) -> float:
        """The parts per million by which the recorder's clock is fast."""
        return 1e6 * self.slope / (1 - self.slope)

    def combined(self, other: "Drift") -> "Drift":
        """Return the mean of two independent estimates, each weighted by its precision."""
        share = self.error**2 / (self.error**2 + other.error**2)
        slope = self.slope + share * (other.slope - self.slope)
        return Drift(slope, float(self.error * np.sqrt(1 - share)), self.likeness)


def rough_slope(signal: Baseband, pilots: list[Pilot], times: Real, delays: Real) -> float:
    """Return the drift to a few ppm, from the Doppler shift of pilots at fixed `delays` (S,)."""
    slopes = np.linspace(-MOST_DRIFT, MOST_DRIFT, 501)
    power = np.zeros(len(slopes))
    for pilot, delay in zip(pilots, delays, strict=True):
        prompt = despread(signal, pilot, times, np.full(len(times), delay))[0]
        power += np.abs(phasor(pilot.centre * np.outer(slopes, times - times[0])) @ prompt) ** 2
    return float(slopes[power.argmax()])


def drift_at_rest(signal: Baseband, pilots: list[Pilot], times: Real, delays: Real) -> Drift:
    """Return the drift from the `delays` (T, S) of a microphone that is still."""
    slopes, errors = _direct_slopes(signal, pilots, times, delays)
    weights = errors**-2
    drift = Drift(float(np.average(slopes, weights=weights)), float(weights.sum() ** -0.5))
    # Clocks move all delays alike. If the slopes differ, the microphone crept or swayed.
    creep = float(np.ptp(slopes)) if np.max(np.abs(slopes - drift.slope) / errors) > 4 else 0.0
    length, period = times[-1] - times[0], shared_period(pilots)
    apart = period * max(int(0.7 * length / period), 1)
    if length - apart > 0.1:
        stretch = times[0], times[-1] - apart
        repeated = _compare(signal, signal, pilots[0].band, stretch, apart, drift.slope)
        if repeated.error < drift.error or repeated.likeness > 0.5:
            drift = repeated
    # In a brief rest, a hand's slow sway passes for drift, above all if nothing repeated.
    if length < _BRIEF * (1 if drift.likeness > 0.5 else 2):
        creep = max(creep, _SWAY / length)
    return drift._replace(error=max(drift.error, creep))


def drift_on_return(
    read: Reader, pilots: list[Pilot], drift: Drift, rest: Stretch, times: Real, moved: Real
) -> tuple[float, Drift] | None:
    """Return the time of the last return to the start and the drift that it gives, if one is seen.

    `moved` (T, S) is how much the delays have grown since the `rest`, without its `drift`. Equal
    distances do not prove a return, since a wrong drift looks like a step backwards. The proof is
    that the whole recording, with its reverberation, repeats that of the rest.
    """
    middle, count, period = (rest[0] + rest[1]) / 2, round(0.4 / STEP), shared_period(pilots)
    allowed = _NEAR + 4 * drift.error * (times - middle)
    back = (np.ptp(moved, axis=1) < _NEAR) & (np.abs(moved.mean(axis=1)) < allowed)
    stays = [(a, b) for a, b in runs(back) if b - a >= count and times[a] >= rest[1]]
    for first, stop in stays[::-1][:8]:
        apart = period * round((times[max(stop - count, (first + stop) // 2)] - middle) / period)
        begin, end = max(times[first] - apart, rest[0]), min(times[stop - 1] - apart, rest[1])
        if end - begin < 0.3:
            continue
        guess = drift.slope + np.median(moved[first:stop]) / apart
        late = begin + apart * (1 + guess)
        signals = read(begin, end), read(late - 0.1, late + end - begin + 0.1)
        again = _compare(*signals, pilots[0].band, (begin, end), apart, guess)
        if again.likeness > max(0.85 * drift.likeness, 0.5):
            return times[first], again._replace(error=float(np.hypot(again.error, _RETURN / apart)))
    return None


def _direct_slopes(
    signal: Baseband, pilots: list[Pilot], times: Real, delays: Real
) -> tuple[Real, Real]:
    """Return the slope (S,) that each direct sound's phase gives, and its standard error (S,)."""
    centred, slopes, variances = times - times.mean(), [], []
    guess = float(np.polyfit(centred, delays.mean(axis=1), 1)[0])
    for pilot, own in zip(pilots, delays.T, strict=True):
        prompt = despread(signal, pilot, times, own.mean() + guess * centred)[0]
        prompt = prompt[: len(prompt) // 8 * 8].reshape(-1, 8).sum(axis=1)
        late = -np.unwrap(np.angle(prompt)) / (2 * np.pi * pilot.centre)
        line, covariance = np.polyfit(8 * STEP * np.arange(len(late)), late, 1, cov=True)
        slopes.append(guess + line[0])
        variances.append(covariance[0, 0] + 1e-18)
    return np.array(slopes), np.sqrt(variances)


def _compare(
    early: Baseband, late: Baseband, band: PilotBand, stretch: Stretch, apart: float, slope: float
) -> Drift:
    """Compare a `stretch` of `early` with `late`, whole periods of `apart` seconds later.

    `slope` is a first guess, which must be right to within half a wavelength over that time.
    """
    size = int(_BLOCK * band.rate)
    blocks = max(int((stretch[1] - stretch[0]) * band.rate / size), 2)
    indices = int(stretch[0] * band.rate) + np.arange(blocks * size)
    first = early.take(indices)
    frequencies = band.carrier + np.fft.fftfreq(len(indices), 1 / band.rate)
    for _ in range(2):
        lag = apart / (1 - slope)
        second = late.at(indices / band.rate + lag) * phasor(np.array(band.carrier * lag))
        shared = (np.fft.fft(second) * np.fft.fft(first).conj()).real
        centre = np.clip(shared @ frequencies / (shared.sum() + 1e-30), band.low, band.high)
        products = (second * first.conj()).reshape(blocks, size).sum(axis=1)
        angle, error = _usual_angle(products)
        slope -= angle / (2 * np.pi * centre * apart)
    energies = (np.abs([first, second]) ** 2).reshape(2, blocks, size).sum(axis=2)
    likeness = np.median(np.abs(products) / (np.sqrt(energies[0] * energies[1]) + 1e-30))
    return Drift(float(slope), float(error / (2 * np.pi * centre * apart)) + 1e-9, float(likeness))


def _usual_angle(products: Real) -> tuple[float, float]:
    """Return the mean angle and its standard error, without the blocks that a knock has hit."""
    rough = np.angle(np.sum(products / (np.abs(products) + 1e-30)))
    angles = np.angle(products * np.exp(-1j * rough))
    off = np.abs(angles - np.median(angles))
    usual = angles[off <= 4.5 * np.median(off)]
    # A hand's sway is slow, so it does not average out over the blocks as noise does.
    sway = np.std([part.mean() for part in np.array_split(usual, min(len(usual), 3))])
    noise = usual.std() / np.sqrt(max(len(usual) - 1, 1))
    return float(rough + usual.mean()), float(max(noise, sway))
