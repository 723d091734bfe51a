"""A result that was computed elsewhere, as an estimate that can be scored and drawn."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Complex, Indices, Real
from ..base.errors import InputError
from ..base.progress import Progress, silent
from ..data.field import Wavefront
from ..data.geometry import Plane
from ..data.given_result import GivenResult
from ..data.measurement import Measurement
from ..data.settings import Settings
from .estimate import Estimate
from .reference import ReferenceField
from .workspace import Workspace, fingerprint

_SAME_POINT = 1e-3
"""Points within this many metres are one point, so that rounded coordinates still match."""


class GivenEstimate(Estimate):
    """The given RIRs at their own points, and their band-limited interpolation between them.

    It is NaN wherever the points are too far apart to determine the field.
    """

    def __init__(self, measurement: Measurement, settings: Settings, result: GivenResult) -> None:
        from scipy.spatial import KDTree

        super().__init__(measurement, settings, warnings=result.warnings)
        self._result, self._tree = result, KDTree(result.rirs.positions)
        self._between = ReferenceField(replace(measurement, reference=result.rirs))

    def coverage(self, points: Real) -> tuple[str, ...]:
        """Return warnings about its score at these reference points. Raise if it can have none."""
        own = int((self._own_rows(points) >= 0).sum())
        known = int(np.isfinite(self.spectra(points, np.array([0]))).sum())
        remedy = "Give its RIRs at the measurement's 'reference_positions', in metres."
        if not known:
            raise InputError(f"None of its points is at or near a reference point. {remedy}")
        said = []
        if known < len(points):
            said.append(
                f"It is scored at only {known} of the {len(points)} reference points, so its NMSE "
                "cannot be compared exactly with the others."
            )
        if known > own:
            said.append(f"It was interpolated to {known - own} reference points to be scored.")
        return tuple(said)

    def slice(self, plane: Plane, frequency: float) -> Complex:
        measured = self.measured_bins[self.nearest_bin(frequency)]
        return self._between.slice(plane, frequency) * measured

    def wavefront(self, plane: Plane, progress: Progress = silent) -> Wavefront:
        return self._between.wavefront(plane, progress)

    def _own_rows(self, points: Real) -> Indices:
        """Return which of the given RIRs lies at each point, or −1."""
        distances, rows = self._tree.query(points)
        return np.where(distances <= _SAME_POINT, rows, -1)

    def _spectra(self, points: Real, bins: Indices, progress: Progress) -> Complex:
        rows = self._own_rows(points)
        spectra = self._result.rirs.spectra[np.ix_(rows, bins)]
        if (others := rows < 0).any():
            spectra[others] = self._between.spectra(points[others], bins, progress)
        return spectra


def fit_given(workspace: Workspace, settings: Settings, progress: Progress) -> Estimate:
    """Return the estimate of `settings.result`, unless that belongs to another measurement."""
    measurement, result = workspace.measurement, settings.result
    if result is None:
        raise InputError("The result's RIRs are missing. Add its file again.")
    if result.fingerprint != fingerprint(measurement).hex() or (
        result.rirs.length != measurement.length
    ):
        raise InputError("It is a result for another measurement or loudspeaker. Add a new one.")
    return GivenEstimate(measurement, settings, result)
