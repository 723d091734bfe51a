"""One moving-microphone problem that is solved whole, by the solver that `choice.py` picks."""

from collections.abc import Callable, Hashable
from functools import partial

import numpy as np

from ..base.arrays import Real
from ..base.cache import Cache
from ..base.progress import Progress, portion, silent
from ..kernels import Kernel, von_mises_fisher
from .banded import BandedFactor, Loop, banded_matrix, close_loop
from .choice import Direct, WholeChoice
from .dense import DenseFactor, dense_matrix
from .iteration import Factor, Solution, solve_for_samples
from .modes import Modes, solve_for_modes
from .sampling import Sampling, virtual_tolerance

_MOST_REFINEMENTS = 60
_REUSE_RATIO = 2.1
"""A factor for a λ within this ratio is a cheaper preconditioner than a new one."""


class System:
    """(K + λI) a = p for one recording and one kernel, to be solved for any λ and any p.

    Parameters
    ----------
    sampling : Sampling
        The map A from the field to the samples.
    kernel : Kernel
        The prior covariance of the field.
    cache : Cache
        Where work is kept from one solve to the next.
    key : tuple
        Two hashable values that identify the sampling and the kernel in the cache.
    progress : callable, optional
        Called with the fraction done and the step's name. It may raise to cancel.

    Examples
    --------
    >>> from sfviewer.core.estimators.moving import moving_sampling
    >>> from sfviewer.core.estimators.workspace import Workspace
    >>> sampling = moving_sampling(Workspace(example_measurement), 1e-3)
    >>> system = System(sampling, example_estimate.kernel, Cache(), ("take", "krr-md"))
    >>> system.solve(example_measurement.moving.signal, lambda0=1e-3).converged
    True
    """

    def __init__(
        self,
        sampling: Sampling,
        kernel: Kernel,
        cache: Cache,
        key: tuple[Hashable, Hashable],
        progress: Progress = silent,
    ) -> None:
        self.sampling, self.kernel = sampling, kernel
        self._cache, self._key = cache, key
        self.gram = cache.recent(
            ("gram", key[0]), key[1], lambda: kernel.gram(sampling.positions, progress)
        )
        # The choice must not refer to this system, or the cycle would keep its memory.
        loop = partial(_closed_loop, sampling, kernel.wavenumbers[-1], cache, key[0])
        self.choice = WholeChoice(sampling, loop)

    def solve(self, signal: Real, lambda0: float, progress: Progress = silent) -> Solution:
        """Solve for `signal` (M, N). The result says whether it reached the tolerance.

        Iteration is cheapest unless λ is small. It gives way to a direct solve once that
        looks quicker.
        """
        signal = signal * self.sampling.used
        ridge = lambda0 * self.sampling.recording.excitation_energy
        attempts = []
        latest = self._cache.peek(("factor", self._key))
        if latest is not None and 1 / _REUSE_RATIO < latest.ridge / ridge < _REUSE_RATIO:
            attempts.append(self._refine(latest, signal, ridge, progress))
            if attempts[-1].converged:
                return attempts[-1]
        direct = self.choice.at_once(lambda0, portion(progress, 0, 0.1))
        if direct is None:
            attempts.append(self._iterate(signal, lambda0, ridge, progress))
            if attempts[-1].converged:
                return attempts[-1]
            direct = self.choice.at_last(lambda0, portion(progress, 0, 0.1))
        if direct is not None:
            factor = self._factor(direct, ridge, portion(progress, 0.1, 0.9))
            attempts.append(self._refine(factor, signal, ridge, portion(progress, 0.9, 1)))
        return min(attempts, key=lambda attempt: attempt.error)

    def _refine(self, factor: Factor, signal: Real, ridge: float, progress: Progress) -> Solution:
        return solve_for_samples(
            self.sampling, self.gram, signal, ridge, factor, _MOST_REFINEMENTS, progress
        )

    def _iterate(self, signal: Real, lambda0: float, ridge: float, progress: Progress) -> Solution:
        tolerance = virtual_tolerance(lambda0)
        modes = self._cache.recent(
            ("modes", self._key[0], tolerance),
            self._key[1],
            lambda: Modes(self.sampling, self.gram, tolerance, portion(progress, 0, 0.2)),
        )
        worthwhile = self.choice.stopping_rule(lambda0, progress)
        return solve_for_modes(
            self.sampling, modes, signal, ridge, worthwhile, portion(progress, 0.2, 1)
        )

    def _factor(self, direct: Direct, ridge: float, progress: Progress) -> Factor:
        sampling, loop = self.sampling, direct.loop
        factorise: Callable[..., Factor]
        if loop is None:
            build, factorise = partial(dense_matrix, sampling), partial(DenseFactor, sampling)
        else:
            build, factorise = partial(banded_matrix, loop, sampling), partial(BandedFactor, loop)
        self._cache.drop(("factor", self._key))
        matrix = self._cache.get(
            ("matrix", self._key, loop), lambda: build(self.gram, portion(progress, 0, 0.3))
        )
        while True:
            try:
                factor = factorise(matrix, ridge, portion(progress, 0.3, 1))
                return self._cache.put(("factor", self._key), factor)
            except np.linalg.LinAlgError:
                # λ is below the rounding error of K; a larger one still preconditions.
                ridge *= 10
                if not np.isfinite(ridge):
                    raise


def _closed_loop(
    sampling: Sampling,
    wavenumber: float,
    cache: Cache,
    key: Hashable,
    error: float,
    progress: Progress,
) -> Loop | None:
    def close() -> Loop | None:
        apart = sampling.positions[:, None] - sampling.positions
        top = von_mises_fisher(wavenumber, apart, 0, (0, 0, 1))
        return close_loop(sampling, top, error, progress)

    return cache.get(("loop", key, error), close)
