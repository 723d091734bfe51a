"""Bands of frequency: the standard ones, a mean over any one, and the one that holds sound.

Every mean over frequency weights each octave alike. A bin stands for the frequencies within half a
bin of it, and counts by the part of them that lies in the band.

References
----------
- IEC 61260-1:2014, "Electroacoustics: octave-band and fractional-octave-band filters".
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Real
from ..base.errors import FieldName, InputError, Message
from ..data.measurement import Measurement
from ..data.metrics import Band, default_band

OCTAVE = 10**0.3
"""The standard's ratio of an octave, which makes ten thirds a decade."""
SOUNDING_RANGE_DB = 20
"""A frequency holds sound if it and its third of an octave are within this of the loudest third."""
_NOMINAL = (1, 1.25, 1.6, 2, 2.5, 3.15, 4, 5, 6.3, 8)
_LOWEST_HEARD = 20.0  # hertz
_MOST_SAMPLES = 1 << 19  # of a recording, to judge its spectrum by
_UNPLAYED = 1e-3  # of the excitation's strongest power


class StandardBand(NamedTuple):
    """An octave or a third of one.

    Parameters
    ----------
    nominal : float
        The rounded centre by which the band is known, such as 31.5 or 63 Hz.
    low, high : float
        Its exact edges in hertz.

    Examples
    --------
    >>> [round(value) for value in standard_bands(1, (40, 100))[0]]
    [63, 45, 89]
    """

    nominal: float
    low: float
    high: float


def band_around(frequency: float, fraction: int) -> Band:
    """Return the edges of the band that is 1 / `fraction` of an octave wide about a frequency.

    Parameters
    ----------
    frequency : float
        The centre in hertz.
    fraction : int
        1 for an octave, 3 for a third, and so on.

    Examples
    --------
    >>> [round(edge) for edge in band_around(1000, 3)]
    [891, 1122]
    """
    half = OCTAVE ** (0.5 / fraction)
    return frequency / half, frequency * half


