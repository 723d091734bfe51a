"""The memory and time that a fit will take, known before it starts, and smaller jobs to offer."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Real
from ..base.errors import FieldName
from ..base.memory import memory_budget
from ..base.progress import Progress, silent
from ..data.measurement import SPEED_OF_SOUND, Measurement
from ..data.settings import Settings
from ..numerics.virtual import count_virtual_microphones
from ..solvers.choice import Cost, SolverChoice
from . import method_of, priors
from .learned.cost import learned_moving_cost
from .learned.stationary import MOST_MICROPHONES
from .stationary import most_when_thinned, stationary_bytes, thinning_tolerance


@dataclass(frozen=True)
class Offer:
    """A smaller job, which keeps either a lower band or the start of the recording.

    Parameters
    ----------
    cost : Cost
        The cost of the smaller job.
    top_frequency : float, optional
        The top of the band that is kept, in hertz.
    seconds : float, optional
        How much of the recording is kept.

    Examples
    --------
    >>> print(Offer(Cost(2**27, 12, True, 300), top_frequency=750))
    up to 750 Hz (about 128 MiB and 12 s)
    """

    cost: Cost
    top_frequency: float | None = None
    seconds: float | None = None

    @property
    def label(self) -> str:
        """What the job keeps, as a phrase."""
        if self.seconds is not None:
            return f"the first {self.seconds:g} s"
        return f"up to {self.top_frequency:g} Hz"

    @property
    def field(self) -> FieldName:
        """The field, with its value, that asks for this job."""
        if self.seconds is not None:
            return FieldName("seconds", f"{self.seconds:g}")
        return FieldName("max_frequency", f"{self.top_frequency:g}")

    def __str__(self) -> str:
        return f"{self.label} ({self.cost})"


def cost_of(
    measurement: Measurement,
    settings: Settings,
    top_frequency: float | None = None,
    seconds: float | None = None,
    progress: Progress = silent,
) -> Cost:
    """Forecast the `Cost` of fitting a measurement, or a part of it.

    Parameters
    ----------
    measurement : Measurement
        The data to fit.
    settings : Settings
        The method and its regularisation.
    top_frequency : float, optional
        Only the band up to this many hertz is fitted.
    seconds : float, optional
        Only this much of the recording is fitted.
    progress : callable, optional
        Receives the fraction done and the step's name.

    Examples
    --------
    >>> whole = cost_of(example_measurement, Settings("krr-m"))
    >>> part = cost_of(example_measurement, Settings("krr-m"), top_frequency=100)
    >>> whole.fits, part.count < whole.count
    (True, True)
    """
    method, moving = method_of(settings), measurement.moving
    fs, length, c = measurement.fs, measurement.length, measurement.c
    if method.data == "moving" and moving is not None:
        stop = None if seconds is None else max(1, round(seconds * fs))
        choice = SolverChoice.of(measurement, stop, _kept_share(top_frequency, fs))
        return moving_cost(choice, settings, progress)
    if (method.prior or method.kind == "learned") and measurement.stationary is not None:
        positions = measurement.stationary.positions
        return cost_of_sizes(positions, fs, length, settings, c, top_frequency, progress)
    return Cost(0, 0.0, True, 0)


def moving_cost(choice: SolverChoice, settings: Settings, progress: Progress = silent) -> Cost:
    """Forecast the `Cost` of a moving method, in the way that `choice` solves it."""
    if method_of(settings).kind == "learned":
        return learned_moving_cost(choice, progress)
    return choice.chosen(settings.lambda0, has_smooth_kernel(settings), progress)


def has_smooth_kernel(settings: Settings) -> bool:
    """Return whether the kernel changes smoothly from bin to bin, which makes subbands quicker."""
    prior = method_of(settings).prior
    return prior in (priors.diffuse, priors.directional) and np.ndim(settings.beta) == 0


def cost_of_sizes(
    positions: Real,
    fs: float,
    length: int,
    settings: Settings,
    c: float = SPEED_OF_SOUND,
    top_frequency: float | None = None,
    progress: Progress = silent,
) -> Cost:
    """Forecast the `Cost` of a fit from positions and sizes alone, before there is a measurement.

    Parameters
    ----------
    positions : ndarray, shape (M, N, 3) or (M, 3)
        In metres: of M moving microphones at each of N samples, or of M stationary ones. The
        excitation of moving ones is taken to be periodic.
    fs : float
        The sample rate in hertz.
    length : int
        The RIR length in samples.
    settings : Settings
        The method and its regularisation.
    c : float
        The speed of sound in metres per second.
    top_frequency, progress : optional
        As in `cost_of`.

    Examples
    --------
    >>> line = np.outer(np.arange(20), [0.05, 0, 0])
    >>> print(cost_of_sizes(line, 1000, 500, Settings("krr-s")))
    about ... MiB and 1 s
    """
    share = _kept_share(top_frequency, fs)
    spacing = 2 * np.pi * fs / length / c
    if positions.ndim == 3:
        choice = SolverChoice(positions, length, spacing, length, share=share)
        return moving_cost(choice, settings, progress)
    count = len(positions)
    if most := most_when_thinned(count):
        top, tolerance = spacing * (length // 2) * share, thinning_tolerance(settings.lambda0)
        fewer = count_virtual_microphones(positions, top, tolerance, progress)
        count = fewer if fewer <= most else count
    length = int(np.ceil(length * share))
    size = stationary_bytes(count, length)
    seconds = length * count**2 * (2e-8 + 4e-11 * count)
    if method_of(settings).kind == "learned":
        seconds = 1 + 30 * seconds + 1e-5 * length * min(count, MOST_MICROPHONES)
    return Cost(size, seconds, size <= memory_budget(), count)


def _kept_share(top_frequency: float | None, fs: float) -> float:
    """Return the share of the bins that lie below `top_frequency`."""
    return 1.0 if top_frequency is None else min(1.0, 2 * top_frequency / fs)


def smaller_jobs(
    measurement: Measurement, settings: Settings, progress: Progress = silent
) -> list[Offer]:
    """Find the widest band, and the longest part of the recording, that can be fitted comfortably.

    Parameters
    ----------
    measurement : Measurement
        The data that are too costly to fit whole.
    settings : Settings
        The method and its regularisation.
    progress : callable, optional
        Receives the fraction done and the step's name.

    Returns
    -------
    list of Offer
        At most one of each kind, at a round value. Each is `comfortable`.

    Examples
    --------
    >>> [offer.label for offer in smaller_jobs(example_measurement, Settings("krr-m"))]
    ['up to 125 Hz']
    """

    def first_comfortable(values: Real, name: str) -> list[Offer]:
        for value in values:
            cost = cost_of(measurement, settings, progress=progress, **{name: value})
            if cost.comfortable:
                return [Offer(cost, **{name: float(value)})]
        return []

    tops = np.array([16000, 8000, 4000, 3000, 2000, 1500, 1000, 750, 500, 250, 125])
    offers = first_comfortable(tops[tops < measurement.fs / 2], "top_frequency")
    if method_of(settings).data == "moving" and measurement.moving is not None:
        stretches = np.array([600, 240, 120, 60, 30, 15, 8, 4, 2])
        period = (measurement.moving.period or measurement.length) / measurement.fs
        whole = measurement.moving.samples / measurement.fs
        shorter = stretches[(stretches < whole) & (stretches >= 4 * period)]
        offers += first_comfortable(shorter, "seconds")
    return offers
