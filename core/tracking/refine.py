"""Refining a followed delay to about a millimetre, from the carrier's phase and the envelope.

The phase shows small changes of the delay precisely, but not the number of whole wavelengths, and
it turns slowly with the loudspeaker's angle. The envelope's peak has neither flaw, but is noisier.
So the quick changes are taken from the phase and the slow ones from the envelope, as satellite
navigation does in its carrier smoothing.
"""

from collections.abc import Iterator

import numpy as np

from ..base.arrays import Complex, Mask, Real
from ..base.progress import Progress
from ..dsp.stretches import runs
from .follower import Sighting
from .signals import Baseband, Pilot, Reader, phasor

STEP = 0.01
"""The seconds from one refined delay to the next."""
WIDTH = 0.025
"""The seconds over which the phase is usually averaged."""
_CHUNK, _MARGIN = 12.0, 1.5  # seconds, so that a long take needs no more memory for its sound
_AUDIBLE = 5.0  # the SNR at which the phase is known to a twentieth of a turn


def smooth_curve(
    values: Real, weights: Real, changes: Real, change_weights: Real, stiffness: float
) -> Real:
    """Return the curve (T,) that best fits `values` (T,) and `changes` (T − 1,) between them.

    It minimises the weighted squared errors plus `stiffness` × its squared second differences.
    """
    from scipy.linalg import solveh_banded  # so brief that holding the GIL does no harm

    weights, ones = weights + 1e-9, np.ones(len(values) - 2)
    bands = np.zeros((3, len(values)))
    bands[0] = weights + np.convolve(change_weights, [1, 1])
    bands[0] += stiffness * np.convolve(ones, [1, 4, 1])
    bands[1, :-1] = -change_weights - stiffness * np.convolve(ones, [2, 2])
    bands[2, :-2] = stiffness
    middle = values.mean()
    right = weights * (values - middle) + np.convolve(change_weights * changes, [-1, 1])
    return middle + solveh_banded(bands, right, lower=True)


def smoothed(values: Real) -> Real:
    """Return a smooth curve through values (T,), of which some may be NaN."""
    known, steps, none = ~np.isnan(values), np.arange(len(values)), np.zeros(len(values) - 1)
    return smooth_curve(np.interp(steps, steps[known], values[known]), known * 1.0, none, none, 10)


def despread(signal: Baseband, pilot: Pilot, times: Real, delays: Real) -> tuple[Complex, Complex]:
    """Correlate the `STEP` about each time with the delayed pilot, and with its `slope_at`."""
    edges = np.rint(np.append(times - STEP / 2, times[-1] + STEP / 2) * signal.rate).astype(int)
    indices = np.arange(edges[0], edges[-1])
    late = np.interp(indices / signal.rate, times, delays)
    heard = (signal.take(indices) * phasor(pilot.band.carrier * late)).conj()
    sent, starts = indices / signal.rate - late, edges[:-1] - edges[0]
    prompt = np.add.reduceat(heard * pilot.at(sent), starts)
    slope = np.add.reduceat(heard * pilot.slope_at(sent), starts)
    return prompt.conj().astype(complex), slope.conj().astype(complex)


