"""Removing a microphone's response from a measurement, and making its levels absolute.

The samples' spectrum is divided by the response. A response without phase gets the phase that
Bode's relation gives for its level, which is that of the causal filter with a causal inverse. With
u = ln f and the level A in nepers,

    φ(u) = (1/π) ∫ A′(v) ln coth(|u − v| / 2) dv.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..base.arrays import Complex, Real
from ..base.errors import InputError
from ..base.progress import Progress, portions, silent
from ..data.calibration import HEARD_FREQUENCIES, MicrophoneResponse, RawLevels, SplReading
from ..data.measurement import Measurement, Recording, RirSet
from .responses import power_db

_STEP = np.log(2) / 96  # of the grid of ln f on which the phase is found
_REACH = np.log(1000)  # how far that grid goes beyond the curve's ends
_LOWEST_AUDIBLE = 20.0  # hertz
_LARGE_DB = 20
_MARGIN = 1.0  # seconds at each end of a recording, within which the filter dies away
_MOST_ROUNDS = 40
_STEP_NAME = "Calibrating"


def calibrated(
    measurement: Measurement,
    microphone: MicrophoneResponse | None = None,
    reading: SplReading | None = None,
    progress: Progress = silent,
) -> Measurement:
    """Return a measurement with this calibration in place of any that it has.

    Parameters
    ----------
    measurement : Measurement
        With all its loudspeakers. Reference RIRs from another microphone stay as they are.
    microphone : MicrophoneResponse, optional
        The response to remove from the samples. Without it, they are as they were recorded.
    reading : SplReading, optional
        What makes the levels absolute. Without it, they are relative.
    progress : callable, optional
        Called with the fraction done and the step's name.

    Raises
    ------
    InputError
        If a calibrator's reading is given for RIRs whose excitation is not known.

    Examples
    --------
    >>> deaf = MicrophoneResponse((10, 1000), (-6.0206, -6.0206))
    >>> once = calibrated(example_measurement, deaf)
    >>> np.allclose(calibrated(once, deaf).moving.signal, 2 * example_measurement.moving.signal)
    True
    """
    spl_db = None if reading is None else _spl_db(measurement, microphone, reading)
    each = []
    for one, report in portions(progress, measurement.each_loudspeaker):
        report(0, _STEP_NAME)
        known = replace(one.calibration, spl_db=spl_db, microphone=microphone, reading=reading)
        each.append(replace(_corrected(one, microphone, report), calibration=known))
    return Measurement.of_loudspeakers(each)


def calibration_warnings(measurement: Measurement) -> list[str]:
    """Return what the user should know about a measurement's calibration.

    Parameters
    ----------
    measurement : Measurement
        A result of `calibrated`.

    Examples
    --------
    >>> treble = MicrophoneResponse((100, 20000), (0, 1))
    >>> print(calibration_warnings(calibrated(example_measurement, treble))[0])
    The calibration covers 100–20000 Hz, and the measurement 20–200 Hz. Beyond its ends, ...
    """
    known, moving, warnings = measurement.calibration, measurement.moving, []
    low, top = _audible_band(measurement)
    if microphone := known.microphone:
        first, last = microphone.frequencies[0], microphone.frequencies[-1]
        if first > 1.05 * low or last < min(top, HEARD_FREQUENCIES[-1]) / 1.05:
            warnings.append(
                f"The calibration covers {first:.5g}–{last:.5g} Hz, and the measurement "
                f"{low:.5g}–{top:.5g} Hz. Beyond its ends, its first and last values are used."
            )
        if (boost := -microphone.level_at(np.geomspace(low, top, 200)).min()) > _LARGE_DB:
            warnings.append(f"The calibration adds up to {boost:.0f} dB, to the noise as well.")
        if moving and len(moving.signal) > 1:
            warnings.append(f"The one calibration is used for all {len(moving.signal)} channels.")
        if measurement.reference and not known.own_reference:
            warnings.append("The reference RIRs are taken to be correct, and stay as they are.")
    if known.reading and not known.raw_levels:
        if moving:
            warnings.append(
                f"The raw files' levels are not known, so the excitation is taken to have had no "
                f"sound above {top:.5g} Hz. If it had, import the take again."
            )
        else:
            through = " through loudspeaker 0" if measurement.loudspeakers > 1 else ""
            warnings.append(
                f"The RIRs' excitation is not known, so the meter is taken to have been read with "
                f"pink noise of {low:.5g}–{top:.5g} Hz{through}."
            )
    return warnings


def band_powers(blocks: Iterable[Real], fs: float, lowest: float = 0.0) -> Real:
    """Return a signal's mean square in the third octave around each of `HEARD_FREQUENCIES`.

    Parameters
    ----------
    blocks : iterable of ndarray, shape (..., samples)
        The signal in pieces of a second or more. Several channels are averaged.
    fs : float
        The sample rate in hertz.
    lowest : float, optional
        Sound below this frequency is left out.

    Examples
    --------
    >>> powers = band_powers([np.sin(np.arange(800) * np.pi / 4)], 800)
    >>> float(HEARD_FREQUENCIES[powers.argmax()]), float(powers.sum().round(6))
    (100.0, 0.5)
    """
    energy, count = np.zeros(len(HEARD_FREQUENCIES)), 0
    edges = np.append(HEARD_FREQUENCIES / 10**0.05, HEARD_FREQUENCIES[-1] * 10**0.05)
    for block in blocks:
        length = block.shape[-1]
        frequencies = np.fft.rfftfreq(length, 1 / fs)
        power = (np.abs(np.fft.rfft(np.atleast_2d(block))) ** 2).mean(axis=0) * 2 / length
        energy += np.histogram(frequencies, edges, weights=power * (frequencies >= lowest))[0]
        count += length
    return np.maximum(energy, 0) / max(count, 1)


def microphone_gains(microphone: MicrophoneResponse, frequencies: Real) -> Complex:
    """Return a microphone's complex gain at each frequency."""
    logs = np.log(microphone.frequencies)
    if microphone.phase_degrees:
        phases = np.unwrap(np.radians(microphone.phase_degrees))
    else:
        logs = np.arange(logs[0] - _REACH, logs[-1] + _REACH, _STEP)
        slopes = np.gradient(microphone.level_at(np.exp(logs)) * np.log(10) / 20, _STEP)
        weights = -np.log(np.tanh(_STEP * np.arange(1, len(logs)) / 2))
        # The weight is infinite at distance 0. This value makes the sum there match the integral.
        weights = np.concatenate([weights[::-1], [np.log(4 * np.pi / _STEP)], weights])
        phases = np.convolve(weights, slopes, "valid") * _STEP / np.pi
    phase = np.interp(np.log(np.maximum(frequencies, 1e-9)), logs, phases)
    return 10 ** (microphone.level_at(frequencies) / 20) * np.exp(1j * phase)


