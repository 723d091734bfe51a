"""What the planner is asked, and its answers as curves and as a scene."""

from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from sfviewer.core.base.arrays import Real, Vector, as_vector
from sfviewer.core.base.progress import Progress, portion
from sfviewer.core.data.geometry import Box
from sfviewer.core.data.loudspeakers import cycle_seconds
from sfviewer.core.data.measurement import SPEED_OF_SOUND
from sfviewer.core.planning import (
    Forecast,
    Goal,
    Plan,
    Trajectory,
    forecast,
    next_places,
    plan_for_target,
    plan_path,
)
from sfviewer.core.simulation.scene import Scene
from sfviewer.figures.curves import Curve, projected
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.model.plan import PLAN_RANGES, PlanEntries, checked_plan_entry
from sfviewer.model.session import Session

PLAN_COLOUR = 3
_MOST_POINTS = 6000


@dataclass(frozen=True)
class PlanRequest:
    """The values of the planner's form.

    Parameters
    ----------
    size : (x, y, z)
        The sides of the region in metres, about the open measurement's centre.
    max_frequency : float
        The highest frequency that matters, in hertz.
    period : float
        The period of the excitation in seconds.
    snr_db : float
        The signal-to-noise ratio to plan for.
    max_speed : float
        The microphone's top speed in metres per second.
    seconds : float
        How long to record.
    target_db : float
        The NMSE to reach, when the time is to be found.
    adds : bool
        Whether the path is to complement the take that is open.
    """

    size: Vector = (1.0, 1.0, 0.25)
    max_frequency: float = 500.0
    period: float = 0.5
    snr_db: float = 30.0
    max_speed: float = 0.5
    seconds: float = 8.0
    target_db: float = -15.0
    adds: bool = False

    @classmethod
    def of(cls, loaded: LoadedMeasurement | None, session: Session) -> "PlanRequest":
        """Return what the user has entered, and for the rest the measurement's own values."""
        request = replace(cls(), **{**(_own_values(loaded) if loaded else {}), **session.plan})
        return request if loaded and loaded.measurement.moving else replace(request, adds=False)

    def goal(self, loaded: LoadedMeasurement | None) -> Goal:
        """Return the request in the core's terms."""
        centre = loaded.measurement.region.centre if loaded else np.zeros(3)
        c = loaded.measurement.c if loaded else SPEED_OF_SOUND
        return Goal(Box.centred(centre, self.size), self.max_frequency, self.period, self.snr_db, c)

    def plan(self, loaded: LoadedMeasurement | None, to_target: bool, progress: Progress) -> Plan:
        """Plan a path for `seconds` or, if `to_target`, the shortest that reaches the target."""
        goal = self.goal(loaded)
        earlier = Trajectory.all_in(loaded.measurement) if loaded and self.adds else []
        if to_target:
            return plan_for_target(goal, self.target_db, self.max_speed, earlier, progress)
        return plan_path(goal, self.seconds, self.max_speed, earlier, progress)

    def review(self, loaded: LoadedMeasurement, progress: Progress) -> "Review":
        """Forecast the error of the open take's paths, and find where to go next."""
        goal, paths = self.goal(loaded), Trajectory.all_in(loaded.measurement)
        expected = forecast(goal, paths, portion(progress, 0, 0.5))
        return Review(expected, *next_places(goal, paths, progress=portion(progress, 0.5, 1)))

    def for_review(self) -> "PlanRequest":
        """Return the request without the values that a review does not depend on."""
        return PlanRequest(self.size, self.max_frequency, self.period, self.snr_db)

    def plan_key(self, loaded: LoadedMeasurement | None) -> tuple[Any, ...]:
        """Return all that a plan depends on, which stays the same when a scene takes the plan."""
        place = loaded and (*loaded.measurement.region.centre.round(6), loaded.measurement.c)
        return place, loaded if self.adds else None, replace(self, target_db=0)


@dataclass(frozen=True, eq=False)
class Review:
    """The error to expect of the open take, the three `places` to go next, and the errors there."""

    forecast: Forecast
    places: Real
    errors_db: Real


def with_entry(session: Session, **values: Any) -> Session:
    """Return the session with `values` entered in the planner."""
    checked = {name: checked_plan_entry(name, value) for name, value in values.items()}
    return replace(session, plan=cast(PlanEntries, {**session.plan, **checked}))


def scene_with_plan(scene: Scene, plan: Plan) -> Scene:
    """Return `scene` with the plan's region and time, and with the plan as its only path."""
    samples = round(plan.trajectory.seconds * scene.fs)
    return replace(scene, region=plan.goal.region, paths=(plan.scene_path(),), samples=samples)


def plan_curve(plan: Plan | None, axes: str) -> Curve | None:
    """Return the planned path as seen in the plane `axes`."""
    if plan is None:
        return None
    points = plan.trajectory.positions
    points = points[:: len(points) // _MOST_POINTS + 1]
    width = 1.5 if len(points) < _MOST_POINTS / 4 else 1  # long thick lines are slow to draw
    return Curve(*projected(points, axes), "Planned path", PLAN_COLOUR, width, listed=False)


def next_marks(review: Review | None, axes: str, size: float = 15) -> Curve | None:
    """Return the marks of where to go next, as seen in the plane `axes`."""
    if review is None:
        return None
    x, y = projected(review.places, axes)
    return Curve(x, y, "Go next", 2, symbol="d", size=size, listed=False)


def _own_values(loaded: LoadedMeasurement) -> dict[str, Any]:
    measurement, scene = loaded.measurement, loaded.source.scene
    values: dict[str, Any] = {
        "size": as_vector(measurement.region.size.round(3)),
        "max_frequency": measurement.fs / 2,
        "period": cycle_seconds(loaded.whole),
    }
    if measurement.moving:
        values["seconds"] = measurement.moving.samples / measurement.fs
    if scene:
        values["snr_db"] = PLAN_RANGES["snr_db"][1] if scene.snr_db is None else scene.snr_db
    return values
