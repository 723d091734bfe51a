"""The search for the path with the least expected error, and for how long it must be.

The path is a B-spline in time. The best of many random Lissajous curves are improved by L-BFGS-B,
which lowers the expected error of `expected.py` plus penalties on speed and turns.

References
----------
- R. H. Byrd, P. Lu, J. Nocedal and C. Zhu, "A limited memory algorithm for bound constrained
  optimization", SIAM J. Sci. Comput. 16(5), 1995.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base.arrays import Real, as_vector
from ..base.progress import Progress, portion, portions, silent
from ..base.validation import checked_number
from ..data.geometry import Box
from ..io.atomic import replacing
from ..io.csv_table import FIRST_LINE, FORMAT_VERSION
from ..io.reading import FilePath
from ..simulation.curves import polyline_lengths, smoothed
from ..simulation.paths import MAX_WAYPOINTS, MicrophonePath
from .expected import Forecast, all_visits, cases, count_visits, forecast
from .goal import Goal
from .trajectory import Trajectory, visit_times
from .variance import Average, VisitPosterior

_STEP = "Planning the path"
_EFFORT = 5.0
"""How long one search takes on a nominal machine, in seconds."""
_RIVAL_CALLS = 40
"""The evaluations that are spent on each of the best few curves, before one is chosen."""
_LENIENT = 10.0
"""The first weight of the penalty on high speed. It is raised as the path settles."""
_POOR_DB = -3.0
_ROWS_PER_PERIOD = 50
_STRIDE = 1.0
"""The farthest to move in a period, in half wavelengths at the top frequency."""

_DEGREE = 4
_SPANS_PER_PERIOD = 3
_CHECKS_PER_SPAN = 3
_FREQUENCIES = 4
_TOO_SLOW, _TOO_SHARP = 1.0, 1.0
"""Weights of the penalties. An even pace is easier to follow, and to simulate."""

MOST_PERIODS = 600
_FIRST_PERIODS = 12
_TRIAL_EFFORT = 0.25
_RESOLUTION = 0.04


@dataclass(frozen=True, eq=False)
class Plan:
    """A planned path, and the error to expect of it.

    Parameters
    ----------
    goal : Goal
        What the path was planned for.
    trajectory : Trajectory
        The path, which starts at time 0 and stays in the goal's region.
    forecast : Forecast
        The expected error, with any earlier paths included.
    warnings : tuple of str, optional
        What the user should know about the plan.

    Examples
    --------
    >>> plan = plan_path(Goal(Box((0, 0, 0), (1, 1, 0)), 200), 2, 0.5, effort=0.02)
    >>> plan.scene_path().shape
    'drawn'
    """

    goal: Goal
    trajectory: Trajectory
    forecast: Forecast
    warnings: tuple[str, ...] = ()

    def scene_path(self) -> MicrophonePath:
        """Return the plan as a scene's drawn path, which has rounder corners and one speed."""
        positions = self.trajectory.positions
        count = min(len(positions) // 5 + 2, MAX_WAYPOINTS)
        waypoints = positions[np.linspace(0, len(positions) - 1, count).round().astype(int)]
        path = MicrophonePath("drawn", waypoints=tuple(map(as_vector, waypoints)))
        _, lengths, closed = smoothed(waypoints)
        closing = np.linalg.norm(waypoints[-1] - waypoints[0]) if closed else 0.0
        return replace(path, speed=(lengths[-1] - closing) / self.trajectory.seconds)

    def save(self, path: FilePath) -> None:
        """Write a CSV table of time, x, y and z. Positions are relative to the region's centre."""
        rows = self.trajectory.positions - self.goal.region.centre
        table = np.column_stack([self.trajectory.times, rows])
        # The version comes last, because scripts and robots expect the header in the first line.
        version = f"{FIRST_LINE}{FORMAT_VERSION}"
        with replacing(path) as draft:
            np.savetxt(draft, table, "%.9f", ",", header="time,x,y,z", footer=version, comments="")


def plan_path(
    goal: Goal,
    seconds: float,
    max_speed: float,
    earlier: Sequence[Trajectory] = (),
    progress: Progress = silent,
    effort: float = 1.0,
) -> Plan:
    """Plan a smooth path of a given duration that leaves the least expected error.

    The path stays in the region and may start anywhere. Equal arguments give equal plans.

    Parameters
    ----------
    goal : Goal
        The region, the band and the conditions of the recording.
    seconds : float
        The duration, which is at least one period.
    max_speed : float
        The microphone's top speed in m/s. The plan is slower if more speed would gain little.
    earlier : sequence of Trajectory, optional
        Paths that are already recorded, to which the new one adds.
    progress : callable, optional
        Called with the fraction done and the step's name. It may raise to cancel.
    effort : float, optional
        A factor on the length of the search.

    Returns
    -------
    Plan

    Raises
    ------
    InputError
        If the duration or the speed is out of range.

    Examples
    --------
    >>> goal = Goal(Box((0, 0, 0), (1, 1, 0)), max_frequency=200)
    >>> plan = plan_path(goal, seconds=4, max_speed=0.5, effort=0.02)
    >>> plan.forecast.nmse_db < -10, bool(plan.trajectory.speeds.max() <= 0.5)
    (True, True)
    """
    seconds = checked_number("seconds", seconds, goal.period, np.inf, " s")
    max_speed = checked_number("max_speed", max_speed, 0.001, 20, " m/s")
    stride = min(_STRIDE * goal.half_wavelength, goal.region.size.max() / 2)
    speed = min(max_speed, stride / goal.period)
    objective = Objective(goal, seconds, speed, earlier)
    calls = effort * _EFFORT / objective.cost
    controls = _search(objective, calls, portion(progress, 0, 0.9))
    times = np.linspace(0, seconds, round(_ROWS_PER_PERIOD * seconds / goal.period) + 1)
    path = _within(Trajectory(times, objective.positions(controls, times)), goal.region, speed)
    warnings = []
    if speed < 0.95 * max_speed:
        warnings.append(
            f"The path keeps to {speed:.2g} m/s: with this region, top frequency and period, "
            "moving faster gains little."
        )
    expected = forecast(goal, [*earlier, path], portion(progress, 0.9, 1))
    if expected.nmse_db > _POOR_DB:
        warnings.append(
            "Most of the field stays unknown. Record for longer, or use a smaller region or a "
            "lower top frequency."
        )
    return Plan(goal, path, expected, tuple(warnings))


def plan_for_target(
    goal: Goal,
    target_db: float,
    max_speed: float,
    earlier: Sequence[Trajectory] = (),
    progress: Progress = silent,
) -> Plan:
    """Plan the shortest path found, in whole periods, that is expected to reach an NMSE.

    Parameters
    ----------
    goal : Goal
        The region, the band and the conditions of the recording.
    target_db : float
        The NMSE to reach, in dB. It is negative.
    max_speed : float
        The microphone's top speed in m/s.
    earlier : sequence of Trajectory, optional
        Paths that are already recorded, to which the new one adds.
    progress : callable, optional
        Called with the fraction done and the step's name. It may raise to cancel.

    Returns
    -------
    Plan
        If `MOST_PERIODS` are too few, it is the plan of that length, with a warning.

    Examples
    --------
    >>> goal = Goal(Box((0, 0, 0), (0.5, 0, 0)), max_frequency=200)
    >>> plan_for_target(goal, -15, max_speed=0.5).trajectory.seconds
    1.0
    """
    target_db = checked_number("target", target_db, -100, -0.1, " dB")
    short, short_db = 0, 0.0
    enough: Plan | None = None
    long, periods, done = MOST_PERIODS, _FIRST_PERIODS, 0.0
    while True:
        report = portion(progress, done, done := done + 0.25 * (1 - done))
        plan = plan_path(goal, periods * goal.period, max_speed, earlier, report, _TRIAL_EFFORT)
        if plan.forecast.nmse_db <= target_db:
            enough, long = plan, periods
        else:
            short, short_db = periods, plan.forecast.nmse_db
        if enough is None and periods == MOST_PERIODS:
            return replace(plan, warnings=(*plan.warnings, _out_of_reach(plan, target_db)))
        if enough is None:
            # At first the error falls by about as many decibels with each period.
            growth = max(1.1 * target_db / min(short_db, -1e-3), 1.5)
            periods = min(round(growth * periods), MOST_PERIODS)
        elif long - short <= max(1, _RESOLUTION * long):
            if earlier and long == 1 and forecast(goal, earlier).nmse_db <= target_db:
                done_already = f"What is recorded already reaches {target_db:g} dB."
                return replace(enough, warnings=(done_already,))
            return enough
        else:
            share = (short_db - target_db) / (short_db - enough.forecast.nmse_db)
            guess = short + round(min(max(share, 0.25), 0.75) * (long - short))
            periods = min(max(guess, short + 1), long - 1)


def _out_of_reach(plan: Plan, target_db: float) -> str:
    return (
        f"{target_db:g} dB is out of reach: {plan.trajectory.seconds:g} s, the longest take tried, "
        f"gives {plan.forecast.nmse_db:.1f} dB. Use a smaller region, a lower top frequency, a "
        "higher speed or a louder signal."
    )


class Objective:
    """The cost that the search lowers, as a function of the spline's control points (C, 3).

    It is the log of the expected error, plus penalties. The spline stays in any box that holds its
    control points. `earlier` paths are already recorded.
    """

    def __init__(
        self, goal: Goal, seconds: float, speed: float, earlier: Sequence[Trajectory]
    ) -> None:
        from scipy.interpolate import BSpline

        self.goal, self.speed = goal, speed
        visits = count_visits(goal, seconds + sum(path.seconds for path in earlier))
        spans = max(round(_SPANS_PER_PERIOD * seconds / goal.period), 2)
        self._step = seconds / spans
        self._knots = np.arange(-_DEGREE, spans + _DEGREE + 1) * self._step
        self._knots[-_DEGREE - 1] = seconds
        self.control_times = (np.arange(spans + _DEGREE) - (_DEGREE - 1) / 2) * self._step

        def basis(times: Real, order: int = 0) -> Any:
            """Return the map from the control points' differences to that order's derivative."""
            knots = self._knots[order : len(self._knots) - order]
            return BSpline.design_matrix(times, knots, _DEGREE - order) / self._step**order

        checks = np.linspace(0, seconds, _CHECKS_PER_SPAN * spans + 1)
        self._derivatives = basis(checks, 1), basis(checks, 2)
        turning_radius = min(goal.region.size.max() / 12, speed * goal.period / 3)
        self._acceleration = speed**2 / turning_radius
        self._cases = []
        for case in cases(goal, _FREQUENCIES, int(np.clip(100 // visits, 1, 4))):
            times = visit_times(seconds, goal.period, case.phase)
            if len(times):
                wavenumber = goal.wavenumber(case.frequency)
                average = Average.over(goal.region, wavenumber)
                visited = all_visits(goal, earlier, case.phase)
                self._cases.append((case.weight, wavenumber, average, basis(times), visited))
        self.cost = sum(
            4e-4 + visits * (visits + len(case[2].weights)) * (6e-8 + 1.5e-10 * visits)
            for case in self._cases
        )
        """The seconds that one call takes on a nominal machine, so that plans are reproducible."""

    def positions(self, controls: Real, times: Real) -> Real:
        """Return the points (T, 3) at `times` of the spline with these control points."""
        from scipy.interpolate import BSpline

        return BSpline(self._knots, controls, _DEGREE)(times)

    def __call__(self, controls: Real, strictness: float) -> tuple[float, Real]:
        """Return the cost and its gradient. `strictness` weights the penalty on high speed."""
        error, gradient = 0.0, np.zeros(controls.shape)
        for weight, wavenumber, average, basis, earlier in self._cases:
            visits = np.vstack([basis @ controls, earlier])
            posterior = VisitPosterior(visits, average.points, wavenumber, self.goal.noise)
            error += weight * float(posterior.variance @ average.weights)
            gradient += weight * (basis.T @ posterior.gradient(average.weights)[: basis.shape[0]])
        pace, by_pace = self._penalty(controls, 1, self.speed, strictness, _TOO_SLOW)
        turns, by_turns = self._penalty(controls, 2, self._acceleration, _TOO_SHARP, 0.0)
        return np.log(error) + pace + turns, gradient / error + by_pace + by_turns

    def _penalty(
        self, controls: Real, order: int, limit: float, above: float, below: float
    ) -> tuple[float, Real]:
        """Return the mean square by which a derivative misses `limit`, and its gradient.

        `above` and `below` weight a size that is over and under the limit.
        """
        basis = self._derivatives[order - 1]
        vectors = basis @ np.diff(controls, order, axis=0) / limit
        sizes = np.maximum(np.linalg.norm(vectors, axis=1), 1e-12)
        pull = np.where(sizes > 1, above, below) * (sizes - 1) / len(sizes)
        by_differences = basis.T @ (vectors * (2 * pull / sizes / limit)[:, None])
        padded = np.pad(by_differences, ((order, order), (0, 0)))
        return float(pull @ (sizes - 1)), (-1) ** order * np.diff(padded, order, axis=0)


def _search(objective: Objective, calls: float, progress: Progress) -> Real:
    """Try many curves, improve the best few a little, and the best of those with the calls left."""
    random = np.random.default_rng(0)
    tried = []
    for index in range(count := int(np.clip(calls / 12, 2, 80))):
        progress(0.1 * index / count, _STEP)
        curve = _random_curve(objective, random)
        tried.append((objective(curve, _LENIENT)[0], curve))
    tried.sort(key=lambda entry: entry[0])
    rivals = int(min(calls / _RIVAL_CALLS / 2.5, 8))
    for index, report in portions(portion(progress, 0.1, 0.5), range(rivals)):
        tried[index] = _descend(objective, tried[index][1], _LENIENT, _RIVAL_CALLS, report)
    best = min(tried, key=lambda entry: entry[0])[1]
    left = int(min(calls - count - _RIVAL_CALLS * rivals, 600)) // 3
    if left < 2:
        return best
    # A strict speed limit slows the descent, so it is tightened only as the path settles.
    for stage, report in portions(portion(progress, 0.5, 1), range(3)):
        best = _descend(objective, best, _LENIENT * 8**stage, left, report)[1]
    return best


def _random_curve(objective: Objective, random: np.random.Generator) -> Real:
    """Return control points along a random Lissajous curve, shrunk if it is too long."""
    region, times = objective.goal.region, objective.control_times
    distances = objective.speed * (times - times[0])
    half = np.minimum(region.size / 2 * random.uniform(0.5, 1, 3), distances[-1] / 2)
    rates = np.exp(random.uniform(-1, 1, 3))
    # The mean speed along each axis is 2 / π of its peak, so this is far enough.
    reach = 2 * distances[-1] / (half * rates).max() + 4 / rates.min()
    angles = np.outer(np.linspace(0, reach, 20 * len(times)), rates) + random.uniform(0, 7, 3)
    points = region.centre + half * np.sin(angles)
    along = polyline_lengths(points)
    return np.column_stack([np.interp(distances, along, axis) for axis in points.T])


def _descend(
    objective: Objective, start: Real, strictness: float, calls: int, progress: Progress
) -> tuple[float, Real]:
    """Improve control points with about `calls` evaluations. Return the cost and the points."""
    from scipy.optimize import Bounds, minimize

    region, made = objective.goal.region, 0
    unit = objective.speed * objective.goal.period

    def cost(flat: Real) -> tuple[float, Real]:
        nonlocal made
        progress(min(made / calls, 1), _STEP)
        made += 1
        value, gradient = objective(region.centre + unit * flat.reshape(-1, 3), strictness)
        return value, unit * gradient.ravel()

    reach = np.tile(region.size / 2 / unit, len(start))
    found = minimize(
        cost,
        ((start - region.centre) / unit).ravel(),
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(-reach, reach),
        options={"maxfun": calls, "maxcor": 20},
    )
    return found.fun, region.centre + unit * found.x.reshape(-1, 3)


def _within(path: Trajectory, region: Box, speed: float) -> Trajectory:
    """Shrink a path to keep it within `speed`, which the penalty alone lets it slightly exceed."""
    scale = 0.999 * min(1.0, speed / max(path.speeds.max(), 1e-300))
    return Trajectory(path.times, region.centre + scale * (path.positions - region.centre))