def _corrected(
    one: Measurement, microphone: MicrophoneResponse | None, progress: Progress
) -> Measurement:
    """Put back the response that was removed from one loudspeaker's samples, and remove this."""
    removed = one.calibration.microphone
    if microphone == removed:
        return one

    def of_rirs(rirs: RirSet | None) -> RirSet | None:
        if rirs is None:
            return None
        gains = _bin_gains(removed, rirs.length, one.fs) / _bin_gains(
            microphone, rirs.length, one.fs
        )
        return RirSet(np.fft.irfft(np.fft.rfft(rirs.rirs) * gains, rirs.length), rirs.positions)

    if moving := one.moving:
        signal = moving.signal
        if removed:
            signal = _SignalFilter(moving, removed, one.fs).restored(signal, progress)
        if microphone:
            signal = _SignalFilter(moving, microphone, one.fs).corrected(signal)
        moving = replace(moving, signal=signal)
    reference = of_rirs(one.reference) if one.calibration.own_reference else one.reference
    return replace(one, moving=moving, stationary=of_rirs(one.stationary), reference=reference)


def _bin_gains(microphone: MicrophoneResponse | None, length: int, fs: float) -> Complex:
    """Return a microphone's gain in each `rfft` bin. Without one, it is 1."""
    frequencies = np.fft.rfftfreq(length, 1 / fs)
    if microphone is None:
        return np.ones(len(frequencies), complex)
    gains = microphone_gains(microphone, frequencies)
    real = [0] if length % 2 else [0, -1]  # these bins cannot hold a phase
    gains[real] = np.abs(gains[real])
    return gains


