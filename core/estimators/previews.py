"""What can be shown of an estimate while it is being solved.

First comes a preview: the bins about one frequency, solved alone. If the take is solved band by
band, each subband then follows as it is finished.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Real
from ..base.progress import Progress, silent
from ..data.field import bin_weights
from ..data.measurement import Measurement
from ..data.metrics import Score, energy
from ..data.settings import Settings
from ..kernels import Kernel
from . import method_of
from .estimate import Estimate
from .stationary import stationary_array
from .subbands import SolvedBins, SubbandEstimate, solve_subband
from .workspace import Workspace

_MOST_ITERATIONS = 150


@dataclass(frozen=True)
class Watch:
    """Asks a fit for its results so far. Both functions are called on the fit's thread.

    Parameters
    ----------
    frequency : callable
        Returns the frequency in hertz that is wanted first. It may change during the fit.
    show : callable
        Receives each unfinished `Estimate`. It is zero where its `solved_bins` are False, and
        may still change a little where they are True.

    Examples
    --------
    >>> from sfviewer.core.estimators.engine import Engine
    >>> early = []
    >>> field = Engine(sfviewer.simulate()).fit(Settings(), watch=Watch(lambda: 300, early.append))
    >>> early[0].frequencies[early[0].solved_bins]
    array([300., 302., 304.])
    """

    frequency: Callable[[], float]
    show: Callable[[Estimate], object]


class _PreviewedBins(SolvedBins):
    """A few bins that were solved alone, and are only good for a picture."""


class Previews:
    """Keeps a `Watch` supplied during one fit of a method that has a fixed kernel."""

    def __init__(
        self, workspace: Workspace, settings: Settings, kernel: Kernel, watch: Watch
    ) -> None:
        self._workspace, self._settings, self._watch = workspace, settings, watch
        self._shown = SubbandEstimate(workspace.measurement, settings, kernel, ())
        self._tried: set[int] = set()

    @property
    def wanted_bin(self) -> int:
        return self._shown.nearest_bin(self._watch.frequency())

    def follow(self, progress: Progress) -> None:
        """Show a preview of the wanted frequency, unless it has been shown already."""
        index = self.wanted_bin
        if not (self._shown.solved_bins[index] or index in self._tried):
            self._tried.add(index)
            moving = method_of(self._settings).data == "moving"
            if part := (self._moving if moving else self._stationary)(index, progress):
                self._show(_PreviewedBins(**vars(part)), *self._shown.parts)

    def add(self, part: SolvedBins) -> None:
        """Show a finished subband, in place of any preview of its bins."""
        self._show(*self._shown.parts, part)

    def _show(self, *parts: SolvedBins) -> None:
        measurement = self._workspace.measurement
        self._shown = SubbandEstimate(measurement, self._settings, self._shown.kernel, parts)
        self._watch.show(self._shown)

    def _moving(self, index: int, progress: Progress) -> SolvedBins | None:
        workspace, lambda0 = self._workspace, self._settings.lambda0
        subband = workspace.solver_choice.preview(index)
        if subband is None:
            return None
        sampling = workspace.split_take.sampling(subband, lambda0, progress)
        return solve_subband(self._shown.kernel, lambda0, sampling, progress, _MOST_ITERATIONS)

    def _stationary(self, index: int, progress: Progress) -> SolvedBins:
        lambda0 = self._settings.lambda0
        array = stationary_array(self._workspace, lambda0, progress)
        matrix = array.covariance(self._shown.kernel.formula(index, array.centres, array.centres))
        solved = np.linalg.solve(matrix + lambda0 * np.eye(len(matrix)), array.data[index])
        return SolvedBins(
            range(index, index + 1), index, array.centres, array.weights(solved[None])
        )


class RunningScore:
    """Scores an estimate that arrives band by band. Each subband is evaluated only once.

    Parameters
    ----------
    measurement : Measurement
        It must have reference RIRs.

    Examples
    --------
    >>> print(RunningScore(example_measurement).of(example_estimate))
    None
    """

    def __init__(self, measurement: Measurement) -> None:
        assert measurement.reference is not None
        self._reference = measurement.reference
        self._energies: dict[SolvedBins, tuple[Real, Real]] = {}

    def of(self, estimate: Estimate, progress: Progress = silent) -> Score | None:
        """Return the score of the finished subbands, or None if there are none.

        All other bins count as silent, including those of a preview.
        """
        parts = estimate.parts if isinstance(estimate, SubbandEstimate) else ()
        subbands = [part for part in parts if not isinstance(part, _PreviewedBins)]
        if not subbands:
            return None
        reference = self._reference
        error, power = np.zeros((2, len(estimate.frequencies)))
        for part in subbands:  # a subband that is solved again follows its first attempt
            bins = np.array(part.core)
            if part not in self._energies:
                found = estimate.spectra(reference.positions, bins, progress)
                truth = reference.spectra[:, bins]
                self._energies[part] = energy(found - truth), energy(truth)
            error[bins], power[bins] = self._energies[part]
        weights = bin_weights(estimate.length)
        score = Score(estimate.frequencies, weights * error, weights * power)
        return score.only(estimate.measured_bins)