def refine(
    signal: Baseband,
    pilot: Pilot,
    times: Real,
    delays: Real,
    trusted: Mask,
    width: float = WIDTH,
    crossover: float = 0.5,
) -> Real:
    """Refine `delays` at `times` that are `STEP` apart, where they are `trusted`.

    The phase is averaged with a Gaussian window whose standard deviation is `width` seconds.
    Changes that take longer than `crossover` seconds come from the envelope. The result is NaN
    where the pilot is not heard.
    """
    from scipy.ndimage import gaussian_filter1d

    def pooled(values: Complex, seconds: float = width) -> Complex:
        return gaussian_filter1d(values, seconds / STEP, mode="constant")

    for _ in range(3):
        prompt, slope = (part * trusted for part in despread(signal, pilot, times, delays))
        carrier = pooled(prompt)
        power = np.abs(carrier) ** 2
        scatter = pooled(np.abs(prompt - carrier) ** 2, 0.2) / (pooled(trusted * 1.0, 0.2) + 1e-9)
        snr = power / (scatter * STEP / (2 * np.sqrt(np.pi) * width) + 1e-30)
        # The envelope's error, once the phase is taken out. It needs a longer average.
        turned = carrier.conj() / (np.abs(carrier) + 1e-30)
        level = pooled((prompt * turned).real, 2 * width)
        error = -pooled((slope * turned).imag, 2 * width) / (np.abs(level) + 1e-30)
        envelope = delays + error.clip(-1, 1) / (2 * np.pi * pilot.spread)
        turns = np.angle(carrier[1:] * carrier[:-1].conj()) / (2 * np.pi)
        changes = np.diff(delays) - turns / pilot.centre
        weights = trusted * snr**2 / (snr**2 + _AUDIBLE**2)
        # Where the sound fades, the phase may slip by a turn, so it must not bind the two sides.
        binding = (crossover / STEP) ** 2 * np.minimum(weights[1:], weights[:-1]) ** 6
        delays = smooth_curve(envelope, weights, changes, binding, (2 * width / STEP) ** 4)
    usual = pooled(snr * trusted, 2 * width) > _AUDIBLE
    return np.where(trusted & usual & (np.abs(error) < 0.7), delays, np.nan)


def refined(
    read: Reader,
    pilots: list[Pilot],
    times: Real,
    routes: list[tuple[list[Sighting], Mask]],
    progress: Progress,
    width: float = WIDTH,
) -> Real:
    """Return the delays (T, S) at `times`, or NaN, from routes and which sightings are trusted."""
    rough = [_resampled(route, trusted, times) for route, trusted in routes]
    delays = np.full((len(times), len(pilots)), np.nan)
    for wide, kept in _chunks(len(times)):
        signal = read(times[wide][0] - STEP, times[wide][-1] + STEP)
        for index, (pilot, (curve, trusted)) in enumerate(zip(pilots, rough, strict=True)):
            progress(wide.start / len(times), "Refining the path")
            fine = refine(signal, pilot, times[wide], curve[wide], trusted[wide], width)
            delays[wide, index][kept] = fine[kept]
    return delays


def bridged(values: Real, longest: float) -> Real:
    """Return values (T,) with their gaps of up to `longest` seconds filled by a smooth curve."""
    known = ~np.isnan(values)
    if known.all() or known.sum() < 3:
        return values
    curve, filled = smoothed(values), values.copy()
    for first, stop in runs(~known):
        if first > 0 and stop < len(values) and (stop - first) * STEP <= longest:
            filled[first:stop] = curve[first:stop]
    return filled


def _chunks(count: int) -> Iterator[tuple[slice, slice]]:
    """Yield overlapping slices of `count` steps, each with the part of it that is to be kept."""
    size, margin = round(_CHUNK / STEP), round(_MARGIN / STEP)
    for first in range(0, count, size):
        before = min(margin, first)
        yield slice(first - before, first + size + margin), slice(before, before + size)


def _resampled(route: list[Sighting], trusted: Mask, times: Real) -> tuple[Real, Mask]:
    """Return a smooth delay at `times` through the trusted sightings, and where it is near one."""
    if not trusted.any():
        return np.zeros(len(times)), np.zeros(len(times), bool)
    seen, delays, slopes = np.array(route)[:, :3].T
    near = np.interp(times, seen, trusted, left=0) > 0.5
    values = np.interp(times, seen[trusted], delays[trusted])
    changes = STEP * np.interp(times[1:] - STEP / 2, seen[trusted], slopes[trusted])
    return smooth_curve(values, near * 1.0, changes, 100.0 * near[1:], 30), near
