"""What an estimator is given to work with."""

import hashlib
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np

from ..base.cache import Cache
from ..data.measurement import Measurement
from ..data.per_measurement import PerMeasurement
from ..solvers.choice import SolverChoice
from ..solvers.subbands.running import SplitTake

Data = Literal["moving", "stationary"]
_lasting: PerMeasurement[Any] = PerMeasurement()


class Workspace:
    """A measurement and a cache for the work that its fits share.

    Parameters
    ----------
    measurement : Measurement
        It is kept without its reference RIRs, so that no estimator can read the truth.
    interactive : bool, optional
        Whether fits with other values of λ are likely to follow.
    executor : concurrent.futures.Executor, optional
        Where the subbands of a long take are solved. The default is one thread for each core.

    Examples
    --------
    >>> print(Workspace(example_measurement).measurement.reference)
    None
    """

    def __init__(
        self, measurement: Measurement, interactive: bool = False, executor: Executor | None = None
    ) -> None:
        self.interactive = interactive
        self.measurement = replace(measurement, reference=None)
        self.cache = Cache()
        self.executor = executor
        self.once = partial(_lasting.get, measurement)
        """``once(key, build, progress)`` keeps slow work for every workspace of the measurement."""

    @cached_property
    def solver_choice(self) -> SolverChoice:
        """How the moving microphones are solved, and at what cost."""
        return SolverChoice.of(self.measurement)

    @cached_property
    def split_take(self) -> SplitTake:
        """The moving microphones' subbands."""
        return SplitTake(self.measurement, self.executor)


def fingerprint(measurement: Measurement, data: Data | None = None) -> bytes:
    """Return a hash of a measurement's rate and of its microphones' data.

    Parameters
    ----------
    measurement : Measurement
    data : {"moving", "stationary"}, optional
        Which microphones count. By default, all do.

    Examples
    --------
    >>> fingerprint(example_measurement, "moving") == fingerprint(example_measurement)
    False
    """
    digest, arrays = hashlib.sha256(repr((measurement.fs, measurement.length)).encode()), []
    if data != "stationary" and (moving := measurement.moving):
        arrays += [moving.signal, moving.positions, moving.excitation, moving.used]
    if data != "moving" and (stationary := measurement.stationary):
        arrays += [stationary.rirs, stationary.positions]
    for array in arrays:
        digest.update(np.ascontiguousarray(array).data)
    return digest.digest()
