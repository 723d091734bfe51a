"""One moving-microphone problem, and the choice of its solver."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.arrays import Real
from ..base.cache import Cache
from ..base.memory import memory_budget
from ..base.progress import Progress, portion, silent
from ..kernels import Kernel, von_mises_fisher
from .banded import BandedFactor, Loop, banded_matrix, close_loop, least_factor_flops
from .dense import DenseFactor, dense_bytes, dense_flops, dense_matrix
from .iteration import TOLERANCE, Factor, Solution, solve_for_samples
from .modes import Modes, solve_for_modes
from .sampling import Sampling

# Costs are compared in seconds of a nominal machine, so that the choice is reproducible.
_FLOPS = 2.5e10
_ITERATIONS_AT_ONE = 2.5
"""About how many iterations λ0 = 1 needs. They grow as 1/√λ0; a well-filled region needs fewer."""
_DIRECT_AT_ONCE = 5.0
"""If a direct solve takes longer than this, iteration is tried first unless it is hopeless."""
_DIRECT_AT_MOST = 90.0
_MOST_ITERATIONS = 6000
_MOST_REFINEMENTS = 60
_REUSE_RATIO = 2.1
"""A factor for a λ within this ratio is a cheaper preconditioner than a new one."""


def virtual_tolerance(lambda0: float) -> float:
    """Return the share of variance that virtual microphones may leave unexplained.

    Parameters
    ----------
    lambda0 : float
        The regularisation λ0. A small one amplifies the error, so it needs a tighter tolerance.

    Returns
    -------
    float

    Examples
    --------
    >>> virtual_tolerance(1e-3), virtual_tolerance(1e-6)
    (1e-09, 1e-12)
    """
    return 1e-9 if lambda0 >= 1e-4 else 1e-12


@dataclass(frozen=True)
class _Direct:
    """A direct solver and its cost: the banded one over `loop`, or the dense one without it."""

    seconds: float
    loop: Loop | None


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
        self._iteration_seconds = 2e-4 + sampling.seconds + 6e-10 * self.gram.size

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
        iterations = _ITERATIONS_AT_ONE / np.sqrt(lambda0)
        ceiling = _DIRECT_AT_ONCE if iterations < _MOST_ITERATIONS else _DIRECT_AT_MOST
        worth = min(iterations * self._iteration_seconds, ceiling)
        direct = self._direct(lambda0, worth, portion(progress, 0, 0.1))
        if direct is None:
            attempts.append(self._iterate(signal, lambda0, ridge, progress))
            if attempts[-1].converged:
                return attempts[-1]
            direct = self._direct(lambda0, _DIRECT_AT_MOST, portion(progress, 0, 0.1))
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
        step = self._iteration_seconds
        errors: list[float] = []

        def worthwhile(error: float) -> bool:
            """Return whether finishing at the recent pace costs less than a direct solve."""
            errors.append(min([error, *errors[-1:]]))
            done = len(errors) - 1
            if done % 25 or done < 50:
                return True
            pace = max(np.log(errors[done // 2] / errors[-1]) / (done / 2), 1e-9)
            # The pace tends to pick up, so the forecast is trusted only as far as experience goes.
            left = min(np.log(errors[-1] / TOLERANCE) / pace, 3 * done)
            rival = self._direct(lambda0, min(left * step, _DIRECT_AT_MOST), progress)
            return done < _MOST_ITERATIONS and rival is None

        return solve_for_modes(
            self.sampling, modes, signal, ridge, worthwhile, portion(progress, 0.2, 1)
        )

    def _direct(self, lambda0: float, seconds: float, progress: Progress) -> _Direct | None:
        """Return the cheaper direct solver, if one fits in memory and in `seconds`."""
        sampling, options = self.sampling, []
        dense = _Direct(dense_flops(sampling) / _FLOPS, None)
        if dense.seconds <= seconds and dense_bytes(sampling) <= memory_budget():
            options.append(dense)
        # The error of W's Fourier series must stay below λ. It moves in steps of 100, so that
        # nearby values of λ share one matrix.
        error = 0.1 * 100.0 ** np.floor(np.log10(np.clip(lambda0, 1e-8, 0.1)) / 2 + 1e-9)
        least = least_factor_flops(sampling, error) / _FLOPS
        if sampling.recording.period == sampling.length and least < min(seconds, dense.seconds):
            loop = self._cache.get(
                ("loop", self._key[0], error), lambda: self._loop(error, progress)
            )
            if (
                loop
                and loop.flops(len(self.gram)) <= seconds * _FLOPS
                and loop.factor_bytes <= memory_budget()
            ):
                options.append(_Direct(loop.flops(len(self.gram)) / _FLOPS, loop))
        return min(options, key=lambda option: option.seconds, default=None)

    def _loop(self, error: float, progress: Progress) -> Loop | None:
        positions = self.sampling.positions
        top = von_mises_fisher(
            self.kernel.wavenumbers[-1], positions[:, None] - positions, 0, (0, 0, 1)
        )
        return close_loop(self.sampling, top, error, progress)

    def _factor(self, direct: _Direct, ridge: float, progress: Progress) -> Factor:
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
