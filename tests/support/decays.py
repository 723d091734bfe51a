"""Fields that hold given RIRs, and what pyfar and pyrato read from RIRs."""

import warnings

import numpy as np

from sfviewer.core.analysis.field import AnalysedField
from sfviewer.core.data.field import Field
from sfviewer.core.data.measurement import Measurement, RirSet


class _Listed(Field):
    """RIR k lies at x = k, and between two of them the field is that of the nearer."""

    def __init__(self, rirs, fs):
        super().__init__(fs, rirs.shape[1], 343)
        self._spectra = np.fft.rfft(rirs)

    def spectra(self, points, bins=None, progress=None):
        return self._spectra[np.round(np.asarray(points)[:, 0]).astype(int) % len(self._spectra)]


def listed(rirs, fs, **more):
    """Return a field, and the points at which it has exactly these RIRs."""
    points = np.outer(np.arange(len(rirs)), (1.0, 0, 0))
    heard = rirs if rirs.any() else rirs + 1  # a field may be silent, but no measurement
    measurement = Measurement(fs, stationary=RirSet(heard, points), **more)
    return AnalysedField(_Listed(rirs, fs), measurement), points


def by_pyrato(rirs, fs, centre):
    """Return EDT, T20, T30 and C50 in one octave, from the mean of the squared RIRs.

    The RIRs must start together. pyrato gives a number however small the range is.
    """
    import pyfar
    import pyrato

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        band = (centre / 1.1, centre * 1.1)
        signals = pyfar.Signal(rirs, fs)
        octave = pyfar.dsp.filter.fractional_octave_bands(signals, 1, frequency_range=band, order=3)
        mean = pyfar.Signal(np.sqrt(np.mean(octave.time.reshape(rirs.shape) ** 2, axis=0)), fs)
        curve = pyrato.edc.energy_decay_curve_chu_lundeby(mean, time_shift=False)
        slope = pyrato.parameters.reverberation_time_linear_regression
        times = {name: slope(curve, name.upper()).item() for name in ("edt", "t20", "t30")}
        # The filter delays the sound, which would put the end of the 50 ms too early.
        start = np.median(pyfar.dsp.find_impulse_response_start(signals, threshold=10)) / fs
        limit = 1000 * (start + 0.05 + 2 / (np.pi * centre / np.sqrt(2)))
        return times | {"c50": pyrato.parameters.clarity(curve, limit).item()}
