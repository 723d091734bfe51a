"""The field that every analysis reads: calibrated, with its expected error, and quick to reread."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import TypeVar

import numpy as np

from ..base.arrays import Complex, Indices, Real
from ..base.cache import SharedCache, Sized
from ..base.progress import Progress, silent
from ..data.field import Field
from ..data.geometry import Plane
from ..data.measurement import Measurement
from ..quality.uncertainty import Uncertainty

_CACHE_BYTES = 128 << 20
T = TypeVar("T", bound=Sized)


class AnalysedField(Field):
    """A field on its measurement's scale of levels. It remembers its spectra at recent points.

    So a change of smoothing, band or gain evaluates no kernel. Do not change what it returns.

    Parameters
    ----------
    field : Field
        An estimate, or a true field.
    measurement : Measurement
        What was measured. It gives the calibration, the region and the measured band.
    uncertainty : Uncertainty, optional
        The error model of any estimate from the same microphones.

    Attributes
    ----------
    bins : slice
        The measured bins above 0 Hz, to which every analysis keeps.
    measured_frequencies : ndarray
        Their frequencies in hertz.

    Examples
    --------
    >>> field = AnalysedField(example_estimate, example_measurement)
    >>> field.spectra(np.zeros((1, 3))) is field.spectra(np.zeros((1, 3)))
    True
    """

    def __init__(
        self, field: Field, measurement: Measurement, uncertainty: Uncertainty | None = None
    ) -> None:
        super().__init__(field.fs, field.length, field.c)
        self.measurement = measurement
        self.bins = slice(max(int(np.argmax(measurement.measured_bins)), 1), None)
        self._field, self._uncertainty = field, uncertainty
        self._gain = measurement.calibration.gain
        self._cache = SharedCache(_CACHE_BYTES)

    @cached_property
    def measured_frequencies(self) -> Real:
        return self.frequencies[self.bins]

    def is_smooth_on(self, plane: Plane) -> bool:
        return self._field.is_smooth_on(plane)

    def spectra(
        self, points: Real, bins: Indices | None = None, progress: Progress = silent
    ) -> Complex:
        if bins is not None:
            return self._gain * self._field.spectra(points, bins, progress)
        points = np.asarray(points, float)
        return self._cache.get(
            ("spectra", points.tobytes()),
            lambda: self._gain * self._field.spectra(points, None, progress),
        )

    def remembered(self, key: Hashable, build: Callable[[], T]) -> T:
        """Return what `build` makes of this field. It is kept under `key` while there is room."""
        return self._cache.get(key, build)

    def error_power(self, points: Real, progress: Progress = silent) -> Real | None:
        """Return the expected |estimate − truth|² in each bin, or None if it is not known.

        Parameters
        ----------
        points : ndarray, shape (E, 3)
            Positions in metres.
        progress : callable, optional
            Called with the fraction done and the step's name.

        Returns
        -------
        ndarray of shape (E, L // 2 + 1), or None
        """
        if (known := self._uncertainty) is None:
            return None

        def evaluate() -> Real:
            spectra = self.spectra(points, None, progress) / self._gain
            return self._gain**2 * known.of_spectra(points, spectra, progress).error

        return self._cache.get(("error", np.asarray(points, float).tobytes()), evaluate)
