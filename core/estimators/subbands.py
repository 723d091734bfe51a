"""The moving-microphone methods on a long take, which is solved band by band.

`solvers/subbands/` does the work. Neighbouring subbands both solve the bins at their seam, and how
far they disagree there tells how far the result is from the exact one.
"""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from math import ceil
from typing import Protocol

import numpy as np

from ..base.arrays import Complex, Indices, Real
from ..base.progress import Progress, portions
from ..data.measurement import Measurement
from ..data.settings import Settings
from ..kernels import Kernel
from ..kernels.base import ROUGH_ERROR
from ..solvers.subbands.layout import SubbandLayout
from ..solvers.subbands.regression import MOST_ITERATIONS, SubbandSampling
from .estimate import Estimate
from .workspace import Workspace

TOLERANCE_DB = -45.0
"""How far an estimate that is solved band by band may be from the exact one."""
_OVERLAP = 2  # the bins on either side of a seam that are compared
_SEAM_POINTS = 48
_EVALUATION = 1e-4  # the error allowed in evaluating a subband, relative to its amplitude


@dataclass(frozen=True, eq=False)
class SolvedBins:
    """The field in a run of bins: κ_l(r, `centres`) `weights`[l − `first`] in each bin l of `core`.

    `weights` may begin before the core and end after it. `rough` says that they are small enough
    not to amplify the error of `Kernel.rough`.
    """

    core: range
    first: int
    centres: Real
    weights: Complex
    converged: bool = True
    rough: bool = False

    def spectra(self, kernel: Kernel, points: Real, bins: Indices, progress: Progress) -> Complex:
        """Return the field at `points` in `bins`, as (points, bins)."""
        kernel, weights = kernel.rough() if self.rough else kernel, self.weights[bins - self.first]
        return kernel.synthesis(bins, points, self.centres)(weights, progress).T


class SubbandEstimate(Estimate):
    """An estimate whose runs of bins each have their own virtual microphones.

    It is zero in bins that no part holds, and `solved_bins` is False there. Where parts overlap,
    the later one counts.

    Parameters
    ----------
    measurement, settings : see `Estimate`
    kernel : Kernel
        The kernel κ_l of each bin l.
    parts : sequence of SolvedBins
        What has been solved.
    """

    def __init__(
        self,
        measurement: Measurement,
        settings: Settings,
        kernel: Kernel,
        parts: Sequence[SolvedBins],
    ) -> None:
        super().__init__(measurement, settings)
        self.kernel, self.parts = kernel, tuple(parts)
        self._owners = np.full(len(self.frequencies), -1)
        for index, part in enumerate(parts):
            self._owners[part.core.start : part.core.stop] = index
        self.solved_bins = self._owners >= 0

    def _spectra(self, points: Real, bins: Indices, progress: Progress) -> Complex:
        spectra, owners = np.zeros((len(points), len(bins)), complex), self._owners[bins]
        for index, report in portions(progress, np.unique(owners[owners >= 0]).tolist()):
            own = owners == index
            spectra[:, own] = self.parts[index].spectra(self.kernel, points, bins[own], report)
        spectra.imag[:, 2 * bins % self.length == 0] = 0
        return spectra

    def deviation_db(self, points: Real, progress: Progress) -> float:
        """Estimate the distance from the exact solution at `points`, from the parts' seams."""
        apart = power = 0.0
        for (below, above), report in portions(progress, list(pairwise(self.parts))):
            bins = np.arange(above.core.start - _OVERLAP, above.core.start + _OVERLAP)
            bins = bins[bins < len(self.measured_bins)]
            one, other = (p.spectra(self.kernel, points, bins, report) for p in (below, above))
            counts = (len(below.core) + len(above.core)) * self.measured_bins[bins]
            apart += np.sum(np.abs(one - other) ** 2 * counts)
            power += np.sum(np.abs(one + other) ** 2 * counts) / 4
        return float(10 * np.log10(apart / power)) if apart else -np.inf


class Onlooker(Protocol):
    """Wants one bin's subband solved first, and each subband as soon as it is solved."""

    @property
    def wanted_bin(self) -> int: ...

    def add(self, part: SolvedBins) -> None: ...


def solve_subband(
    kernel: Kernel,
    lambda0: float,
    sampling: SubbandSampling,
    progress: Progress,
    most: int = MOST_ITERATIONS,
) -> SolvedBins:
    """Fit the recording in one subband, in at most `most` iterations."""
    subband = sampling.band.subband
    solution = sampling.fit(kernel, lambda0, sampling.band.signal[None], progress, most)
    weights = solution.weights[subband.guard - _OVERLAP : _OVERLAP - subband.guard, :, 0].copy()
    rough = ROUGH_ERROR * np.linalg.norm(weights) <= _EVALUATION * np.linalg.norm(solution.fields)
    first, centres = subband.core.start - _OVERLAP, sampling.basis.centres
    return SolvedBins(subband.core, first, centres, weights, solution.converged, bool(rough))


def fit_in_subbands(
    workspace: Workspace,
    settings: Settings,
    kernel: Kernel,
    layout: SubbandLayout,
    progress: Progress,
    onlooker: Onlooker | None = None,
) -> SubbandEstimate:
    """Estimate the field band by band. The result warns if it is not within `TOLERANCE_DB`."""
    measurement, parts = workspace.measurement, []
    work = partial(solve_subband, kernel, settings.lambda0)
    first = onlooker.wanted_bin if onlooker else 0
    with closing(workspace.split_take.map(work, layout, progress, first)) as results:
        for _, part in results:
            parts.append(part)
            if onlooker:
                onlooker.add(part)
    parts.sort(key=lambda part: part.first)
    estimate = SubbandEstimate(measurement, settings, kernel, parts)
    points = measurement.region.even_points(_SEAM_POINTS)
    deviation = estimate.deviation_db(points, lambda _, step: progress(1, step))
    if failed := [part.core for part in parts if not part.converged]:
        low, high = estimate.frequencies[[failed[0][0], failed[-1][-1]]]
        estimate.converged = False
        estimate.warnings += (
            f"The solve did not converge between {low:.0f} and {high:.0f} Hz, so do not rely on "
            "the result there. Raise λ0.",
        )
    elif deviation > TOLERANCE_DB:
        said = (
            f"Solving band by band added an error of about {ceil(deviation)} dB (the aim is "
            f"{TOLERANCE_DB:.0f} dB). That matters only if the estimate's own error is nearly as "
            "low. A larger λ0 or a longer take lowers it."
        )
        estimate.warnings += (said.replace("-", "−"),)
    return estimate
