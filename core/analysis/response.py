"""The frequency response at a point or over many: level, spread, phase and group delay."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Complex, Real
from ..base.chunks import chunks
from ..base.progress import Progress, portion, portions, silent
from ..dsp.responses import power_db, without_wrapped_ringing
from .bands import octave_smoothed
from .field import AnalysedField

SMOOTHINGS = (0, 48, 24, 12, 6, 3, 2, 1)
"""The fractions of an octave over which a response can be smoothed. 0 stands for none."""
POINTS_AT_ONCE = 500
"""A longer list of points is taken in parts, so that its spectra need not fit in memory."""


@dataclass(frozen=True, eq=False)
class Response:
    """The level in each measured bin, as a mean over some points.

    Parameters
    ----------
    frequencies : ndarray, shape (bins,)
        In hertz.
    mean_db : ndarray, shape (bins,)
        The level of the mean power, which is what a moving microphone's average gives.
    spread_db : ndarray, shape (bins,)
        The standard deviation of the points' levels. It is zero for one point.
    error_db : ndarray of shape (bins,), optional
        How far the expected error would raise the level if it were in phase with the sound:
        20 log10(1 + √(error / power)). Errors partly cancel in a mean, so there it is cautious.

    Examples
    --------
    >>> field = AnalysedField(example_estimate, example_measurement)
    >>> response = mean_response(field, example_measurement.region.even_points())
    >>> response.mean_db.shape, response.error_db
    ((32,), None)
    """

    frequencies: Real
    mean_db: Real
    spread_db: Real
    error_db: Real | None = None


def squared(spectra: Complex) -> Real:
    """Return |spectra|², without the square root that `abs` would take.

    Parameters
    ----------
    spectra : ndarray of complex

    Examples
    --------
    >>> squared(np.array([3 + 4j]))
    array([25.])
    """
    return spectra.real**2 + spectra.imag**2


def mean_response(
    field: AnalysedField, points: Real, smoothing: int = 0, progress: Progress = silent
) -> Response:
    """Return the response over some points. Each point's power is smoothed before the mean.

    Parameters
    ----------
    field : AnalysedField
    points : ndarray, shape (E, 3)
        One position or many, in metres.
    smoothing : int, optional
        One of `SMOOTHINGS`.
    progress : callable, optional
        Called with the fraction done and the step's name.

    Returns
    -------
    Response

    Examples
    --------
    >>> field = AnalysedField(example_estimate, example_measurement)
    >>> float(mean_response(field, np.zeros((1, 3)), smoothing=3).spread_db.max())
    0.0
    """
    frequencies, count = field.measured_frequencies, len(points)
    power, level, level_squared, error = np.zeros((4, len(frequencies)))
    for part, report in portions(progress, list(chunks(count, 1, POINTS_AT_ONCE))):
        spectra = field.spectra(points[part], None, portion(report, 0, 0.5))[:, field.bins]
        powers = octave_smoothed(squared(spectra), frequencies, smoothing)
        levels = power_db(powers)
        power += powers.sum(axis=0) / count
        level += levels.sum(axis=0) / count
        level_squared += np.square(levels).sum(axis=0) / count
        if (errors := field.error_power(points[part], portion(report, 0.5, 1))) is not None:
            error += errors[:, field.bins].sum(axis=0) / count
    mean_db, error_db = power_db(power), None
    if error.any():
        error = octave_smoothed(error, frequencies, smoothing)
        error_db = 20 * np.log10(1 + 10 ** ((power_db(error) - mean_db) / 20))
    return Response(
        frequencies, mean_db, np.sqrt(np.maximum(level_squared - level**2, 0)), error_db
    )


def smoothed_level(field: AnalysedField, rir: Real, smoothing: int = 0) -> Real:
    """Return the level of one RIR in dB, as `mean_response` gives it for a point.

    Parameters
    ----------
    field, rir, smoothing : see `group_delay`

    Examples
    --------
    >>> field = AnalysedField(example_estimate, example_measurement)
    >>> smoothed_level(field, 10 * np.eye(64)[2], 3)[:3].round(6)
    array([20., 20., 20.])
    """
    powers = squared(np.fft.rfft(rir)[field.bins])
    return power_db(octave_smoothed(powers, field.measured_frequencies, smoothing))


def group_delay(field: AnalysedField, rir: Real, smoothing: int = 0) -> Real:
    """Return an RIR's group delay, −dφ/dω, in seconds.

    Smoothing weights each bin by its power, so the spikes at nulls count for little.

    Parameters
    ----------
    field : AnalysedField
        It gives the rate and the measured bins.
    rir : ndarray, shape (L,)
        An impulse response. Ringing that has wrapped round to its end counts as before time 0.
    smoothing : int, optional
        One of `SMOOTHINGS`.

    Returns
    -------
    ndarray
        The delay at each of `field.measured_frequencies`.

    Examples
    --------
    >>> field = AnalysedField(example_estimate, example_measurement)
    >>> group_delay(field, np.eye(64)[2])[:3].round(6)
    array([0.005, 0.005, 0.005])
    """
    samples = np.arange(len(rir))
    samples[len(without_wrapped_ringing(rir)) :] -= len(rir)
    spectrum, ramped = np.fft.rfft([rir, rir * samples / field.fs])[:, field.bins]
    both = np.array([(ramped * spectrum.conj()).real, squared(spectrum)])
    weighted, power = octave_smoothed(both, field.measured_frequencies, smoothing)
    return np.divide(weighted, power, out=np.full(len(power), np.nan), where=power > 0)
