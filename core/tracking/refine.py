"""Refining a followed delay to about a millimetre, from the carrier's phase and the envelope.

The phase shows small changes of the delay precisely, but not the number of whole wavelengths, and
it turns slowly with the loudspeaker's angle. The envelope's peak has neither flaw, but is noisier.
So the quick changes are taken from the phase and the slow ones from the envelope, as satellite
navigation does in its carrier smoothing.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Complex, Mask, Real
from .signals import Baseband, Pilot, phasor

STEP = 0.01
"""The seconds from one refined delay to the next."""
_CROSSOVER = 0.5  # seconds; slower changes are taken from the envelope
_AUDIBLE = 5.0  # the SNR at which the phase is known to a twentieth of a turn


class Refined(NamedTuple):
    """A delay in seconds at each time, whether it was `heard` then, and the SNR of its phase."""

    delays: Real
    heard: Mask
    snr: Real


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
    signal: Baseband, pilot: Pilot, times: Real, delays: Real, trusted: Mask, width: float = 0.025
) -> Refined:
    """Refine `delays` at `times` that are `STEP` apart, where they are `trusted`.

    The phase is averaged with a Gaussian window whose standard deviation is `width` seconds.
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
        binding = (_CROSSOVER / STEP) ** 2 * np.minimum(weights[1:], weights[:-1]) ** 6
        delays = smooth_curve(envelope, weights, changes, binding, (2 * width / STEP) ** 4)
    usual = pooled(snr * trusted, 2 * width) > _AUDIBLE
    return Refined(delays, trusted & usual & (np.abs(error) < 0.7), snr)
