"""Running some work on every subband of a take, on all cores or on any executor."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import ExitStack
from functools import partial
from typing import TypeVar

from ...base.cache import SharedCache
from ...base.memory import memory_budget
from ...base.progress import Progress, silent
from ...base.threads import one_blas_thread, thread_pool, usable_cores
from ...data.measurement import Measurement
from .baseband import BasebandTake, Splitter
from .basis import design_lambda0
from .layout import Subband, SubbandLayout
from .regression import SubbandSampling

T = TypeVar("T")
Work = Callable[[SubbandSampling, Progress], T]
"""What to do with one subband. For an executor with other processes, it must be picklable."""

KEPT_BYTES = 160 << 20
"""Bases are kept for later fits only if all of a take's fit into this."""
_POLL_SECONDS = 0.01


class SplitTake:
    """A take whose subbands are solved apart. Only those in progress are held in memory.

    Parameters
    ----------
    measurement : Measurement
        It must have moving microphones and periodic excitation.
    executor : concurrent.futures.Executor, optional
        Where `map` runs its work. The default is one thread for each core.

    Examples
    --------
    >>> from sfviewer.core.solvers.subbands.layout import Subband
    >>> take = SplitTake(example_measurement)
    >>> take.sampling(Subband(range(8, 12), guard=4), 1e-3).band.signal.shape
    (1, 108)
    """

    def __init__(self, measurement: Measurement, executor: Executor | None = None) -> None:
        self._splitter, self._executor = Splitter(measurement), executor
        self._kept = SharedCache(KEPT_BYTES)

    def sampling(
        self, subband: Subband, lambda0: float, progress: Progress = silent, keep: bool = True
    ) -> SubbandSampling:
        """Return one subband's data and basis. With `keep`, they are cached."""

        def build() -> SubbandSampling:
            return SubbandSampling.of(self._splitter.cut(subband), lambda0, progress)

        return self._kept.get((subband, design_lambda0(lambda0)), build) if keep else build()

    def map(
        self, work: Work[T], layout: SubbandLayout, progress: Progress, first: int = 0
    ) -> Generator[tuple[Subband, T], None, None]:
        """Yield each subband with the result of its `work`, as they finish.

        Those nearest to the bin `first` begin first. Close the iterator to stop the others.
        """
        order = sorted(layout.subbands, key=lambda s: max(s.core[0] - first, first - s.core[-1]))
        shares = dict(zip(layout.subbands, layout.shares, strict=True))
        with ExitStack() as stack:
            futures = dict(zip(self._submit(work, layout, order, stack), order, strict=True))
            for future in futures:
                stack.callback(future.cancel)
            while futures:
                done = 1 - sum(shares[subband] for subband in futures.values())
                count = f"{len(order) - len(futures)} of {len(order)}"
                progress(max(done, 0.0), f"Solving band by band: {count} done")
                for future in wait(futures, _POLL_SECONDS, FIRST_COMPLETED).done:
                    yield futures.pop(future), future.result()

    def _submit(
        self, work: Work[T], layout: SubbandLayout, order: Sequence[Subband], stack: ExitStack
    ) -> list[Future[T]]:
        """Start the work, and leave on `stack` what ends it."""
        if self._executor is not None:
            task = partial(_work_elsewhere, work, layout.lambda0)
            return [self._executor.submit(task, self._splitter.cut(subband)) for subband in order]
        threads = max(1, min(usable_cores(), int(memory_budget() // layout.subband_bytes)))
        pool, check = stack.enter_context(thread_pool(threads, "Subband"))

        def work_here(subband: Subband) -> T:
            keep = layout.basis_bytes <= KEPT_BYTES
            return work(self.sampling(subband, layout.lambda0, check, keep), check)

        return [pool.submit(work_here, subband) for subband in order]


def _work_elsewhere(work: Work[T], lambda0: float, band: BasebandTake) -> T:
    with one_blas_thread():  # the executor's workers already fill the cores
        return work(SubbandSampling.of(band, lambda0), silent)
