"""The memory and time that a fit will take, known before it starts, and smaller jobs to offer."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Real
from ..base.errors import FieldName
from ..base.memory import memory_budget
from ..base.progress import Progress, silent
from ..data.measurement import SPEED_OF_SOUND, Measurement
from ..data.settings import Settings
from ..numerics.virtual import MOST_VIRTUAL_MICROPHONES, count_virtual_microphones
from ..solvers.system import virtual_tolerance
from . import METHODS
from .moving import moving_bytes
from .stationary import most_when_thinned, stationary_bytes, thinning_tolerance

COMFORTABLE_SECONDS = 30.0
"""A fit that takes longer counts as a large job."""
_TYPICAL_ITERATIONS = 70


@dataclass(frozen=True)
class Cost:
    """The peak memory and the time of a first fit on two cores, to about a factor of three.

    Parameters
    ----------
    nbytes : float
        The peak memory in bytes.
    seconds : float
        The time.
    fits : bool
        Whether the job is within the memory budget and the limit on virtual microphones.
    count : int
        The number of microphones, real or virtual, that the fit solves for.

    Examples
    --------
    >>> print(Cost(3 * 2**30, 300, True, 900))
    about 3.0 GiB and 5 min
    """

    nbytes: float
    seconds: float
    fits: bool
    count: int

    def __str__(self) -> str:
        size, time = f"{max(self.nbytes / 2**20, 1):.0f} MiB", f"{max(self.seconds, 1):.0f} s"
        if self.nbytes > 2**29:
            size = f"{self.nbytes / 2**30:.1f} GiB"
        if self.seconds > 120:
            time = f"{self.seconds / 60:.0f} min"
        return f"about {size} and {time}"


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
    count: int | None = None,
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
    count : int, optional
        The `count` of an earlier forecast, which saves counting the virtual microphones again.

    Examples
    --------
    >>> whole = cost_of(example_measurement, Settings("krr-m"))
    >>> part = cost_of(example_measurement, Settings("krr-m"), top_frequency=100)
    >>> whole.fits, part.count < whole.count
    (True, True)
    """
    method, moving = METHODS[settings.method], measurement.moving
    if method.data == "moving" and moving is not None:
        stop = None if seconds is None else max(1, round(seconds * measurement.fs))
        positions, periodic = moving.positions[:, :stop], moving.periodic
    elif method.uses_lambda and measurement.stationary is not None:
        positions, periodic = measurement.stationary.positions, True
    else:
        return Cost(0, 0.0, True, 0)
    fs, length, c = measurement.fs, measurement.length, measurement.c
    return cost_of_sizes(
        positions, fs, length, settings, c, periodic, top_frequency, progress, count
    )


def cost_of_sizes(
    positions: Real,
    fs: float,
    length: int,
    settings: Settings,
    c: float = SPEED_OF_SOUND,
    periodic: bool = True,
    top_frequency: float | None = None,
    progress: Progress = silent,
    count: int | None = None,
) -> Cost:
    """Forecast the `Cost` of a fit from positions and sizes alone, before there is a measurement.

    Parameters
    ----------
    positions : ndarray, shape (M, N, 3) or (M, 3)
        In metres: of M moving microphones at each of N samples, or of M stationary ones.
    fs : float
        The sample rate in hertz.
    length : int
        The RIR length in samples.
    settings : Settings
        The method and its regularisation.
    c : float
        The speed of sound in metres per second.
    periodic : bool
        Whether the moving microphones' excitation is periodic.
    top_frequency, progress, count : optional
        As in `cost_of`.

    Examples
    --------
    >>> line = np.outer(np.arange(20), [0.05, 0, 0])
    >>> print(cost_of_sizes(line, 1000, 500, Settings("krr-s")))
    about ... MiB and 1 s
    """
    share = 1.0 if top_frequency is None else min(1.0, 2 * top_frequency / fs)
    wavenumber = 2 * np.pi * np.fft.rfftfreq(length, 1 / fs)[-1] / c * share
    length = int(np.ceil(length * share))
    if positions.ndim == 3:
        recorded = positions[..., 0].size
        if count is None:
            path = positions[:, :: 1 + recorded // 200_000].reshape(-1, 3)
            tolerance = virtual_tolerance(settings.lambda0)
            count = count_virtual_microphones(path, wavenumber, tolerance, progress)
        samples = int(recorded * share)
        iterations = _TYPICAL_ITERATIONS * max(1.0, 1e-3 / settings.lambda0) ** 0.25
        # With fewer periods than virtual microphones, the preconditioner is less effective.
        iterations *= max(1.0, count * length / max(samples, 1))
        per_weight = 1e-7 + iterations * (8e-10 if periodic else 2e-8)
        time = count * (samples * per_weight + length * count * (4e-8 + 1.5e-10 * count))
        time += iterations * 6e-10 * length * count**2  # transforms to the modes and back
        size, possible = moving_bytes(samples, length, count), count <= MOST_VIRTUAL_MICROPHONES
    else:
        if count is None:
            count = len(positions)
            if most := most_when_thinned(count):
                tolerance = thinning_tolerance(settings.lambda0)
                fewer = count_virtual_microphones(positions, wavenumber, tolerance, progress)
                count = fewer if fewer <= most else count
        time = length * count**2 * (2e-8 + 4e-11 * count)
        size, possible = stationary_bytes(count, length), True
    time *= METHODS[settings.method].effort
    return Cost(size, time, possible and size <= memory_budget(), count)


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
        At most one of each kind, at a round value. Each fits in memory and takes at most
        `COMFORTABLE_SECONDS`.

    Examples
    --------
    >>> [offer.label for offer in smaller_jobs(example_measurement, Settings("krr-m"))]
    ['up to 125 Hz']
    """

    def first_comfortable(values: Real, name: str) -> list[Offer]:
        for value in values:
            cost = cost_of(measurement, settings, progress=progress, **{name: value})
            if cost.fits and cost.seconds <= COMFORTABLE_SECONDS:
                return [Offer(cost, **{name: float(value)})]
        return []

    tops = np.array([16000, 8000, 4000, 3000, 2000, 1500, 1000, 750, 500, 250, 125])
    offers = first_comfortable(tops[tops < measurement.fs / 2], "top_frequency")
    if METHODS[settings.method].data == "moving" and measurement.moving is not None:
        stretches = np.array([600, 240, 120, 60, 30, 15, 8, 4, 2])
        period = (measurement.moving.period or measurement.length) / measurement.fs
        whole = measurement.moving.samples / measurement.fs
        shorter = stretches[(stretches < whole) & (stretches >= 4 * period)]
        offers += first_comfortable(shorter, "seconds")
    return offers
