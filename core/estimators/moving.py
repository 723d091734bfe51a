"""The moving-microphone methods, which are kernel ridge regression on the recorded samples.

They differ only in their kernel, which `priors.py` chooses. `solvers/` does the work.

References
----------
- J. Brunnström, M. B. Møller, J. Østergaard, S. Koyama, T. van Waterschoot and M. Moonen, "Sound
  field estimation with moving microphones using kernel ridge regression".
"""

from collections.abc import Callable

import numpy as np

from ..base.memory import TooLarge, memory_budget
from ..base.progress import Progress, portion, silent
from ..data.measurement import Measurement
from ..data.settings import Settings
from ..numerics.virtual import MOST_VIRTUAL_MICROPHONES, virtual_microphones
from ..solvers.choice import whole_bytes
from ..solvers.iteration import TOLERANCE, Solution
from ..solvers.sampling import Sampling, sampling_for, virtual_tolerance
from ..solvers.system import System
from .estimate import Estimate, KernelEstimate
from .priors import KernelRecipe
from .workspace import Workspace


def fit_moving(
    prior_for: Callable[[Settings], KernelRecipe],
    workspace: Workspace,
    settings: Settings,
    progress: Progress,
) -> Estimate:
    """Estimate the field from the moving microphones, with the kernel that `prior_for` gives."""
    system = moving_system(
        workspace, prior_for(settings), settings.lambda0, portion(progress, 0, 0.3)
    )
    solution = system.solve(
        system.sampling.recording.signal, settings.lambda0, portion(progress, 0.3, 1)
    )
    return KernelEstimate(
        workspace.measurement,
        settings,
        system.kernel,
        system.sampling.positions,
        solution.weights,
        solution.converged,
        convergence_warnings(solution),
    )


def convergence_warnings(solution: Solution) -> list[str]:
    """Return a warning if the solve did not converge, and otherwise none."""
    if solution.converged:
        return []
    return [
        f"The solve did not converge in {solution.iterations} iterations, so do not rely on this "
        f"result: it may be {solution.error / TOLERANCE:.2g} times further from the exact one than "
        "is allowed. Raise λ0, or use a shorter stretch."
    ]


def moving_system(
    workspace: Workspace, prior: KernelRecipe, lambda0: float, progress: Progress = silent
) -> System:
    """Return the linear system of KRR for the moving microphones.

    Parameters
    ----------
    workspace : Workspace
        A measurement that has moving microphones, and its cache.
    prior : KernelRecipe
        The kernel.
    lambda0 : float
        The smallest λ0 for which the system must be accurate enough.
    progress : callable, optional
        Called with the fraction done and the step's name. It may raise to cancel.

    Examples
    --------
    >>> from sfviewer.core.estimators.priors import diffuse
    >>> system = moving_system(Workspace(example_measurement), diffuse(Settings()), 1e-3)
    >>> system.solve(example_measurement.moving.signal, 1e-3).converged
    True
    """
    kernel = prior.kernel(workspace)
    sampling = moving_sampling(workspace, lambda0, portion(progress, 0, 0.6))
    key = virtual_tolerance(lambda0), prior
    return System(sampling, kernel, workspace.cache, key, portion(progress, 0.6, 1))


def moving_sampling(workspace: Workspace, lambda0: float, progress: Progress = silent) -> Sampling:
    """Return the map from the field to the moving microphones' samples. It is cached.

    Parameters
    ----------
    workspace : Workspace
        A measurement that has moving microphones, and its cache.
    lambda0 : float
        The smallest λ0 for which the map must be accurate enough.
    progress : callable, optional
        Called with the fraction done and the step's name. It may raise to cancel.

    Returns
    -------
    Sampling

    Raises
    ------
    TooLarge
        If the path needs more virtual microphones than fit in memory.

    Examples
    --------
    A few dozen virtual microphones stand for 512 positions.

    >>> sampling = moving_sampling(Workspace(example_measurement), 1e-3)
    >>> sampling.used.shape, len(sampling.positions) < 50
    ((1, 512), True)
    """
    tolerance = virtual_tolerance(lambda0)
    return workspace.cache.get(
        ("sampling", tolerance), lambda: _sampling(workspace.measurement, tolerance, progress)
    )


def _sampling(measurement: Measurement, tolerance: float, progress: Progress) -> Sampling:
    recording = measurement.moving
    assert recording is not None
    budget = memory_budget()
    counts = range(1, MOST_VIRTUAL_MICROPHONES + 1)
    most = sum(whole_bytes(recording.signal.size, recording.length, n) <= budget for n in counts)
    path = recording.positions[recording.used]
    microphones = virtual_microphones(path, measurement.wavenumbers[-1], tolerance, most, progress)
    if microphones is None:
        size = " × ".join(f"{side:.3g}" for side in np.ptp(path, axis=0))
        raise TooLarge(
            f"A path over {size} m at up to {measurement.fs / 2:g} Hz is too large to solve in "
            f"the {budget / 2**30:.1f} GiB that are free. Check that positions are in metres, "
            "then use a lower top frequency or a shorter stretch."
        )
    return sampling_for(recording, microphones)
