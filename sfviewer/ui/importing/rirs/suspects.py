"""Marks the stationary microphones that disagree with their positions."""

from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Signal

from sfviewer.core.base.arrays import Real
from sfviewer.core.base.progress import Progress
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.importing.health.findings import Health
from sfviewer.figures.curves import Curve, projected
from sfviewer.model.import_record import ImportRecord
from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.shell.jobs import Job
from sfviewer.ui.widgets.plot import SetMarks


class SuspectMarks(QObject):
    """Crosses out suspect microphones on the slices and in the room. `points` are their places.

    An import's findings are used where there are any. Other measured RIRs are checked here, and
    `faulty` comes if that puts their estimate in doubt.
    """

    faulty = Signal()

    def __init__(self, controller: Controller, mark_slices: SetMarks, mark_room: SetMarks) -> None:
        super().__init__(controller)
        self._controller, self._mark_slices, self._mark_room = controller, mark_slices, mark_room
        self.points = np.empty((0, 3))
        self._indices: list[int] = []
        self._job = Job(controller, "Checking the positions", _check)
        self._reported: Health | None = None
        self._job.changed.connect(self._update)
        controller.measurement_changed.connect(self._update)
        controller.session_changed.connect(self._update)

    def _update(self) -> None:
        loaded, record = self._controller.loaded, self._controller.session.import_record
        indices, points = [], np.empty((0, 3))
        if loaded and loaded.measurement.stationary and not loaded.source.scene:
            measurement, positions = loaded.measurement, loaded.measurement.stationary.positions
            if record and record.findings and not measurement.moving:
                positions = _in_file_order(measurement, record)
                indices = Health(record.findings).suspect_microphones
                self._job.ask(None)
            else:
                self._job.ask(measurement)
                health = self._job.answer
                indices = health.suspect_microphones if health else []
                if health and health.faults and health is not self._reported:
                    self._reported = health
                    self.faulty.emit()
            indices = [index for index in indices if 0 <= index < len(positions)]
            points = positions[indices]
        if indices != self._indices or not np.array_equal(points, self.points):
            self._indices, self.points = indices, points
            self._mark_slices("suspects", partial(_crosses, indices, points, True))
            # The room's plots are too small for a legend.
            self._mark_room("suspects", partial(_crosses, indices, points, False))


def _check(measurement: Measurement, progress: Progress) -> Health:
    from sfviewer.core.importing.health.health import grave_faults

    return Health(tuple(grave_faults(measurement, "stationary", progress)))


def _in_file_order(measurement: Measurement, record: ImportRecord) -> Real:
    """Return the positions as the import counted them, with those that it held out."""
    assert measurement.stationary is not None
    used, every = measurement.stationary.positions, record.choices.get("use_every")
    if record.choices.get("use") != "split" or not isinstance(every, int) or every < 2:
        return used
    own = measurement.reference and not record.reference
    held_out = measurement.reference.positions if own and measurement.reference else used[:0]
    positions = np.full((max(len(used) + len(held_out), (len(used) - 1) * every + 1), 3), np.nan)
    positions[: len(used) * every : every] = used
    positions[np.flatnonzero(np.isnan(positions[:, 0]))[: len(held_out)]] = held_out
    return positions


def _crosses(indices: list[int], points: Real, listed: bool, axes: str) -> Curve | None:
    if not indices:
        return None
    label = f"Suspect: {', '.join(map(str, indices))}"
    return Curve(*projected(points, axes), label, "warning", symbol="x", size=16, listed=listed)
