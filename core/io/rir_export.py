"""Resampling RIRs, and writing them in formats that `measurement_file.load` opens again.

Resampling is trigonometric interpolation. It uses an inverse FFT if the RIR lasts a whole number
of new samples, and the chirp z-transform [1] otherwise.

References
----------
[1] Rabiner, Schafer and Rader, "The chirp z-transform algorithm and its application", Bell Syst.
    Tech. J. 48, 1969.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..base import limits
from ..base.arrays import Real
from ..base.errors import InputError, naming_file
from ..base.validation import checked_number
from ..data.calibration import Calibration
from ..data.measurement import Measurement, RirSet
from . import containers
from .atomic import check_output
from .measurement_file import save
from .reading import FilePath
from .rirs import sofa_writer, wav

AUDIO_RATE = 48_000.0
SUFFIXES = (*containers.SUFFIXES, ".sofa", ".wav")


def check_export_path(path: FilePath, inputs: Iterable[FilePath | None] = ()) -> None:
    """Raise `InputError` if RIRs cannot or should not be exported to a path.

    This is `check_output` for the RIR formats. It also checks the table that goes beside a WAV.

    Parameters
    ----------
    path : str or path
        The file to write.
    inputs : iterable of str, path or None, optional
        Files that must not be overwritten.

    Examples
    --------
    >>> try:
    ...     check_export_path("rirs.mp3")
    ... except InputError as error:
    ...     print(error)
    rirs.mp3: The format is not known. End the name in .npz, .mat, .sofa or .wav.
    """
    check_output(path, SUFFIXES, inputs)
    if Path(path).suffix.lower() == ".wav":
        wav.check_table(path)


def export_rirs(
    path: FilePath,
    measurement: Measurement,
    rirs: RirSet,
    rate: float | None = None,
    extra: Mapping[str, Any] | None = None,
    normalise: bool = False,
) -> None:
    """Write RIRs with their positions.

    Parameters
    ----------
    path : str or path
        The file to write. Its suffix, .npz, .mat, .sofa or .wav, chooses the format.
    measurement : Measurement
        Gives the RIRs' sample rate, the speed of sound, the source position, the room and the
        calibration. It is that of the one loudspeaker whose RIRs these are.
    rirs : RirSet
        The RIRs and their positions.
    rate : float, optional
        A sample rate in hertz to resample them to.
    extra : mapping of str to array_like, optional
        Further arrays for .npz and .mat. The other formats have no place for them.
    normalise : bool, optional
        Whether a WAV gets the one gain that puts its highest peak at −1 dBFS. The other formats
        always keep the true level.

    Examples
    --------
    >>> export_rirs("rirs.wav", example_measurement, example_measurement.reference, rate=8000)
    >>> Path("rirs.positions.csv").is_file(), sfviewer.load("rirs.wav").fs
    (True, 8000.0)
    """
    check_export_path(path)
    with naming_file(path):
        fs = measurement.fs
        if rate is not None and rate != fs:
            rate = checked_number("rate", rate, 1, limits.MAX_RATE, " Hz")
            rirs, fs = RirSet(resampled(rirs.rirs, fs, rate), rirs.positions), rate
        result = replace(
            measurement, fs=fs, moving=None, stationary=rirs, reference=None, region_bounds=None
        )
        known = replace(measurement.calibration, own_reference=False)
        result = replace(result, calibration=known if known.applied else Calibration())
        if (suffix := Path(path).suffix.lower()) == ".wav":
            wav.write(path, result, normalise)
        elif suffix == ".sofa":
            sofa_writer.write(path, result)
        else:
            save(path, result, extra)


def resampled(rirs: Real, fs: float, rate: float) -> Real:
    """Resample RIRs, keeping their timing and their gain at each frequency.

    Each RIR is treated as one period of a band-limited signal, which is sampled at the new rate.
    The samples are scaled by fs / rate, so that convolving with them gives the same level.

    Parameters
    ----------
    rirs : ndarray, shape (S, L)
        The RIRs.
    fs, rate : float
        The present and the new sample rate in hertz.

    Returns
    -------
    ndarray, shape (S, round(L * rate / fs))

    Examples
    --------
    >>> doubled = resampled(np.array([[0.0, 1.0, 0.0, 0.0]]), 1000, 2000)
    >>> doubled.shape, int(doubled.argmax()), float(doubled.sum().round(6))
    ((1, 8), 2, 1.0)
    """
    length = rirs.shape[1]
    exact = length * rate / fs
    count = max(round(exact), 2)
    if count > limits.MAX_RIR_LENGTH or len(rirs) * count > limits.MAX_RIR_VALUES:
        raise InputError(
            f"At {rate:g} Hz, {len(rirs)} RIRs of {count} samples are past the size limit. Export "
            "fewer points, or keep their own rate."
        )
    spectra = np.fft.rfft(rirs)[:, : int(np.ceil(exact / 2))]  # below the new Nyquist frequency
    if 2 * (spectra.shape[1] - 1) == length:
        spectra[:, -1] /= 2  # the old Nyquist bin stands for both signs of its frequency
    if abs(count - exact) < 1e-9:
        return np.fft.irfft(spectra, count)
    from scipy.signal import CZT

    spectra[:, 0] /= 2
    synthesis = CZT(spectra.shape[1], count, np.exp(2j * np.pi / exact))
    return np.array([synthesis(spectrum).real * (2 / exact) for spectrum in spectra])
