"""Decay times and clarity in bands, after ISO 3382, with the reason for each value that is missing.

The squared RIRs of all points are averaged from their onsets, which gives one smooth decay for
each band. C50 is worked out at each point, and then averaged.

References
----------
- ISO 3382-1:2009 and ISO 3382-2:2008, "Acoustics: measurement of room acoustic parameters".
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from ..base.arrays import Complex, Real
from ..base.chunks import chunks
from ..base.progress import Progress, portion, silent
from ..data.metrics import Band
from ..dsp.decay import DECAY_NEPERS, SHORTEST_DECAY, energy_to_come, fit_decay, with_later_noise
from ..dsp.responses import power_db, without_wrapped_ringing
from .bands import StandardBand, measured_band, standard_bands
from .decay_filter import REGION_POINTS, BandFilter, onsets, recorded_samples
from .field import AnalysedField
from .maps import Measure
from .response import squared

_SPANS_DB = {"edt": (0, 10), "t20": (5, 25), "t30": (5, 35), "fitted": (5, 35)}  # of the fall
_RANGES_DB = {"edt": 20, "t20": 35, "t30": 45, "fitted": 20}  # the least fall that each time needs
_FEW_POINTS, _LONE_RANGE_DB = 5, 30  # the decay of so few is uneven, and any time needs this fall
_LEAST_MARGIN_DB = 5  # between the end of the fitted span and the noise
_LEAST_FALL_DB = 14  # of the reverberation, without the direct sound
_BELIEVED_RATIOS = {"edt": (0, 2), "fitted": (0.8, 1.2)}  # of a time to that of the exponential
_LEAST_LATE_DB = 10  # of the late sound, over the noise and over the filter's ringing
# A band's width times its decay time. The filter alone gives 4, and lengthens EDT the most.
_LEAST_BT, _LEAST_EARLY_BT = 8, 16
_LEAST_MEASURED, _LEAST_OWN_POWER = 2 / 3, 1 / 4  # shares of a band
_EARLY_SECONDS = 0.05
_CHUNK_VALUES = 200_000
_NARROW = "The band is too narrow for so quick a decay, because its filter rings too."
_NOISY = "Noise hides the sound after the first 50 ms."


@dataclass(frozen=True)
class DecayBand:
    """The decay in one standard band. A value that the data cannot give is None.

    Parameters
    ----------
    frequency : float
        The band's nominal centre in hertz.
    edt, t20, t30 : float or None
        The seconds for a fall of 60 dB, from the slope over 0–10, 5–25 and 5–35 dB of the fall.
    fitted : float or None
        The same from as much of T30's span as lies 5 dB above the noise. It is no standard value,
        but it needs less range.
    c50 : float or None
        The energy of the first 50 ms over that of the rest, in dB.
    reasons : mapping of str to str
        A sentence for each value that is None, by the value's name.

    Examples
    --------
    >>> field = AnalysedField(example_estimate, example_measurement)
    >>> (band,) = decay_bands(field, np.zeros((1, 3)), (100, 150))
    >>> band.frequency, band.t20, band.reasons["t20"]
    (125.0, None, 'The impulse responses are too short to show a decay.')
    """

    frequency: float
    edt: float | None
    t20: float | None
    t30: float | None
    fitted: float | None
    c50: float | None
    reasons: Mapping[str, str]
    nbytes: ClassVar[int] = 1000  # roughly, for the field's cache


class _BandDecay:
    """The mean decay of some RIRs in one band, from the start of the filter's ringing."""

    def __init__(self, field: AnalysedField, spectra: Complex, starts: Real, band: Band) -> None:
        self.field, self.band, self.filter = field, band, BandFilter(field, band)
        self._spectra, lead = spectra, self.filter.lead
        energy = np.zeros(field.length)
        for part in chunks(len(spectra), field.length, _CHUNK_VALUES):
            energy += self.filter.energies(spectra[part], starts[part] - lead).sum(axis=0)
        energy = energy[: recorded_samples(field, starts, lead)] / len(spectra)
        self.energy = energy[: len(without_wrapped_ringing(np.sqrt(energy)))]
        fit = fit_decay(self.energy, field.fs)
        self.fit = fit and with_later_noise(self.energy, field.fs, fit)

    @property
    def stands_out(self) -> bool:
        """Whether there is a decay that follows the onset. Noise may also swell and fade later."""
        if not self.fit or self.fit.fall_db < _LEAST_FALL_DB:
            return False
        loudest = (np.argmax(self.energy) - 2 * self.filter.lead) / self.field.fs
        return bool(loudest < _EARLY_SECONDS + self.fit.rt60 / 3)

    @cached_property
    def curve(self) -> tuple[Real, Real]:
        """The seconds since the onset, and the share of the energy that is yet to come in dB."""
        fs, lead = self.field.fs, self.filter.lead
        left = np.cumsum(self.energy[::-1])[::-1]
        if self.fit and self.stands_out:
            left = energy_to_come(self.energy, fs, self.fit)
        levels = (power_db(left) - power_db(left[0]))[lead:]
        return np.arange(len(levels)) / fs, levels

    @cached_property
    def fault(self) -> str:
        """The reason why the band gives no value at all, or nothing."""
        (low, high), (lowest, highest) = self.band, measured_band(self.field.measurement)
        if np.log(min(high, highest) / max(low, lowest)) < _LEAST_MEASURED * np.log(high / low):
            return f"Too much of the band lies outside the measured {lowest:.4g}–{highest:.4g} Hz."
        powers = squared(self._spectra).sum(axis=0) * self.filter.gains**2
        inside = (self.field.frequencies >= low) & (self.field.frequencies <= high)
        if inside.any() and powers[inside].sum() <= _LEAST_OWN_POWER * powers.sum():
            return "The band holds no sound of its own."
        if not inside.any() or len(self.energy) < SHORTEST_DECAY:
            return "The impulse responses are too short to show a decay."
        if not (self.fit and self.stands_out):
            return "No decay stands out. The band is too noisy or dry, or the responses too short."
        return _NARROW if self.filter.width * self.fit.rt60 < _LEAST_BT else ""

    def time(self, name: str) -> float | str:
        """Return the decay time that `name` stands for, or the reason why there is none."""
        if self.fault or not self.fit:
            return self.fault
        (times, levels), (top, bottom) = self.curve, _SPANS_DB[name]
        needed = _RANGES_DB[name]
        if len(self._spectra) < _FEW_POINTS:
            needed = max(needed, _LONE_RANGE_DB)
        if (fall := -levels.min(initial=0)) < needed:
            end = "it meets the noise" if self.fit.noise else "the impulse responses end"
            return f"The sound falls by less than {needed} dB before {end}."
        used = (levels <= -top) & (levels >= -min(bottom, fall - _LEAST_MARGIN_DB))
        slope = np.polyfit(times[used], levels[used], 1)[0] if used.sum() > 2 else -np.inf
        seconds = float(-60 / slope)
        if self.filter.width * seconds < (_LEAST_EARLY_BT if name == "edt" else _LEAST_BT):
            return _NARROW
        # So near the noise, a slope is believed only if the fit with the noise bears it out.
        least, most = _BELIEVED_RATIOS.get(name, (0, np.inf))
        if fall < _RANGES_DB["t20"] and not least <= seconds / self.fit.rt60 <= most:
            return "The decay is too uneven to have one slope."
        return seconds

    @cached_property
    def clarity_fault(self) -> str:
        """The reason why the band gives no C50, or nothing."""
        if self.fault or not self.fit:
            return self.fault
        fs, (times, levels) = self.field.fs, self.curve
        late = np.interp(_EARLY_SECONDS, times, levels) if len(times) else 0
        if late - levels.min(initial=0) < _LEAST_LATE_DB:
            return "Too little of the decay is left after the first 50 ms."
        ringing = np.fft.irfft(self.filter.gains, self.field.length) ** 2
        leak = ringing[round(_EARLY_SECONDS * fs) : len(ringing) // 2].sum() / ringing.sum()
        if power_db(leak) > late - _LEAST_LATE_DB:
            return "The band's filter rings too long to tell the first 50 ms from the rest."
        return ""

    def clarity(self, spectra: Complex, starts: Real) -> Real:
        """Return C50 for other RIRs of the same room, or NaN where noise hides the late sound."""
        if self.clarity_fault or not self.fit:
            return np.full(len(spectra), np.nan)
        fs, lead = self.field.fs, self.filter.lead
        noise, end = self.fit.noise, round(self.fit.crossing * fs)
        energies = self.filter.energies(spectra, starts - lead)[:, : len(self.energy)]
        # Each point has more or less noise than the mean, which its last samples show.
        last = slice(min(end, len(self.energy) * 7 // 8), None)
        noises = noise * energies[:, last].mean(axis=1) / max(self.energy[last].mean(), 1e-300)
        # A sample stands for the time within half a sample of it, and one is shared by both parts.
        split = lead + _EARLY_SECONDS * fs + starts % 1 + 0.5
        first = int(lead + _EARLY_SECONDS * fs)
        shares = np.clip(split[:, None] - np.arange(first, first + 3), 0, 1)
        early = energies[:, :first].sum(axis=1) + np.sum(shares * energies[:, first : first + 3], 1)
        late = energies[:, :end].sum(axis=1) - early - noises * (end - split)
        heard = late > noises * (end - split)
        late /= -np.expm1(-DECAY_NEPERS * (end - split) / (self.fit.rt60 * fs))
        early -= noises * split
        return np.where(heard & (early > 0), power_db(early) - power_db(late), np.nan)


def _decay_at(field: AnalysedField, points: Real, band: Band, progress: Progress) -> _BandDecay:
    spectra = field.spectra(points, None, progress)
    return _BandDecay(field, spectra, onsets(field, spectra), band)


def _region_decay(field: AnalysedField, band: Band) -> _BandDecay:
    """Return the decay over the region, which tells C50 at any point where the noise takes over."""
    return _decay_at(field, field.measurement.region.even_points(REGION_POINTS), band, silent)


def decay_bands(
    field: AnalysedField, points: Real, band: Band, fraction: int = 1, progress: Progress = silent
) -> list[DecayBand]:
    """Return the decay in each standard band whose centre lies in `band`.

    Parameters
    ----------
    field : AnalysedField
    points : ndarray, shape (E, 3)
        One position or many, in metres.
    band : (float, float)
        The lowest and the highest centre in hertz.
    fraction : {1, 3}, optional
        Octaves or thirds.
    progress : callable, optional
        Called with the fraction done and the step's name.

    Returns
    -------
    list of DecayBand

    Examples
    --------
    >>> field = AnalysedField(example_estimate, example_measurement)
    >>> [band.frequency for band in decay_bands(field, np.zeros((1, 3)), (20, 200))]
    [31.5, 63.0, 125.0]
    """
    spectra = field.spectra(points, None, portion(progress, 0, 0.5))
    place, bands, found = np.asarray(points, float).tobytes(), standard_bands(fraction, band), []
    starts = field.remembered(("onsets", place), lambda: onsets(field, spectra))
    for index, each in enumerate(bands):
        progress(0.5 + 0.5 * index / len(bands), "Reading the decay")
        read = partial(_read_band, field, spectra, starts, each)
        found.append(field.remembered(("decay", place, each), read))
    return found


def _read_band(
    field: AnalysedField, spectra: Complex, starts: Real, band: StandardBand
) -> DecayBand:
    decay = _BandDecay(field, spectra, starts, (band.low, band.high))
    values = {name: decay.time(name) for name in _SPANS_DB}
    values["c50"] = _mean_clarity(_region_decay(field, decay.band), spectra, starts)
    reasons = {name: value for name, value in values.items() if isinstance(value, str)}
    known = {name: None if isinstance(value, str) else value for name, value in values.items()}
    return DecayBand(band.nominal, reasons=reasons, **known)


def _mean_clarity(region: _BandDecay, spectra: Complex, starts: Real) -> float | str:
    """Return the mean C50 of some RIRs, or the reason why there is none."""
    parts = chunks(len(spectra), region.field.length, _CHUNK_VALUES)
    values = np.concatenate([region.clarity(spectra[part], starts[part]) for part in parts])
    if np.isfinite(values).mean() < 0.5:
        return region.clarity_fault or _NOISY
    return float(np.nanmean(values))


def energy_decay_curve(
    field: AnalysedField, points: Real, band: Band, progress: Progress = silent
) -> tuple[Real, Real]:
    """Return the energy that is yet to come in a band, up to where the decay meets the noise.

    If no decay stands out from the noise, this is the plain backward integral.

    Parameters
    ----------
    field, points, progress : see `decay_bands`
    band : (float, float)
        The edges in hertz.

    Returns
    -------
    times : ndarray
        The seconds since the onset.
    levels : ndarray
        The share of the whole energy, in dB.

    Examples
    --------
    >>> field = AnalysedField(example_estimate, example_measurement)
    >>> times, levels = energy_decay_curve(field, np.zeros((1, 3)), (20, 200))
    >>> bool(np.all(np.diff(levels) <= 0))
    True
    """
    return _decay_at(field, points, band, progress).curve


def clarity(field: AnalysedField, band: Band) -> Measure:
    """Return the measure of C50 in dB. It is NaN where it cannot be given.

    Parameters
    ----------
    field : AnalysedField
    band : (float, float)
        The edges in hertz.

    Examples
    --------
    >>> field = AnalysedField(example_estimate, example_measurement)
    >>> clarity(field, (50, 200))(field.spectra(np.zeros((2, 3)))).shape
    (2,)
    """
    region = _region_decay(field, band)
    return lambda spectra: region.clarity(spectra, onsets(field, spectra))


def why_no_clarity(field: AnalysedField, band: Band) -> str:
    """Return a sentence that says why `clarity` gives NaN.

    Parameters
    ----------
    field, band : see `clarity`

    Examples
    --------
    >>> why_no_clarity(AnalysedField(example_estimate, example_measurement), (50, 200))
    'No decay stands out. ...'
    """
    return _region_decay(field, band).clarity_fault or _NOISY
