"""The normalised mean square error (NMSE), Σ‖û − u‖² / Σ‖u‖², in decibels.

û is an estimated RIR and u the true one, and the sums run over points.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Complex, Mask, Real
from ..base.errors import InputError
from ..base.validation import checked_array, checked_number
from .field import bin_weights

Band = tuple[float, float]

_SILENCE = 1e-20
"""Bins this far below the truth's strongest hold only rounding error."""
_PERFECT = 1e-30


def default_band(fs: float, lowest: float = 0.0) -> Band:
    """Return the band over which errors are reported by default.

    At 1 kHz it is the paper's 20–480 Hz. It leaves out the lowest bins, which loudspeakers do not
    play, and the highest, which resamplers remove.

    Parameters
    ----------
    fs : float
        The sample rate in hertz.
    lowest : float, optional
        The measurement's `min_frequency`, below which the band does not reach.

    Returns
    -------
    tuple of float
        The lowest and the highest frequency in hertz.

    Examples
    --------
    >>> default_band(1000)
    (20.0, 480.0)
    """
    return max(min(20.0, 0.02 * fs), lowest), 0.48 * fs


def in_band(frequencies: Real, band: Band | None) -> Mask:
    """Return which bins lie in a band, with its ends included.

    Parameters
    ----------
    frequencies : ndarray, shape (bins,)
        The bins' frequencies in hertz.
    band : tuple of float or None
        The lowest and the highest frequency in hertz. None selects every bin.

    Returns
    -------
    ndarray of bool, shape (bins,)

    Raises
    ------
    InputError
        If `band` is not two numbers or holds no bin.

    Examples
    --------
    >>> in_band(np.array([0, 100, 200]), (50, 200))
    array([False,  True,  True])
    """
    if band is None:
        return np.ones(len(frequencies), bool)
    try:
        low, high = map(float, band)
    except (TypeError, ValueError):
        raise InputError(f"'band' is {band!r:.40}. Give (low, high) in hertz.") from None
    inside = (frequencies >= low * (1 - 1e-9)) & (frequencies <= high * (1 + 1e-9))
    if not inside.any():
        raise InputError(
            f"The band {low:g}–{high:g} Hz holds no frequency bin. Give a low and then a high "
            f"frequency from 0 to {frequencies[-1]:g} Hz."
        )
    return inside


@dataclass(frozen=True, eq=False, repr=False)
class Score:
    """The energy of an error and of the truth in each bin, summed over points.

    Parameters
    ----------
    frequencies : ndarray, shape (bins,)
        The bins' frequencies in hertz.
    error : ndarray, shape (bins,)
        The energy of the difference between the estimate and the truth.
    power : ndarray, shape (bins,)
        The energy of the truth.

    Examples
    --------
    >>> score = Score(np.array([100, 200]), error=np.array([0.01, 0.19]), power=np.ones(2))
    >>> round(score.nmse_db(), 1), round(score.nmse_db((50, 150)), 1)
    (-10.0, -20.0)
    """

    frequencies: Real
    error: Real
    power: Real

    @classmethod
    def of(cls, spectra: Complex, truth: Complex, fs: float, length: int) -> "Score":
        """Score `spectra` against `truth`, both (E, bins), for RIRs of `length` samples."""
        weights = bin_weights(length)
        return cls(
            np.fft.rfftfreq(length, 1 / fs),
            weights * energy(spectra - truth),
            weights * energy(truth),
        )

    def __repr__(self) -> str:
        return f"<Score: NMSE {self.nmse_db():.1f} dB over {len(self.frequencies)} bins>"

    def only(self, bins: Mask) -> "Score":
        """Return the score with all but the marked `bins` counted as silent."""
        return Score(self.frequencies, self.error * bins, self.power * bins)

    @property
    def per_frequency_db(self) -> Real:
        """The NMSE of each bin in dB, relative to its own power. NaN where the truth is silent."""
        audible = self.power > _SILENCE * self.power.max()
        return _decibels(self.error / np.where(audible, self.power, np.nan))

    def nmse_db(self, band: Band | None = None) -> float:
        """Return the NMSE over a band.

        Parameters
        ----------
        band : tuple of float, optional
            The lowest and the highest frequency in hertz. By default, every bin counts.

        Returns
        -------
        float
            The NMSE in dB, or NaN if the truth is silent in the band.
        """
        inside = in_band(self.frequencies, band)
        power = self.power[inside].sum()
        if power <= _SILENCE * self.power.max():
            return np.nan
        return float(_decibels(self.error[inside].sum() / power))


def energy(spectra: Complex) -> Real:
    """Return the squared magnitude of spectra, summed over points.

    Parameters
    ----------
    spectra : ndarray of complex, shape (E, bins)
        One spectrum for each point.

    Returns
    -------
    ndarray, shape (bins,)

    Examples
    --------
    >>> energy(np.array([[3, 1j], [4j, 0]]))
    array([25.,  1.])
    """
    return np.einsum("el,el->l", spectra.real, spectra.real) + np.einsum(
        "el,el->l", spectra.imag, spectra.imag
    )


def _decibels(ratio: Real) -> Real:
    return 10 * np.log10(np.maximum(ratio, _PERFECT))


def nmse(
    rirs: Real,
    truth: Real,
    fs: float | None = None,
    band: Band | None = None,
    *,
    per_frequency: bool = False,
) -> Any:
    """Return the normalised mean square error of estimated RIRs, in decibels.

    It is 10 log₁₀(Σ‖û − u‖² / Σ‖u‖²), where û is an estimated RIR, u is the true one, and the sums
    run over the points. Lower is better, and an estimate of all zeros gives 0 dB.

    Parameters
    ----------
    rirs : array_like, shape (E, L) or (L,)
        The estimated RIRs.
    truth : array_like, shape (E, L) or (L,)
        The true RIRs at the same points.
    fs : float, optional
        The sample rate in hertz. It is needed with `band`.
    band : tuple of float, optional
        The lowest and the highest frequency that count, in hertz. By default, all count.
    per_frequency : bool, optional
        Whether to give each `rfft` bin its own NMSE, as the window's error curve does.

    Returns
    -------
    float or ndarray of shape (L // 2 + 1,)
        The error in dB, or NaN if the truth is silent in the band. Per frequency, it is NaN in
        each bin that is silent or outside the band.

    Raises
    ------
    InputError
        If the shapes differ, or if `band` holds no bin or is given without `fs`.

    Examples
    --------
    An amplitude that is 10% too high is an error of −20 dB.

    >>> import sfviewer
    >>> round(sfviewer.nmse([[1.1, 0.0]], [[1.0, 0.0]]), 1)
    -20.0
    >>> sfviewer.nmse([[1.1, 0.0]], [[1.0, 0.0]], per_frequency=True).round(1)
    array([-20., -20.])
    """
    rirs, truth = np.atleast_2d(checked_array("rirs", rirs), checked_array("truth", truth))
    if rirs.shape != truth.shape or rirs.ndim != 2:
        raise InputError(
            f"'rirs' has shape {rirs.shape} and 'truth' {truth.shape}. Give both as (E, L)."
        )
    if band is not None and fs is None:
        raise InputError("A band is in hertz. Give 'fs' with it.")
    rate = 1.0 if fs is None else checked_number("fs", fs, 1, np.inf, " Hz")
    score = Score.of(np.fft.rfft(rirs), np.fft.rfft(truth), rate, rirs.shape[1])
    if per_frequency:
        return np.where(in_band(score.frequencies, band), score.per_frequency_db, np.nan)
    return score.nmse_db(band)
