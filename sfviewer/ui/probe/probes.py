"""The session's probes, and which of them the views describe."""

from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from sfviewer.core.base.arrays import Real, Vector, as_vector
from sfviewer.model.probes import nearest_reference, slice_middle
from sfviewer.model.session import MOST_PROBES
from sfviewer.ui.shell.controller import Controller


class Probes(QObject):
    """Edits the session's probes. `points` has them all, and `index` is that of the chosen one."""

    changed = Signal()

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self.controller = controller
        self.points: list[Vector] = []
        self.index = 0
        controller.session_changed.connect(self._follow)

    @property
    def point(self) -> Vector | None:
        """The chosen probe, if there is any."""
        return self.points[self.index] if self.points else None

    def point_or_centre(self) -> Vector:
        """Return the chosen probe or, if there is none, the middle of the slice."""
        return self.point or self._slice_centre()

    def select(self, index: int) -> None:
        """Choose the probe that the panels describe."""
        self.index = index
        self.changed.emit()

    def move(self, point: Vector | Real) -> None:
        """Move the chosen probe, or place the first."""
        self._store([*self.points[: self.index], as_vector(point), *self.points[self.index + 1 :]])

    def add(self, point: Vector | Real | None = None, name: str = "") -> None:
        """Add a probe at `point`, or else in the middle of the slice, and choose it."""
        if len(self.points) < MOST_PROBES and self.controller.loaded:
            point = self._slice_centre() if point is None else as_vector(point)
            self._store([*self.points, point], [*self._names(), name])
            self.select(len(self.points) - 1)

    def remove(self) -> None:
        """Remove the chosen probe."""
        points, names = list(self.points), self._names()
        del points[self.index : self.index + 1], names[self.index : self.index + 1]
        self._store(points, names)

    def rename(self, name: str) -> None:
        """Name the chosen probe. With none yet, this places the first in the slice's middle."""
        names = self._names()
        names[self.index : self.index + 1] = [" ".join(name.split())]
        self._store(self.points or [self._slice_centre()], names)

    def snap(self) -> None:
        """Move the chosen probe to the nearest reference RIR."""
        loaded = self.controller.loaded
        if loaded and (reference := loaded.measurement.reference):
            self.move(reference.positions[nearest_reference(loaded, self.point_or_centre())])

    def _slice_centre(self) -> Vector:
        loaded = self.controller.loaded
        return slice_middle(loaded, self.controller.session.view) if loaded else (0.0, 0.0, 0.0)

    def _names(self) -> list[str]:
        """Return a name for each probe, which is empty if the user has given none."""
        return [*self.controller.session.probe_names, *[""] * len(self.points)][: len(self.points)]

    def _store(self, points: list[Vector], names: list[str] | None = None) -> None:
        names = self._names() if names is None else names
        kept = tuple(names) if any(names) else ()
        session = replace(self.controller.session, probes=tuple(points), probe_names=kept)
        self.controller.apply(session)

    def _follow(self) -> None:
        points = list(self.controller.session.probes)
        if points != self.points:
            self.points = points
            self.select(max(min(self.index, len(points) - 1), 0))