def standard_bands(fraction: int, within: Band) -> list[StandardBand]:
    """Return the standard bands whose centres lie within a band, from low to high.

    Parameters
    ----------
    fraction : {1, 3}
        Octaves or thirds.
    within : (float, float)
        The lowest and the highest centre in hertz. Both are above zero.

    Examples
    --------
    >>> [band.nominal for band in standard_bands(1, (20, 480))]
    [31.5, 63.0, 125.0, 250.0]
    """
    first, last = 10 * np.log10(within) + (-0.05, 0.05)  # the standard numbers its thirds so
    return [
        StandardBand(
            round(_NOMINAL[number % 10] * 10.0 ** (number // 10), 6),
            *band_around(10 ** (number / 10), fraction),
        )
        for number in range(int(np.ceil(first)), int(np.floor(last)) + 1)
        if number % (3 // fraction) == 0
    ]


def _log_edges(frequencies: Real) -> Real:
    """Return the logarithms of the edges between evenly spaced bins, which are all above 0 Hz."""
    step = frequencies[1] - frequencies[0] if len(frequencies) > 1 else frequencies[0]
    return np.log(np.append(frequencies - step / 2, frequencies[-1] + step / 2))


def band_weights(frequencies: Real, band: Band) -> Real:
    """Return the weights that give a mean over a band. They add up to 1.

    Parameters
    ----------
    frequencies : ndarray, shape (bins,)
        Evenly spaced bins above 0 Hz.
    band : (float, float)
        The edges in hertz. The band must reach into the bins.

    Returns
    -------
    ndarray, shape (bins,)

    Examples
    --------
    >>> band_weights(np.array([10.0, 20, 30]), (5, 25)).round(2)
    array([0.68, 0.32, 0.  ])
    """
    widths = np.diff(np.clip(_log_edges(frequencies), *np.log(band)))
    return widths / widths.sum()


def octave_smoothed(values: Real, frequencies: Real, fraction: float) -> Real:
    """Return the mean over 1 / `fraction` of an octave about each bin, as by `band_weights`.

    Parameters
    ----------
    values : ndarray, shape (..., bins)
        Powers, or anything else that may be averaged.
    frequencies : ndarray, shape (bins,)
        Evenly spaced bins above 0 Hz. Near the first and the last, the mean is over what there is.
    fraction : float
        3 smooths over a third of an octave, and 0 not at all.

    Returns
    -------
    ndarray, shape (..., bins)

    Examples
    --------
    >>> octave_smoothed(np.array([0, 0, 9.0, 0, 0]), np.arange(10.0, 60, 10), 1).round(1)
    array([0. , 1.6, 4.4, 2.9, 0. ])
    """
    if not fraction:
        return values
    edges = _log_edges(frequencies)
    widths = np.diff(edges)
    half = np.log(OCTAVE) / 2 / fraction
    low, high = (np.clip(np.log(frequencies) + side, edges[0], edges[-1]) for side in (-half, half))
    weighted = values * widths
    # The integral runs down from the top, so that a loud bass cannot drown a faint treble.
    above = np.cumsum(weighted[..., ::-1], axis=-1)[..., ::-1]

    def integral_above(places: Real) -> Real:
        index = np.clip(np.searchsorted(edges, places, "right") - 1, 0, len(widths) - 1)
        return above[..., index] - values[..., index] * (places - edges[index])

    return (integral_above(low) - integral_above(high)) / (high - low)


def on_log_frequencies(values: Real, frequencies: Real, band: Band, count: int) -> Real:
    """Return values at the middles of `count` columns that share a band's octaves evenly.

    Parameters
    ----------
    values : ndarray, shape (..., bins)
        Powers, or anything else that may be averaged.
    frequencies : ndarray, shape (bins,)
        Evenly spaced bins above 0 Hz.
    band : (float, float)
        The outer edges of the columns, in hertz.
    count : int
        The number of columns. One that is wider than a bin gets the mean of its bins.

    Returns
    -------
    ndarray, shape (..., count)

    Examples
    --------
    >>> bins = np.arange(1.0, 1000)
    >>> on_log_frequencies(np.log10(bins), bins, (50, 200), 1).round(2)
    array([2.])
    """
    edges = np.geomspace(*band, count + 1)
    smooth = octave_smoothed(values, frequencies, np.log(OCTAVE) / np.log(edges[1] / edges[0]))
    places = np.interp(np.sqrt(edges[1:] * edges[:-1]), frequencies, range(len(frequencies)))
    below, above = np.floor(places).astype(int), np.ceil(places).astype(int)
    return smooth[..., below] + (places - below) * (smooth[..., above] - smooth[..., below])


def measured_band(measurement: Measurement) -> Band:
    """Return the lowest and the highest frequency that a measurement has, without 0 Hz.

    Parameters
    ----------
    measurement : Measurement

    Examples
    --------
    >>> measured_band(example_measurement)
    (6.25, 200.0)
    """
    frequencies = measurement.frequencies[1:][measurement.measured_bins[1:]]
    return float(frequencies[0]), float(frequencies[-1])


def checked_band(band: Band, measurement: Measurement) -> Band:
    """Return the part of a band that was measured.

    Parameters
    ----------
    band : (float, float)
        The edges that were asked for, in hertz.
    measurement : Measurement

    Raises
    ------
    InputError
        If the edges are not in order, or nothing between them was measured.

    Examples
    --------
    >>> checked_band((100, 20_000), example_measurement)
    (100.0, 200.0)
    """
    (low, high), (lowest, highest) = map(float, band), measured_band(measurement)
    asked, change = f"The band {low:g}–{high:g} Hz", FieldName("band")
    if low < 0:
        raise InputError(Message(f"{asked} starts below 0 Hz. Change ", change, "."))
    if not low < high:
        raise InputError(Message(f"{asked} is empty. Give ", change, " a lower and a higher edge."))
    if low >= highest or high <= lowest:
        cause = f"{asked} lies outside the measurement, which has {lowest:.4g}–{highest:.4g} Hz."
        raise InputError(Message(f"{cause} Change ", change, "."))
    return max(low, lowest), min(high, highest)


def sounding_band(measurement: Measurement) -> tuple[Band, float]:
    """Return the band in which the microphones heard the loudspeaker, and its loudest frequency.

    A subwoofer fills only a small part of what was measured. The band runs from the lowest to the
    highest frequency within `SOUNDING_RANGE_DB` of the loudest. It lies within `default_band`,
    and starts no lower than 20 Hz unless that would leave less than two octaves.

    Parameters
    ----------
    measurement : Measurement

    Returns
    -------
    band : (float, float)
        Its edges in hertz.
    loudest : float
        The strongest bin in the middle half of the band's octaves, in hertz. The ends are passed
        over, because rumble is loudest at one and the estimate is worst at the other.

    Examples
    --------
    >>> rir = np.fft.irfft(np.arange(251) < 50)  # nothing above 100 Hz
    >>> sounding_band(Measurement(1000, stationary=sfviewer.RirSet(rir, (0, 0, 0))))[0]
    (20.0, 98.0)
    """
    low, high = default_band(measurement.fs, measurement.min_frequency)
    low = max(low, min(_LOWEST_HEARD, high / 4))
    frequencies = measurement.frequencies
    inside = (frequencies >= low) & (frequencies <= high)
    if inside.sum() < 2:
        return (whole := measured_band(measurement)), whole[0]
    frequencies, power = frequencies[inside], _heard_power(measurement)[inside]
    smooth = octave_smoothed(power, frequencies, 3)
    # Smoothing alone would carry the sound beyond a steep end, into silence.
    least = smooth.max() / 10 ** (SOUNDING_RANGE_DB / 10)
    loud = np.flatnonzero(np.minimum(smooth, power) >= least)
    first, last = (loud[0], loud[-1]) if len(loud) > 1 else (0, -1)
    low, high = float(frequencies[first]), float(frequencies[last])
    middle = band_weights(frequencies, (low**0.75 * high**0.25, low**0.25 * high**0.75)) > 0
    return (low, high), float(frequencies[np.argmax(np.where(middle, power, -1))])


def _heard_power(measurement: Measurement) -> Real:
    """Return the microphones' mean squared response in each bin, without any estimate."""
    if measurement.stationary:
        return np.mean(np.abs(measurement.stationary.spectra) ** 2, axis=0)
    moving, length = measurement.moving, measurement.length
    assert moving is not None
    played = _power_in_bins(moving.excitation, length)
    heard = _power_in_bins(moving.signal[0] * moving.used[0], length)
    return heard * played / (played**2 + (_UNPLAYED * played.max()) ** 2)


def _power_in_bins(signal: Real, length: int) -> Real:
    """Return a signal's power in each bin of an `rfft` of `length` samples."""
    signal = signal[: max(_MOST_SAMPLES, length)]
    count = max(len(signal), length)
    power = np.abs(np.fft.rfft(signal, count)) ** 2
    bins = np.minimum(np.round(np.arange(len(power)) * length / count), length // 2)
    return np.bincount(bins.astype(int), power, length // 2 + 1)
