"""The signal-to-noise ratio in standard octaves, and the finding that it gives."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...analysis.bands import standard_bands
from ...base.arrays import Real
from ...data.metrics import Band, default_band
from ...dsp.onsets import onset
from .findings import BAD_SNR_DB, LOW_SNR_DB, BandSnr, Finding

_LOWEST_DB, _HIGHEST_DB = -10, 60
_SLIVER = 1.15  # less of an octave than this ratio of frequencies is not worth a figure
_EARLY, _LATE = (0.3, 0.6), (0.6, 0.9)  # parts of an RIR; its end may hold a fade or pre-ringing
_FILTERED = 1e-3  # of the mean power
_STEADY_DB = 2.0
_FEWEST_CYCLES = 2  # an octave's width in hertz, times the seconds in which its noise is read


def judged_band(lowest: float, top: float) -> Band:
    """Return the band in which the SNR is given. It starts where scores start by default."""
    return default_band(2 * top, lowest)[0], top


def octave_snrs(frequencies: Real, powers: Real, noise: Real, band: Band) -> tuple[BandSnr, ...]:
    """Return the SNR in each octave's part of `band`, from the total and the noise's power.

    The powers are densities at rising `frequencies`, each of which stands for those nearest to it.
    """
    edges = np.r_[0, (frequencies[1:] + frequencies[:-1]) / 2, np.inf]
    found = []
    for octave in standard_bands(1, (band[0] / 2, 2 * band[1])):
        low, high = max(octave.low, band[0]), min(octave.high, band[1])
        inside = (frequencies >= low) & (frequencies <= high)
        weights = np.diff(np.clip(edges, low, high))
        if high < _SLIVER * low or not inside.any() or not (total := weights @ powers):
            continue
        ratio = total / max(weights @ noise, 1e-12 * total) - 1
        level = float(10 * np.log10(max(ratio, 10 ** (_LOWEST_DB / 10))))
        partial, capped = high / low < 0.97 * octave.high / octave.low, level > _HIGHEST_DB
        found.append(BandSnr(low, high, min(level, _HIGHEST_DB), octave.nominal, partial, capped))
    return tuple(found)


def rir_snrs(rirs: Real, fs: float, kept: slice, band: Band) -> tuple[BandSnr, ...]:
    """Return the energy of the `kept` samples of RIRs (S, L), relative to that of their noise.

    The noise is read from the tail. If that still decays, the noise can only be lower.
    """
    energy = np.mean(rirs**2, axis=0)
    end = np.flatnonzero(energy > 1e-20 * energy.max()).max(initial=0) + 1
    rirs, first = rirs[:, :end], onset(energy)  # padding holds no noise
    length = rirs[:, kept].shape[1]
    span = min(end - first, 2 * length)
    size = int(span * (_LATE[1] - _LATE[0]))
    if min(size, length) < 16:
        return ()
    window, count = np.hanning(size), max(length, size)

    def density(samples: Real) -> Real:
        return np.sum(np.abs(np.fft.rfft(samples, count)) ** 2, axis=0)

    def snrs(part: tuple[float, float]) -> tuple[BandSnr, ...]:
        tail = rirs[:, first + int(part[0] * span) :][:, :size]
        noise = density(tail * window) * length / (window @ window)
        return octave_snrs(frequencies, powers, noise, band)

    powers, frequencies = density(rirs[:, kept]), np.fft.rfftfreq(count, 1 / fs)

    def filtered_out(one: BandSnr) -> bool:
        """A filter lowers the sound and the noise alike, so their ratio says nothing there."""
        inside = powers[(frequencies >= one.low) & (frequencies <= one.high)]
        return not one.weak and inside.mean() < _FILTERED * powers.mean()

    return tuple(
        replace(late, at_least=late.at_least or late.snr_db - early.snr_db > _STEADY_DB)
        for early, late in zip(snrs(_EARLY), snrs(_LATE), strict=True)
        if (late.high - late.low) * size / fs >= _FEWEST_CYCLES and not filtered_out(late)
    )


def lowest_snrs(each: Iterable[tuple[BandSnr, ...]]) -> tuple[BandSnr, ...]:
    """Return each octave's lowest SNR among several places or loudspeakers."""
    best_first = sorted(
        (band for bands in each for band in bands), key=lambda band: (not band.weak, band.snr_db)
    )[::-1]
    lowest = {band.frequency: band for band in best_first}
    return tuple(lowest[frequency] for frequency in sorted(lowest))


def snr_finding(bands: tuple[BandSnr, ...], remedy: str, allowed: int = 0) -> Finding:
    """Report the SNR, as a fault with this `remedy` if it is low in more octaves than `allowed`."""
    weak = [band for band in bands if band.weak]
    listed = ", ".join(f"{round(band.snr_db)} dB at {band.frequency:g} Hz" for band in weak)
    if len(weak) > allowed:
        useless = all(band.weak and band.snr_db < BAD_SNR_DB for band in bands)
        return Finding("snr", "bad" if useless else "warning", f"The SNR is low: {listed}.", remedy)
    if weak:
        return Finding("snr", "good", f"It is low only in some octaves: {listed}.")
    if not (known := [band for band in bands if band.snr_db >= LOW_SNR_DB]):
        return Finding("snr", "unchecked", "Too little lies after the sound to show the noise.")
    where = "every octave" if len(known) == len(bands) else "every octave that shows its noise"
    least = round(min(band.snr_db for band in known))
    return Finding("snr", "good", f"It is {least} dB or more in {where}.")


def rirs_finding(bands: tuple[BandSnr, ...]) -> Finding:
    """Report the SNR of stationary RIRs, as a fault if it is low in most octaves.

    Their band is not fitted to the loudspeaker, as a take's is, so a few octaves may hold no sound.
    """
    remedy = "Measure again, louder or for longer, or leave those octaves out of the band."
    return snr_finding(bands, remedy, len(bands) // 2)
