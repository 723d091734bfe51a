"""What every analysis figure is made from, with the defaults settled in one place."""

from dataclasses import dataclass, replace

import numpy as np

from sfviewer.core.analysis.bands import checked_band
from sfviewer.core.analysis.field import AnalysedField
from sfviewer.core.analysis.maps import best_seat
from sfviewer.core.base.arrays import Real, Vector, as_vector
from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress, silent
from sfviewer.core.data.geometry import PLANE_AXES, Box, Plane
from sfviewer.core.data.metrics import Band
from sfviewer.model.analysis import Analysis
from sfviewer.model.loaded import LoadedMeasurement, Result
from sfviewer.model.probes import slice_middle
from sfviewer.model.session import Session, View

from ..charts import label
from ..figure import Axis

MAP_PIXELS = 65
"""The side of a map that needs a spectrum for each pixel. An odd count puts a row on a line."""


@dataclass(frozen=True, eq=False)
class AnalysisInput:
    """A field, and the user's choices about it.

    Parameters
    ----------
    result : Result
        The estimate. It gives the measurement and the microphones.
    field : AnalysedField
        What is analysed: the estimate, or another field in its region, such as a sum.
    session : Session
        It gives the view, the probes and the choices of the analysis.
    caption : str
        Names the field and its settings.
    listed_points : ndarray of shape (E, 3), optional
        Points to analyse in place of the area.
    """

    result: Result
    field: AnalysedField
    session: Session
    caption: str
    listed_points: Real | None = None

    @classmethod
    def of(cls, result: Result, session: Session) -> "AnalysisInput":
        """Return the input that analyses `result`, with its expected error if that is known yet."""
        return cls(result, result.analysed, session, label(result))

    @property
    def loaded(self) -> LoadedMeasurement:
        return self.result.loaded

    @property
    def view(self) -> View:
        return self.session.view

    @property
    def choices(self) -> Analysis:
        return self.session.analysis

    @property
    def notes(self) -> tuple[str, ...]:
        """The measurement's name, for the comments of a table."""
        return (self.loaded.name,)

    @property
    def band(self) -> Band:
        """The measured part of the chosen band. Raises `InputError` if there is none."""
        chosen = self.choices.band
        return checked_band(chosen, self.loaded.measurement) if chosen else self._sounding_band

    @property
    def _sounding_band(self) -> Band:
        low, high = self.loaded.sounding_band
        if low == high:
            raise InputError("It has only one frequency, too few to analyse. Use longer RIRs.")
        return low, high

    @property
    def area(self) -> Box:
        """The drawn area, or else the measurement's region."""
        return self.choices.area or self.loaded.measurement.region

    @property
    def area_name(self) -> str:
        """What the `points` stand for: "region", "area" or "points"."""
        drawn = "area" if self.choices.area else "region"
        return drawn if self.listed_points is None else "points"

    @property
    def points(self) -> Real:
        """The points (E, 3) over which averages are taken."""
        return self.area.even_points() if self.listed_points is None else self.listed_points

    @property
    def probes(self) -> dict[str, Vector]:
        """The probes by name or, while there is none, the middle of the slice."""
        return self.session.named_probes or {"Middle": slice_middle(self.loaded, self.view)}

    @property
    def plane(self) -> Plane:
        """The view's plane, with `MAP_PIXELS` on a side."""
        return replace(self.loaded.plane(self.view), pixels=MAP_PIXELS)

    @property
    def line(self) -> tuple[Vector, Vector]:
        """The drawn line, or else one through the area's middle along its longer side."""
        if self.choices.line:
            return self.choices.line
        across, up, normal = PLANE_AXES[self.view.axes]
        box = self.area if self.area.size[[across, up]].max() > 1e-3 else self.loaded.box
        along = across if box.size[across] >= box.size[up] else up
        ends = np.array([box.centre, box.centre])
        ends[:, along], ends[:, normal] = (box.lower[along], box.upper[along]), self.view.offset
        return as_vector(ends[0]), as_vector(ends[1])

    @property
    def level_label(self) -> str:
        """The label of an axis of levels, which says whether they are absolute."""
        calibration = self.field.measurement.calibration
        return f"{calibration.level_name} ({calibration.unit})"

    def best_seat(self, progress: Progress = silent) -> Vector:
        """Return the flattest place of the area on the view's plane."""
        field, choices = self.field, (self.plane, self.band, self.area)
        seat = field.remembered(choices, lambda: np.array(best_seat(field, *choices, progress)))
        return as_vector(seat)

    def axis(self, name: str, label: str, limits: tuple[float, float], log: bool = False) -> Axis:
        """Return an axis with the limits that were typed for `name`, or else with `limits`."""
        typed = self.choices.limits.get(name)
        usable = typed and (typed[0] > 0 or not log)
        return Axis(label, typed if usable else limits, log, name=name)

    def level_axis(self, limits: tuple[float, float]) -> Axis:
        """Return the axis of levels. Limits that were typed in another unit do not apply to it."""
        absolute = self.field.measurement.calibration.spl_db is not None
        return self.axis("spl" if absolute else "level", self.level_label, limits)

    def frequency_axis(self) -> Axis:
        """Return the logarithmic axis of frequency, which by default shows what holds sound."""
        return self.axis("frequency", "Frequency (Hz)", self._sounding_band, log=True)
