"""Reverberation times and clarity in bands, after ISO 3382."""

from collections.abc import Mapping
from dataclasses import dataclass
from dataclasses import field as dataclass_field

import numpy as np

from ..base.arrays import Complex, Real
from ..base.progress import Progress, portion, silent
from ..data.metrics import Band
from ..dsp.decay import fit_decay
from ..dsp.onsets import onset
from ..dsp.responses import power_db
from .bands import standard_bands
from .field import AnalysedField
from .maps import Measure

_RANGES = {"edt": (0, -10), "t20": (-5, -25), "t30": (-5, -35)}


@dataclass(frozen=True)
class DecayBand:
    """The decay in one band. `reasons` says, by a value's name, why it is None."""

    frequency: float
    edt: float | None = None
    t20: float | None = None
    t30: float | None = None
    c50: float | None = None
    reasons: Mapping[str, str] = dataclass_field(default_factory=dict)


def _energies(field: AnalysedField, spectra: Complex, band: Band) -> Real:
    """Return the squared RIRs in a band, each starting at its onset."""
    f, (low, high) = np.maximum(field.frequencies, 1e-9), band
    gain = (1 + ((f - low * high / f) / (high - low)) ** 8) ** -0.5
    starts = [onset(rir**2) for rir in np.fft.irfft(spectra, field.length)]
    energies = np.fft.irfft(spectra * gain, field.length) ** 2
    return np.array([np.roll(e, -start) for e, start in zip(energies, starts, strict=True)])


def energy_decay_curve(
    field: AnalysedField, points: Real, band: Band, progress: Progress = silent
) -> tuple[Real, Real]:
    """Return the seconds since the onset, and the energy that is yet to come in dB."""
    energy = _energies(field, field.spectra(points, None, progress), band).mean(axis=0)
    if (decay := fit_decay(energy, field.fs)) is None:
        return np.empty(0), np.empty(0)
    kept = energy[: max(round(decay.crossing * field.fs), 2)]
    left = np.cumsum(kept[::-1] - decay.noise)[::-1] + decay.noise * decay.rt60 * field.fs / 13.8
    return np.arange(len(kept)) / field.fs, power_db(left) - power_db(left[0])


def clarity(field: AnalysedField, band: Band) -> Measure:
    """Return the measure of C50 in a band, in dB."""

    def measure(spectra: Complex) -> Real:
        early, late = np.split(_energies(field, spectra, band), [round(0.05 * field.fs)], axis=1)
        return power_db(early.sum(axis=1)) - power_db(late.sum(axis=1))

    return measure


def decay_bands(
    field: AnalysedField, points: Real, band: Band, fraction: int = 1, progress: Progress = silent
) -> list[DecayBand]:
    """Return the decay in each standard band whose centre lies in `band`."""
    spectra, found = field.spectra(points, None, portion(progress, 0, 0.8)), []
    for nominal, low, high in standard_bands(fraction, band):
        times, levels = energy_decay_curve(field, points, (low, high))
        values, reasons = {"c50": float(clarity(field, (low, high))(spectra).mean())}, {}
        for name, (top, bottom) in _RANGES.items():
            used = (levels <= top) & (levels >= bottom)
            if used.sum() < 2 or levels[-1] > bottom - 10:
                reasons[name] = f"The decay falls by less than {10 - bottom} dB."
            else:
                values[name] = float(-60 / np.polyfit(times[used], levels[used], 1)[0])
        found.append(DecayBand(nominal, **values, reasons=reasons))
    return found
