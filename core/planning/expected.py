"""The error to expect of any path.

In each period the loudspeaker plays each frequency once, so a path measures that frequency at one
point in each period. These points are called its visits. Which points they are depends on the phase
within the period, and the error is averaged over that phase. `variance.py` gives the error that one
set of visits leaves.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Real
from ..base.errors import InputError
from ..base.progress import Progress, portions, silent
from .goal import Goal
from .trajectory import Trajectory
from .variance import Average, VisitPosterior

MAX_VISITS = 2000
"""The most periods that the paths of all microphones may last together."""
_FREQUENCIES = 12
_CANDIDATES = 1500


@dataclass(frozen=True, eq=False)
class Forecast:
    """The NMSE that KRR-M is expected to reach over the region, in a diffuse field.

    Parameters
    ----------
    nmse_db : float
        The NMSE over the goal's band, in dB.

    Examples
    --------
    >>> goal, paths = Goal.of(example_measurement), Trajectory.all_in(example_measurement)
    >>> round(forecast(goal, paths).nmse_db)
    -9
    """

    nmse_db: float


@dataclass(frozen=True)
class FrequencyCase:
    """One frequency at one phase of the period, and its share of the mean error."""

    frequency: float
    phase: float
    weight: float


def cases(goal: Goal, frequencies: int, phases: int) -> list[FrequencyCase]:
    """Return the frequencies and phases over which the error is averaged.

    The frequencies follow the Gauss–Legendre rule over the band. Each has different phases, so that
    no phase is favoured.
    """
    low, high = goal.band
    nodes, weights = np.polynomial.legendre.leggauss(frequencies)
    shifts = (0.5 + np.arange(frequencies)[::-1] * (np.sqrt(5) - 1) / 2) % 1
    return [
        FrequencyCase(
            low + (high - low) * (node + 1) / 2, (step + shift) / phases, weight / 2 / phases
        )
        for node, weight, shift in zip(nodes, weights, shifts, strict=True)
        for step in range(phases)
    ]


def count_visits(goal: Goal, seconds: float) -> int:
    """Return the number of periods in `seconds`. More than `MAX_VISITS` are refused."""
    if seconds > MAX_VISITS * goal.period:
        raise InputError(
            f"{seconds:g} s of path are over {MAX_VISITS} periods of {goal.period:g} s. Use at "
            f"most {MAX_VISITS * goal.period:g} s, of all microphones together, or a longer period."
        )
    return max(int(np.ceil(seconds / goal.period)), 1)


def all_visits(goal: Goal, paths: Sequence[Trajectory], phase: float) -> Real:
    """Return where all `paths` are at the share `phase` of each period, (visits, 3)."""
    return np.vstack([np.empty((0, 3)), *(path.visits(goal.period, phase) for path in paths)])


def forecast(goal: Goal, paths: Sequence[Trajectory], progress: Progress = silent) -> Forecast:
    """Return the error to expect when some paths are recorded, at once or in turn.

    Parameters
    ----------
    goal : Goal
        The region, the band and the conditions of the recording.
    paths : sequence of Trajectory
        The paths.
    progress : callable, optional
        Called with the fraction done and the step's name. It may raise to cancel.

    Returns
    -------
    Forecast

    Raises
    ------
    InputError
        If the paths last more than `MAX_VISITS` periods together.

    Examples
    --------
    >>> from sfviewer.core.data.geometry import Box
    >>> goal = Goal(Box((0, 0, 0), (1, 0, 0)), max_frequency=500)
    >>> along = Trajectory([0, 4], [[0, 0, 0], [1, 0, 0]])
    >>> round(forecast(goal, [along]).nmse_db)
    -32
    """
    visits = count_visits(goal, sum(path.seconds for path in paths))
    phases = int(np.clip(600 // visits, 1, 12))
    chosen = cases(goal, _FREQUENCIES, phases)
    average = Average.over(goal.region, goal.wavenumber(goal.band[1]))
    found = _variances(goal, paths, chosen, average.points, progress)
    errors = np.array([variance @ average.weights for variance in found])
    return Forecast(float(10 * np.log10(errors @ [case.weight for case in chosen])))


def next_places(
    goal: Goal, paths: Sequence[Trajectory], count: int = 3, progress: Progress = silent
) -> tuple[Real, Real]:
    """Return the places where the field is least known after some paths.

    Each place is the worst one left once those before it are measured, so they do not crowd.

    Parameters
    ----------
    goal : Goal
        The region, the band and the conditions of the recording.
    paths : sequence of Trajectory
        The paths that are already recorded.
    count : int, optional
        The number of places.
    progress : callable, optional
        Called with the fraction done and the step's name. It may raise to cancel.

    Returns
    -------
    places : ndarray, shape (count, 3)
        Positions in metres.
    errors : ndarray, shape (count,)
        The expected error at each, in dB.

    Examples
    --------
    >>> from sfviewer.core.data.geometry import Box
    >>> goal = Goal(Box((0, 0, 0), (1, 0, 0)), max_frequency=500)
    >>> halfway = Trajectory([0, 2], [[0, 0, 0], [0.5, 0, 0]])
    >>> next_places(goal, [halfway], count=1)[0].round(1)
    array([[1., 0., 0.]])
    """
    visits = count_visits(goal, sum(path.seconds for path in paths))
    chosen = cases(goal, 4, int(np.clip(200 // visits, 1, 4)))
    sides = goal.region.size[goal.region.size > 0.02 * goal.region.size.max()]
    points = goal.region.grid((sides.prod() / _CANDIDATES) ** (1 / len(sides)))
    weights = np.array([case.weight for case in chosen])
    places, errors = np.empty((count, 3)), np.empty(count)
    vacant = np.ones(len(points), bool)
    apart = min(goal.half_wavelength / 2, sides.max() / (2 * count))
    for index, report in portions(progress, range(count)):
        stays = [
            Trajectory(np.array([0, goal.period]), np.array([at, at])) for at in places[:index]
        ]
        variance = weights @ list(_variances(goal, [*paths, *stays], chosen, points, report))
        worst = np.argmax(variance * vacant)
        places[index], errors[index] = points[worst], variance[worst]
        vacant &= np.linalg.norm(points - points[worst], axis=1) > apart
    return places, 10 * np.log10(errors)


def _variances(
    goal: Goal,
    paths: Sequence[Trajectory],
    chosen: list[FrequencyCase],
    points: Real,
    progress: Progress,
) -> Iterator[Real]:
    for index, case in enumerate(chosen):
        progress(index / len(chosen), "Judging the path")
        visits = all_visits(goal, paths, case.phase)
        yield VisitPosterior(visits, points, goal.wavenumber(case.frequency), goal.noise).variance
