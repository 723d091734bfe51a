"""Probed points: where a click puts one, and the RIRs there."""

from dataclasses import dataclass

import numpy as np

from sfviewer.core.base.arrays import Real, Vector, as_vector
from sfviewer.core.base.progress import Progress, silent
from sfviewer.core.data.geometry import PLANE_AXES
from sfviewer.core.data.metrics import Score
from sfviewer.core.estimators.reference import ReferenceField

from .loaded import LoadedMeasurement, Result
from .numbers import format_number
from .session import View

NEAR_ENOUGH = 0.02
"""A point within this many metres of the region counts as inside, since a line has no width."""
_SAME_PLACE = 1e-6
_PULL = 0.13
"""How far a click is pulled, as a share of the drawn box."""


def point_name(point: Vector, decimals: int = 3) -> str:
    """Return a point as text, such as "(0.1, 0, −0.2) m"."""
    return f"({', '.join(format_number(round(part, decimals), '.12g') for part in point)}) m"


def clicked_point(loaded: LoadedMeasurement, click: Real) -> Real:
    """Return a click rounded to the millimetre, and pulled onto a region too thin to hit."""
    region, size = loaded.measurement.region, loaded.box.size
    near = (region.size < 0.02 * size) & (np.abs(click - region.centre) < _PULL * size)
    return np.where(
        near, region.centre, np.clip(click.round(3), loaded.box.lower, loaded.box.upper)
    )


def nearest_reference(loaded: LoadedMeasurement, point: Vector) -> int | None:
    """Return the index of the reference RIR nearest to `point`, or None without a reference."""
    if (reference := loaded.measurement.reference) is None:
        return None
    return int(np.linalg.norm(reference.positions - point, axis=1).argmin())


def slice_middle(loaded: LoadedMeasurement, view: View) -> Vector:
    """Return the middle of the view's slice, which is probed until the user places a probe."""
    centre = loaded.box.centre
    centre[PLANE_AXES[view.axes][2]] = view.offset
    return as_vector(centre.round(9))


def true_rir(loaded: LoadedMeasurement, point: Vector) -> Real | None:
    """Return the true RIR at `point`, or None if it is not known there."""
    rir = _reference_at(loaded, point)
    if rir is None and loaded.truth_at:
        rir = loaded.truth_at(point)
    return rir if rir is not None and np.isfinite(rir).all() else None


def _reference_at(loaded: LoadedMeasurement, point: Vector) -> Real | None:
    reference, index = loaded.measurement.reference, nearest_reference(loaded, point)
    near = reference and np.linalg.norm(reference.positions[index] - point) < _SAME_PLACE
    return reference.rirs[index] if reference and near else None


@dataclass(frozen=True, eq=False)
class ProbeReading:
    """The RIRs at `point`. `truth` is None where it is unknown.

    It is `interpolated` between a file's reference RIRs, unless the point is one of theirs.
    """

    result: Result
    point: Vector
    estimate: Real
    truth: Real | None
    interpolated: bool

    @classmethod
    def take(cls, result: Result, point: Vector, progress: Progress = silent) -> "ProbeReading":
        """Evaluate `result`, and the truth where it is known, at `point`."""
        loaded, estimate = result.loaded, result.estimate.at(np.array([point]), progress)[0]
        interpolated = (
            isinstance(loaded.truth, ReferenceField) and _reference_at(loaded, point) is None
        )
        return cls(result, point, estimate, true_rir(loaded, point), interpolated)

    @property
    def nmse_db(self) -> float | None:
        """The NMSE at this point alone, over the measurement's band, or None without a truth."""
        if self.truth is None:
            return None
        spectra = np.fft.rfft([self.estimate]), np.fft.rfft([self.truth])
        score = Score.of(*spectra, self.result.estimate.fs, len(self.truth))
        return score.nmse_db(self.result.loaded.band)