class _SignalFilter:
    """Removes a response from the used samples of a recording, and leaves the others as they are.

    The filter needs the sound before each sample. Where that was left out or not recorded, an
    earlier period stands in for it, or else a later one. So neither a knock nor a gap rings.
    """

    def __init__(self, moving: Recording, microphone: MicrophoneResponse, fs: float) -> None:
        self._used, period = moving.used, moving.period or moving.length
        self._lead = period * int(np.ceil(_MARGIN * fs / period))
        self._pads = (0, 0), (self._lead, self._lead + -moving.samples % period)
        used = np.pad(moving.used, self._pads)
        self._gains = _bin_gains(microphone, used.shape[1], fs)
        self._stand_ins = np.arange(used.size).reshape(used.shape)
        if moving.periodic:
            grid = used.reshape(len(used), -1, period)
            numbers = np.arange(grid.shape[1])[:, None]
            latest = np.maximum.accumulate(numbers * grid, axis=1)
            chosen = np.maximum(latest, grid.argmax(axis=1, keepdims=True))
            self._stand_ins += (period * (chosen - numbers)).reshape(used.shape)

    def corrected(self, signal: Real) -> Real:
        return np.where(self._used, self._filtered(signal, 1 / self._gains), signal)

    def restored(self, corrected: Real, progress: Progress) -> Real:
        """Undo `corrected`. The inverse filter is slightly off after gaps, so it is iterated."""
        signal = np.where(self._used, self._filtered(corrected, self._gains), corrected)
        error = corrected - self.corrected(signal)
        for done in range(_MOST_ROUNDS):
            progress(done / _MOST_ROUNDS, _STEP_NAME)
            step = self._filtered(error, self._gains) * self._used
            change = self.corrected(step)
            if np.sum(error**2) <= 1e-24 * np.sum(corrected**2) or not change.any():
                break
            size = np.sum(error * change) / np.sum(change**2)  # this never raises the error
            signal, error = signal + size * step, error - size * change
        return signal

    def _filtered(self, signal: Real, gains: Complex) -> Real:
        whole = np.pad(signal * self._used, self._pads).take(self._stand_ins)
        filtered = np.fft.irfft(np.fft.rfft(whole) * gains, whole.shape[1])
        return filtered[:, self._lead : self._lead + signal.shape[1]]


def _spl_db(
    measurement: Measurement, microphone: MicrophoneResponse | None, reading: SplReading
) -> float:
    """Return the level in dB SPL of a response of 1, with the excitation as loud as it was."""
    raw = measurement.calibration.raw_levels
    if reading.instrument == "calibrator" and not (raw or measurement.moving):
        raise InputError(
            "A calibrator cannot give the level of RIRs whose excitation is not known: it tells "
            "how sensitive the microphone is, but not how loud the loudspeaker played. Give a "
            "meter's reading, or import the recordings from which the RIRs were made."
        )
    raw = raw or _own_levels(measurement)
    if reading.instrument == "calibrator":
        frequencies = np.array([reading.tone_frequency])
        powers = np.array([10 ** (reading.tone_dbfs / 10) / 2])
    else:
        frequencies, powers = HEARD_FREQUENCIES, np.array(raw.heard)
    if reading.instrument == "c":
        powers = powers * _c_weighting(frequencies) / _c_weighting(np.array(1000.0))
    if microphone:
        powers = powers / 10 ** (microphone.level_at(frequencies) / 10)
    if not powers.sum() > 0:
        raise InputError("It holds no sound that a meter hears. Leave the meter's reading out.")
    return float(reading.spl - power_db(powers.sum()) + power_db(np.array(raw.played)))


def _own_levels(measurement: Measurement) -> RawLevels:
    """Return the levels within the measurement's band. RIRs are taken to play pink noise."""
    each, fs = measurement.each_loudspeaker, measurement.fs
    if moving := measurement.moving:
        recordings = [one.moving for one in each if one.moving]
        played = np.mean([one.excitation_energy / one.length for one in recordings])
        sound = np.sum([one.signal for one in recordings], axis=0) * moving.used
        heard = band_powers([sound], fs, measurement.min_frequency) / moving.used.mean()
    else:
        assert measurement.stationary is not None
        frequencies, (low, _) = measurement.frequencies, _audible_band(measurement)
        pink = (frequencies >= low) / np.sqrt(np.maximum(frequencies, low))
        played = np.mean(np.fft.irfft(pink, measurement.length) ** 2)
        sound = np.fft.irfft(measurement.stationary.spectra * pink, measurement.length)
        heard = band_powers([sound], fs)
    if removed := measurement.calibration.microphone:
        heard = heard * 10 ** (removed.level_at(HEARD_FREQUENCIES) / 10)
    return RawLevels(float(played), tuple(heard))


def _audible_band(measurement: Measurement) -> tuple[float, float]:
    top = measurement.fs / 2
    return measurement.min_frequency or min(_LOWEST_AUDIBLE, top / 2), top


def _c_weighting(frequencies: Real) -> Real:
    """Return the power gain of IEC 61672's C weighting, but for a constant factor."""
    squares = frequencies**2
    return (squares / ((squares + 20.6**2) * (squares + 12194.0**2))) ** 2
