"""The result of a fit."""

from collections.abc import Sequence

import numpy as np

from .arrays import Complex, Indices, Real
from .field import Field
from .kernels import Kernel
from .measurement import Measurement
from .progress import Progress, silent
from .settings import Settings
from .validation import checked_points


class Estimate(Field):
    """An estimated sound field. `at(points)` gives its RIRs.

    `settings` are those that made it. If `converged` is False, `warnings` says how far off it may
    be. `seconds` is the time that the fit took.
    """

    def __init__(
        self,
        measurement: Measurement,
        settings: Settings,
        converged: bool = True,
        warnings: Sequence[str] = (),
    ) -> None:
        super().__init__(measurement.fs, measurement.length, measurement.c)
        self.settings = settings
        self.converged = converged
        self.warnings = tuple(warnings)
        self.seconds = 0.0

    def at(self, points: Real, progress: Progress = silent) -> Real:
        return super().at(checked_points("points", points), progress)

    def __repr__(self) -> str:
        return f"<Estimate {self.settings}, converged={self.converged}>"


class KernelEstimate(Estimate):
    """U_l(r) = κ_l(r, `centres`) `weights`[l]."""

    def __init__(
        self,
        measurement: Measurement,
        settings: Settings,
        kernel: Kernel,
        centres: Real,
        weights: Complex,
        converged: bool = True,
        warnings: Sequence[str] = (),
    ) -> None:
        super().__init__(measurement, settings, converged, warnings)
        self.kernel, self.centres, self.weights = kernel, centres, weights

    def spectra(
        self, points: Real, bins: Indices | None = None, progress: Progress = silent
    ) -> Complex:
        bins = np.arange(len(self.weights)) if bins is None else np.asarray(bins)
        synthesis = self.kernel.synthesis(bins, np.asarray(points, float), self.centres)
        return synthesis(self.weights[bins], progress).T
