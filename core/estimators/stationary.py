"""The stationary methods: one small kernel ridge regression in each frequency bin.

References
----------
- N. Ueno, S. Koyama and H. Saruwatari, "Kernel ridge regression with constraint of Helmholtz
  equation for sound field interpolation", Proc. IWAENC, 2018.
- J. Brunnström, M. B. Møller, J. Østergaard, S. Koyama, T. van Waterschoot and M. Moonen, "Sound
  field estimation with moving microphones using kernel ridge regression".
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Complex, Indices, Real
from ..base.chunks import chunks
from ..base.memory import require_memory
from ..base.progress import Progress, portion, silent
from ..data.measurement import Measurement
from ..data.settings import Settings
from ..kernels import Kernel
from ..kernels.base import mix
from ..numerics.virtual import MOST_VIRTUAL_MICROPHONES, virtual_microphones
from ..solvers.sampling import virtual_tolerance
from ..solvers.tridiagonal import TridiagonalForms
from .estimate import Estimate, KernelEstimate
from .priors import KernelRecipe
from .workspace import Workspace

_CROWD = 300
"""From this many microphones on, fewer virtual ones are tried in their place."""
_WORTH_REDUCING = range(32, 400)
"""Fewer microphones are solved afresh as quickly, and reducing more would stall other threads."""


@dataclass(frozen=True)
class MicrophoneArray:
    """The stationary microphones' spectra, in the form in which they are fitted.

    `data` (bins, J) is `root` @ U(`centres`) plus white noise. `root` (J, J) is there when virtual
    microphones stand in for the real ones. Without it, the centres are the microphones themselves.
    """

    centres: Real
    data: Complex
    root: Real | None = None

    @property
    def nbytes(self) -> int:
        return self.data.nbytes

    def covariance(self, matrices: Complex) -> Complex:
        """Return the prior covariance of `data`, given the kernel among the centres."""
        return matrices if self.root is None else self.root @ matrices @ self.root.T

    def weights(self, solved: Complex) -> Complex:
        """Return the kernel weights at the centres, given the solution for `data`."""
        return solved if self.root is None else solved @ self.root


def thinning_tolerance(lambda0: float) -> float:
    """Return the variance that virtual microphones may leave unexplained at real ones."""
    return virtual_tolerance(lambda0) / 10


def most_when_thinned(count: int) -> int:
    """Return the most virtual microphones that are worth using for `count` real ones, or 0."""
    return min(int(0.7 * count), MOST_VIRTUAL_MICROPHONES) if count >= _CROWD else 0


def stationary_array(
    workspace: Workspace, lambda0: float, progress: Progress = silent
) -> MicrophoneArray:
    """Return the stationary microphones' data, ready to be fitted. It is cached.

    A large array is replaced by fewer virtual microphones where that loses nothing.

    Parameters
    ----------
    workspace : Workspace
        A measurement that has stationary microphones, and its cache.
    lambda0 : float
        The smallest λ0 for which virtual microphones must be accurate enough.
    progress : callable, optional
        Called with the fraction done and the step's name. It may raise to cancel.

    Returns
    -------
    MicrophoneArray

    Raises
    ------
    TooLarge
        If the fit would not fit in memory.

    Examples
    --------
    >>> array = stationary_array(Workspace(example_measurement), 1e-3)
    >>> array.centres.shape, array.data.shape
    ((8, 3), (33, 8))
    """
    tolerance = thinning_tolerance(lambda0)
    return workspace.cache.get(
        ("array", tolerance), lambda: _array(workspace.measurement, tolerance, progress)
    )


def _array(measurement: Measurement, tolerance: float, progress: Progress) -> MicrophoneArray:
    measured = measurement.stationary
    assert measured is not None
    count = len(measured.positions)
    if most := most_when_thinned(count):
        few = virtual_microphones(
            measured.positions, measurement.wavenumbers[-1], tolerance, most, progress
        )
        if few is not None:
            # With W = QR, only QᵀU depends on the field.
            root = np.linalg.cholesky(few.weights.T @ few.weights).T
            return MicrophoneArray(
                few.positions,
                mix(np.linalg.inv(root).T, mix(few.weights.T, measured.spectra)).T,
                root,
            )
    require_memory(
        stationary_bytes(count, measurement.length),
        f"Solving for {count} microphones",
        "Use fewer microphones or a lower top frequency.",
    )
    return MicrophoneArray(measured.positions, measured.spectra.T)


def stationary_bytes(count: int, length: int) -> int:
    """Return the peak memory of a fit to `count` microphones with RIRs of `length` samples.

    Most of it is the kernel at the wavenumbers from which it is interpolated.
    """
    return 16 * count * (count * min(length // 3 + 10, 160) + 2 * length)


def fit_stationary(
    prior_for: Callable[[Settings], KernelRecipe],
    workspace: Workspace,
    settings: Settings,
    progress: Progress,
) -> Estimate:
    """Estimate the field from the stationary microphones, with the kernel from `prior_for`."""
    prior = prior_for(settings)
    kernel = prior.kernel(workspace)
    array = stationary_array(workspace, settings.lambda0, portion(progress, 0, 0.1))
    matrices = _covariances(array, kernel, portion(progress, 0.1, 1))
    count, cache = len(array.centres), workspace.cache
    has_room = 16 * array.data.size * count < cache.limit / 3
    if workspace.interactive and count in _WORTH_REDUCING and has_room:
        kind = "tridiagonal", array.centres.tobytes()
        forms = cache.recent(kind, prior, lambda: TridiagonalForms(matrices, array.data))
        solved = forms.solve(settings.lambda0)
    else:
        solved = _solve(matrices, array.data, settings.lambda0)
    return KernelEstimate(
        workspace.measurement, settings, kernel, array.centres, array.weights(solved)
    )


def _solve(matrices: Iterator[tuple[Indices, Complex]], data: Complex, lambda0: float) -> Complex:
    ridge = lambda0 * np.eye(data.shape[1])
    solved = np.empty(data.shape, complex)
    for bins, some in matrices:
        columns = np.ascontiguousarray(data[bins])[..., None]
        if not np.iscomplexobj(some):
            columns = columns.view(float)
        solved[bins] = np.linalg.solve(some + ridge, columns).view(complex)[..., 0]
    return solved


def _covariances(
    array: MicrophoneArray, kernel: Kernel, progress: Progress
) -> Iterator[tuple[Indices, Complex]]:
    for bins, matrices in kernel.matrices(array.centres, array.centres):
        for part in chunks(len(bins), len(array.centres) ** 3, 3e7):
            progress(bins[part.start] / len(array.data), "Solving")
            yield bins[part], array.covariance(matrices[part])
