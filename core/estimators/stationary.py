"""The stationary methods: one small ridge regression in each frequency bin."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Complex, Real
from ..chunks import chunks
from ..estimate import Estimate, KernelEstimate
from ..kernels.base import mix
from ..measurement import Measurement
from ..memory import require_memory
from ..progress import Progress, portion, silent
from ..settings import Settings
from ..solvers.system import virtual_tolerance
from ..virtual import MOST_VIRTUAL_MICROPHONES, virtual_microphones
from .priors import Prior
from .workspace import Workspace

_CROWD = 300
"""From this many microphones on, fewer virtual ones are tried in their place."""


@dataclass(frozen=True)
class Array:
    """The data (bins, J) as seen from `centres`: `root` @ U(centres) + white noise.

    Without `root` the centres are the microphones themselves.
    """

    centres: Real
    data: Complex
    root: Real | None = None

    @property
    def nbytes(self) -> int:
        return self.data.nbytes

    def covariance(self, matrices: Complex) -> Complex:
        return matrices if self.root is None else self.root @ matrices @ self.root.T

    def weights(self, solved: Complex) -> Complex:
        return solved if self.root is None else solved @ self.root


def stationary_array(workspace: Workspace, lambda0: float, progress: Progress = silent) -> Array:
    tolerance = virtual_tolerance(lambda0) / 10
    return workspace.cache.get(
        ("array", tolerance), lambda: _array(workspace.measurement, tolerance, progress)
    )


def _array(measurement: Measurement, tolerance: float, progress: Progress) -> Array:
    measured = measurement.stationary
    assert measured is not None
    count = len(measured.positions)
    if count >= _CROWD:
        most = min(int(0.7 * count), MOST_VIRTUAL_MICROPHONES)
        few = virtual_microphones(
            measured.positions, measurement.wavenumbers[-1], tolerance, most, progress
        )
        if few is not None:
            # With W = QR, only QᵀU depends on the field.
            root = np.linalg.cholesky(few.weights.T @ few.weights).T
            return Array(
                few.positions,
                mix(np.linalg.inv(root).T, mix(few.weights.T, measured.spectra)).T,
                root,
            )
    require_memory(
        stationary_bytes(count, measurement.length),
        f"Solving for {count} microphones",
        "Use fewer microphones or a lower top frequency.",
    )
    return Array(measured.positions, measured.spectra.T)


def stationary_bytes(count: int, length: int) -> int:
    """The peak memory of a fit: the kernel at the wavenumbers that it is interpolated from."""
    return 16 * count * (count * min(length // 3 + 10, 160) + 2 * length)


def fit_stationary(
    prior_for: Callable[[Settings], Prior],
    workspace: Workspace,
    settings: Settings,
    progress: Progress,
) -> Estimate:
    kernel = prior_for(settings).kernel(workspace)
    array = stationary_array(workspace, settings.lambda0, portion(progress, 0, 0.1))
    ridge = settings.lambda0 * np.eye(len(array.centres))
    solved = np.empty(array.data.shape, complex)
    for bins, matrices in kernel.matrices(array.centres, array.centres):
        for part in chunks(len(bins), len(ridge) ** 3, 3e7):
            progress(0.1 + 0.9 * bins[part.start] / len(solved), "Solving")
            system = array.covariance(matrices[part]) + ridge
            data = np.ascontiguousarray(array.data[bins[part]])[..., None]
            if not np.iscomplexobj(system):
                data = data.view(float)
            solved[bins[part]] = np.linalg.solve(system, data).view(complex)[..., 0]
    return KernelEstimate(
        workspace.measurement, settings, kernel, array.centres, array.weights(solved)
    )
