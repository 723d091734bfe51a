"""Smaller versions of a measurement: a shorter one, or one with a lower top frequency."""

from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.progress import Progress, portions, silent
from ..base.validation import checked_number
from ..data.measurement import HIGHEST_MIN_FREQUENCY, Measurement, Recording, RirSet
from .resample import LowBand, whole_period

_FILTER_CYCLES = 85
"""How far the resampler's filter reaches to each side, in cycles of the top frequency."""


def first_seconds(measurement: Measurement, seconds: float) -> Measurement:
    """Return a measurement with its moving microphones cut short. Its region stays the same.

    Parameters
    ----------
    measurement : Measurement
        The measurement to cut. One without moving microphones is returned as it is.
    seconds : float
        How much of the recording to keep.

    Returns
    -------
    Measurement

    Examples
    --------
    >>> example_measurement.fs, first_seconds(example_measurement, 0.5).moving.samples
    (400.0, 200)
    """
    if measurement.moving is None:
        return measurement
    samples = max(round(checked_number("seconds", seconds, 1e-3, 1e7, " s") * measurement.fs), 1)
    return Measurement.of_loudspeakers(
        replace(one, moving=one.moving and one.moving.first(samples), region_bounds=one.region)
        for one in measurement.each_loudspeaker
    )


def up_to_frequency(
    measurement: Measurement, top: float, progress: Progress = silent
) -> Measurement:
    """Resample a measurement to the lowest rate that holds a frequency and a whole period.

    Band-limiting makes an RIR ring before its direct sound. With periodic excitation that ringing
    wraps round to the RIR's end. With other excitation it is lost, which limits the NMSE to about
    −20 dB when the source is near.

    Parameters
    ----------
    measurement : Measurement
        The measurement to resample. It is returned as it is if its rate is already low enough.
    top : float
        The highest frequency to keep, in hertz.
    progress : callable, optional
        Called with the fraction done and the step's name. It may raise to cancel.

    Returns
    -------
    Measurement
        Its recording lacks both ends, where the filter had too little signal.

    Raises
    ------
    InputError
        If less than one period of the recording would be left.

    Examples
    --------
    >>> lower = up_to_frequency(sfviewer.simulate(), 250)
    >>> lower.fs, lower.length
    (500.0, 250)
    """
    period = measurement.length / measurement.fs
    length = whole_period(checked_number("top frequency", top, 1, 1e6, " Hz"), period)
    if length >= measurement.length:
        return measurement
    fs = length / period
    if measurement.min_frequency > HIGHEST_MIN_FREQUENCY * fs / 2:
        raise InputError(
            f"Nothing was measured below {measurement.min_frequency:g} Hz. Choose a top frequency "
            "well above that."
        )
    return Measurement.of_loudspeakers(
        replace(
            one,
            fs=fs,
            moving=one.moving and _slower(one.moving, one.fs, fs, length, report),
            stationary=_cropped(one.stationary, length),
            reference=_cropped(one.reference, length),
        )
        for one, report in portions(progress, measurement.each_loudspeaker)
    )


def _cropped(rirs: RirSet | None, length: int) -> RirSet | None:
    """Resample RIRs to `length` samples by dropping the higher bins."""
    if rirs is None:
        return None
    return RirSet(np.fft.irfft(rirs.spectra[:, : (length + 1) // 2], length), rirs.positions)


def _slower(moving: Recording, old: float, fs: float, length: int, progress: Progress) -> Recording:
    """Resample a recording from the rate `old` to `fs`, at which an RIR has `length` samples."""
    from scipy.interpolate import CubicSpline

    top, reach = fs / 2, 2 * _FILTER_CYCLES
    times = np.arange(reach, int((moving.samples - 1) * fs / old) - reach) / fs
    if len(times) < length:
        raise InputError(
            f"The recording is too short to filter at {top:g} Hz. Choose a higher frequency."
        )
    # The excitation and the signal go through the same filter, so it cancels in the estimate.
    if moving.period:
        period = length * moving.period // moving.length
        periods = 1 + reach // period
        tiled = np.tile(moving.excitation, 2 * periods + 2)
        played = LowBand.of_blocks([tiled], old, top, -periods * period / fs)
        excitation = played.at((reach % period + np.arange(period)) / fs)
    else:
        played = LowBand.of_blocks([moving.excitation], old, top, (1 - moving.length) / old)
        excitation = played.at(times[0] + np.arange(1 - length, len(times)) / fs)
    signal = [
        LowBand.of_blocks([row], old, top).at(times, report)
        for row, report in portions(progress, moving.signal * moving.used)
    ]
    step = max(1, int(old / fs))
    knots = np.arange(0, moving.samples, step)
    positions = CubicSpline(knots / old, moving.positions[:, knots], axis=1)(times)
    # A sample is kept if nothing within the filter's reach was left out.
    lost = np.pad(np.cumsum(~moving.used, axis=1), ((0, 0), (1, 0)))
    first, last = (
        np.clip(np.round((times + side * reach / fs) * old), 0, moving.samples).astype(int)
        for side in (-1, 1)
    )
    valid = lost[:, last] == lost[:, first]
    known = replace(moving.provenance, start=moving.provenance.start + float(times[0]))
    rir_length = None if moving.rir_length is None else length
    return Recording(np.array(signal), positions, excitation, rir_length, valid, provenance=known)
