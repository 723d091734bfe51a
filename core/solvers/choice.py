"""The one place where the solver is chosen, from a forecast of what each would cost.

`SolverChoice` decides whether a take is solved whole or band by band. For one that is solved whole,
`WholeChoice` decides between the iteration and the direct solvers. Times are seconds on two cores
of a nominal machine, so that the choice is reproducible.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.arrays import Mask, Real
from ..base.memory import memory_budget
from ..base.progress import Progress, silent
from ..data.measurement import Measurement
from ..numerics.virtual import MOST_VIRTUAL_MICROPHONES, count_virtual_microphones
from .banded import Loop, least_factor_flops
from .dense import dense_bytes, dense_flops
from .iteration import TOLERANCE
from .sampling import Sampling, virtual_tolerance
from .subbands.layout import PathSummary, Subband, SubbandLayout
from .subbands.running import KEPT_BYTES

COMFORTABLE_SECONDS = 30.0
"""A fit that takes longer counts as a large job."""
_SUBBAND_ALLOWANCE = 4
"""A fit band by band may take this many times as long, since it has results from the start."""
_QUICK_SECONDS = 1.5
"""A take that is solved whole in this time is never split."""
_ENOUGH_PERIODS = 100
"""With fewer periods than this, the ends of a take matter, and subbands lose a little of them."""
_WIDER_GUARD = 24
"""The bins that are added to the least guard after a fit has missed its tolerance."""
_GUARD_FOR_TURNS = 20
"""The least guard, in bins, if a period lasts several RIRs. Each bin then leaks into many."""
_BANDED_EFFORT = 3.0
"""What the banded solver adds on a short take, relative to the work before any solve."""
_CORES = 2
_FLOPS = 2.5e10
_ITERATIONS_AT_ONE = 2.5
"""About how many iterations λ0 = 1 needs. They grow as 1/√λ0; a well-filled region needs fewer."""
_DIRECT_AT_ONCE = 5.0
"""If a direct solve takes longer than this, iteration is tried first unless it is hopeless."""
_DIRECT_AT_MOST = 90.0
_MOST_ITERATIONS = 6000


@dataclass(frozen=True)
class Cost:
    """The peak memory and the time of a first fit on two cores, to about a factor of two.

    Parameters
    ----------
    nbytes : float
        The peak memory in bytes.
    seconds : float
        The time.
    fits : bool
        Whether the job is within the memory budget and the limit on virtual microphones.
    count : int
        The most microphones, real or virtual, that the fit solves for at once.
    layout : SubbandLayout, optional
        The subbands, if the fit goes band by band.

    Examples
    --------
    >>> print(Cost(3 * 2**30, 300, True, 900))
    about 3.0 GiB and 5 min
    """

    nbytes: float
    seconds: float
    fits: bool
    count: int
    layout: SubbandLayout | None = None

    @property
    def comfortable(self) -> bool:
        """Whether the job fits, and is quick enough to be started without asking."""
        allowance = _SUBBAND_ALLOWANCE if self.layout else 1
        return self.fits and self.seconds <= COMFORTABLE_SECONDS * allowance

    def __str__(self) -> str:
        size, time = f"{max(self.nbytes / 2**20, 1):.0f} MiB", f"{max(self.seconds, 1):.0f} s"
        if self.nbytes > 2**29:
            size = f"{self.nbytes / 2**30:.1f} GiB"
        if self.seconds > 120:
            time = f"{self.seconds / 60:.0f} min"
        return f"about {size} and {time}"


def whole_bytes(samples: int, length: int, count: int) -> int:
    """Return the peak memory of solving a take whole.

    It counts two copies of the weights W, and the kernel matrices G with their modes.

    Parameters
    ----------
    samples, length, count : int
        The samples of all microphones, the RIRs' length, and the number of virtual microphones.

    Examples
    --------
    >>> whole_bytes(8000, 500, 40) // 2**20
    14
    """
    return count * (16 * (samples + length) + 12 * length * count)


class SolverChoice:
    """Forecasts the ways to solve one take, and chooses between them.

    Parameters
    ----------
    positions : ndarray, shape (M, N, 3)
        The microphones' positions at each sample, in metres.
    length : int
        L, the RIRs' length in samples.
    spacing : float
        The wavenumber of bin 1, in rad/m.
    period : int or None
        The excitation's period in samples. Without one, the take is always solved whole.
    used : ndarray of bool, shape (M, N), optional
        Which samples are used. By default all are.
    share : float, optional
        The share of the bins, from the lowest, that would be kept by lowering the sample rate.

    Examples
    --------
    >>> take = example_measurement.moving
    >>> print(SolverChoice(take.positions, take.length, 0.1, take.period).chosen(1e-3).layout)
    None
    """

    def __init__(
        self,
        positions: Real,
        length: int,
        spacing: float,
        period: int | None,
        used: Mask | None = None,
        share: float = 1.0,
    ) -> None:
        self._positions, self._length, self._used = positions, length, used
        self._spacing, self._period, self._share = spacing, period, share
        self.length = int(np.ceil(length * share))
        self._counts: dict[float, int] = {}
        self._budget = 0

    @classmethod
    def of(
        cls, measurement: Measurement, samples: int | None = None, share: float = 1.0
    ) -> "SolverChoice":
        """Return the choice for the moving microphones, or for their first `samples`."""
        take, spacing = measurement.moving, float(measurement.wavenumbers[1])
        assert take is not None
        positions, used = take.positions[:, :samples], take.used[:, :samples]
        return cls(positions, take.length, spacing, take.period, used, share)

    @cached_property
    def path(self) -> PathSummary:
        return PathSummary(self._positions, self._length, self._used)

    def chosen(self, lambda0: float, smooth: bool = True, progress: Progress = silent) -> Cost:
        """Return the cost of solving whole or band by band, whichever is better.

        Solving whole is exact, so it is preferred unless the take is long and splitting saves much.
        `smooth` says whether the kernel changes smoothly with frequency.
        """
        whole = self.whole(lambda0, progress)
        if whole.fits and whole.seconds <= _QUICK_SECONDS:
            return whole
        if whole.comfortable and self.path.periods < max(_ENOUGH_PERIODS, 2 * self.path.edges):
            return whole
        split = self.split(lambda0, smooth)
        if split is None or (whole.fits and not (split.fits and split.seconds < whole.seconds / 2)):
            return whole
        return split

    def ways(self, lambda0: float, smooth: bool = True) -> Iterator[SubbandLayout | None]:
        """Yield the chosen way, and then those to try if it misses its tolerance.

        A way is a layout of subbands, or None for solving whole. Wider guards come first, if they
        would be much wider and save much. Then comes the exact solve, if it is comfortable.
        """
        chosen = self.chosen(lambda0, smooth).layout
        yield chosen
        if chosen is None:
            return
        wider, whole = self.split(lambda0, smooth, wide=True), self.whole(lambda0)
        if wider and wider.layout and wider.fits:
            much_wider = wider.layout.subbands[-1].guard >= 1.5 * chosen.subbands[-1].guard
            if much_wider and not (whole.comfortable and whole.seconds < 3 * wider.seconds):
                yield wider.layout
        if whole.comfortable:
            yield None

    def whole(self, lambda0: float, progress: Progress = silent) -> Cost:
        """Return the cost of solving all bins at once."""
        recorded, tolerance = self._positions[..., 0].size, virtual_tolerance(lambda0)
        if tolerance not in self._counts:
            points = self._positions[:, :: 1 + recorded // 200_000].reshape(-1, 3)
            top = self._spacing * (self._length // 2) * self._share
            self._counts[tolerance] = count_virtual_microphones(points, top, tolerance, progress)
        count, length = self._counts[tolerance], self.length
        samples = int(recorded * self._share)
        # The fewer periods there are for each virtual microphone, the more iterations.
        sparseness = min(count * length / max(samples, 1), 4)
        iterations = 4 + 7 * sparseness**2 * (1e-3 / lambda0) ** 0.3
        step = self.sampling_seconds(count) + 7e-10 * length * count**2
        preparing = count * (1e-7 * samples + length * count * (4e-8 + 1.5e-10 * count))
        solving = iterations * step
        if self._period == self._length and recorded < _ENOUGH_PERIODS * self._length:
            solving = min(solving, _BANDED_EFFORT * preparing)
        seconds = preparing + solving
        size = whole_bytes(samples, length, count)
        return Cost(size, seconds, count <= MOST_VIRTUAL_MICROPHONES and self._holds(size), count)

    def sampling_seconds(self, count: int) -> float:
        """Return the time of mapping `count` virtual microphones to the samples and back."""
        samples = int(self._positions[..., 0].size * self._share)
        return count * samples * (8e-10 if self._period else 2e-8)

    def split(self, lambda0: float, smooth: bool = True, wide: bool = False) -> Cost | None:
        """Return the cost of solving band by band, or None if the take cannot be split.

        With `wide`, the guards are wider than they usually need to be.
        """
        if not self._splits:
            return None
        bins = self.length // 2 + 1
        least_guard = _GUARD_FOR_TURNS * (self._period != self._length) + _WIDER_GUARD * wide
        layout = self.path.layout(bins, self._spacing, lambda0, smooth, least_guard)
        if 2 * max(subband.width for subband in layout.subbands) > self.length:
            return None
        shared = 24 * self._positions[..., 0].size * self._share
        shared += layout.basis_bytes if layout.basis_bytes <= KEPT_BYTES else 0
        # If memory is short, the subbands are solved one at a time.
        fits = self._holds(shared + layout.subband_bytes)
        fits &= layout.fields <= MOST_VIRTUAL_MICROPHONES
        size = shared + _CORES * layout.subband_bytes
        return Cost(size, sum(layout.seconds) / _CORES, fits, layout.fields, layout)

    def preview(self, index: int) -> Subband | None:
        """Return the narrow subband that previews the bin `index`, or None if there is none."""
        if not self._splits:
            return None
        subband = self.path.about(index, self._length // 2 + 1, self._spacing)
        return subband if 2 * subband.width <= self._length else None

    @property
    def _splits(self) -> bool:
        # Each edge costs a subband some data and some time, so there must not be too many.
        return bool(self._period) and self.path.edges <= 4 * self.path.periods + 8

    def _holds(self, size: float) -> bool:
        # A job that fitted once still does, although less is free now: its cache holds the memory.
        if size > self._budget:
            self._budget = max(self._budget, memory_budget())
        return size <= self._budget


@dataclass(frozen=True)
class Direct:
    """A direct solver and its cost: the banded one over `loop`, or the dense one without it."""

    seconds: float
    loop: Loop | None


class WholeChoice:
    """Chooses between iterating and a direct solver, for the take that `sampling` describes.

    `close_loop` prepares the banded solver for a given error. It gives None for too rough a path.
    """

    def __init__(
        self, sampling: Sampling, close_loop: Callable[[float, Progress], Loop | None]
    ) -> None:
        self._sampling, self._close_loop = sampling, close_loop
        self._bins = len(sampling.bin_weights)
        products = 6e-10 * self._bins * len(sampling.positions) ** 2
        self.iteration_seconds = 2e-4 + sampling.seconds + products

    def at_once(self, lambda0: float, progress: Progress) -> Direct | None:
        """Return a direct solver, if one looks quicker than iterating."""
        iterations = _ITERATIONS_AT_ONE / np.sqrt(lambda0)
        ceiling = _DIRECT_AT_ONCE if iterations < _MOST_ITERATIONS else _DIRECT_AT_MOST
        return self._direct(lambda0, min(iterations * self.iteration_seconds, ceiling), progress)

    def at_last(self, lambda0: float, progress: Progress) -> Direct | None:
        """Return a direct solver for when the iteration has given up, if one is affordable."""
        return self._direct(lambda0, _DIRECT_AT_MOST, progress)

    def stopping_rule(self, lambda0: float, progress: Progress) -> Callable[[float], bool]:
        """Return a function that is given each iteration's error, and says whether to go on."""
        errors: list[float] = []

        def worthwhile(error: float) -> bool:
            """Return whether finishing at the recent pace costs less than a direct solve."""
            errors.append(min([error, *errors[-1:]]))
            done = len(errors) - 1
            if done % 25 or done < 50:
                return True
            pace = max(np.log(errors[done // 2] / errors[-1]) / (done / 2), 1e-9)
            # The pace tends to pick up, so the forecast is trusted only as far as experience goes.
            left = min(np.log(errors[-1] / TOLERANCE) / pace, 3 * done) * self.iteration_seconds
            rival = self._direct(lambda0, min(left, _DIRECT_AT_MOST), progress)
            return done < _MOST_ITERATIONS and rival is None

        return worthwhile

    def _direct(self, lambda0: float, seconds: float, progress: Progress) -> Direct | None:
        """Return the cheaper direct solver, if one fits in memory and in `seconds`."""
        sampling, options = self._sampling, []
        dense = Direct(dense_flops(sampling) / _FLOPS, None)
        if dense.seconds <= seconds and dense_bytes(sampling) <= memory_budget():
            options.append(dense)
        # The error of W's Fourier series must stay below λ. It moves in steps of 100, so that
        # nearby values of λ share one matrix.
        error = 0.1 * 100.0 ** np.floor(np.log10(np.clip(lambda0, 1e-8, 0.1)) / 2 + 1e-9)
        least = least_factor_flops(sampling, error) / _FLOPS
        if sampling.recording.period == sampling.length and least < min(seconds, dense.seconds):
            loop = self._close_loop(error, progress)
            if (
                loop
                and loop.flops(self._bins) <= seconds * _FLOPS
                and loop.factor_bytes <= memory_budget()
            ):
                options.append(Direct(loop.flops(self._bins) / _FLOPS, loop))
        return min(options, key=lambda option: option.seconds, default=None)
