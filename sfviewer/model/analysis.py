"""What the user has chosen for the analysis: the map, the plot, the band and the places."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from sfviewer.core.analysis.response import SMOOTHINGS
from sfviewer.core.base.arrays import Vector
from sfviewer.core.base.errors import InputError
from sfviewer.core.base.validation import (
    checked_choice,
    checked_number,
    checked_points,
    checked_vector,
)
from sfviewer.core.data.geometry import Box
from sfviewer.core.data.metrics import Band

MAPS = {
    "frequency": "Level at one frequency",
    "third": "Level in a third",
    "octave": "Level in an octave",
    "band": "Level in the band",
    "flatness": "Flatness",
    "clarity": "Clarity C50",
}
PLOTS = {
    "level": "Level",
    "phase": "Phase",
    "group-delay": "Group delay",
    "impulse": "Impulse response",
    "decay": "Energy decay",
    "waterfall": "Waterfall",
    "line": "Along a line",
}
TABLES = {"modes": "Modes", "octaves": "Decay in octaves", "thirds": "Decay in thirds"}
"""The titles of the maps, plots and tables, by the names that projects store and never change."""
LONGEST_PROBE_NAME = 40


@dataclass(frozen=True)
class Analysis:
    """The choices that the Response tab, the other analyses and the report share.

    Parameters
    ----------
    map, plot : str
        Keys of `MAPS` and `PLOTS`.
    smoothing : int
        The fraction of an octave over which responses are smoothed. 0 stands for none.
    band : (float, float), optional
        The band in hertz for flatness, the best seat, modes and decay. By default it is the band
        that holds sound.
    area : Box, optional
        Where the average is taken. By default it is the measurement's region.
    line : two points, optional
        The ends of the line along which the level is drawn. By default it crosses the area.
    limits : mapping of str to (float, float)
        The ranges that were typed for the plots' axes, by `Axis.name`.
    table : str
        A key of `TABLES`: what the Modes tab shows.
    """

    map: str = "frequency"
    plot: str = "level"
    smoothing: int = 0
    band: Band | None = None
    area: Box | None = None
    line: tuple[Vector, Vector] | None = None
    limits: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    table: str = "modes"

    def __post_init__(self) -> None:
        checked_choice("map", self.map, MAPS)
        checked_choice("plot", self.plot, PLOTS)
        checked_choice("table", self.table, TABLES)
        if self.smoothing not in SMOOTHINGS:
            choices = ", ".join(map(str, SMOOTHINGS))
            raise InputError(f"'smoothing' is {self.smoothing!r:.40}. Give one of {choices}.")

    def to_dict(self) -> dict[str, Any]:
        """Return the choices as a project stores them."""
        return asdict(self)

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Analysis":
        """Read what `to_dict` wrote. Raises `KeyError`, `TypeError` or `ValueError` if damaged."""
        area, line = stored["area"], stored["line"]
        if area is not None:
            area = Box.around(checked_points("area", [area["lower"], area["upper"]]))
        if line is not None:
            start, stop = (checked_vector("line", end) for end in line)
            line = start, stop
        return cls(
            stored["map"],
            stored["plot"],
            stored["smoothing"],
            None if stored["band"] is None else _range(stored["band"]),
            area,
            line,
            {str(name): _range(ends) for name, ends in dict(stored["limits"]).items()},
            stored["table"],
        )


def _range(stored: Any) -> tuple[float, float]:
    low, high = (checked_number("limits", end, -1e30, 1e30) for end in stored)
    if not low < high:
        raise ValueError("the range is empty")
    return low, high
