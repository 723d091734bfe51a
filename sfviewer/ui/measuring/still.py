"""A still microphone's series, from place to place, with all its slow work in a worker."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np
from PySide6.QtCore import QObject, Signal

from sfviewer.core.base.arrays import Vector, as_vector
from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress
from sfviewer.core.data.geometry import Box
from sfviewer.core.importing.rirs import with_reference
from sfviewer.core.importing.still.folder import RecordingFolder
from sfviewer.core.importing.still.importer import import_recordings
from sfviewer.core.importing.still.place import Place
from sfviewer.core.measuring.recorder import Recorder
from sfviewer.core.measuring.still import StillSeries
from sfviewer.model.import_record import ImportRecord, as_json
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.wording import for_the_window, problem_text
from sfviewer.ui.shell.workers import NEVER

from .earlier import note_not_imported
from .outcome import Outcome, in_its_room
from .rig import Rig
from .sound import Sound

Step = Literal["ready", "recording", "working"]
_SIMULATED = "These places were simulated in the practice room, and say nothing about a real one."
_SPACING = 0.1  # metres between the places that may be proposed
_CLEARANCE = 0.1  # metres: the practice room's hand comes no closer to a wall


class StillRunner(QObject):
    """Records one place at a time into a `series`, and imports the whole.

    Attributes
    ----------
    step : {"ready", "recording", "working"}
    rig, series, recorder
        As far as they exist yet. The recorder is that of the latest place.
    position : (x, y, z)
        The place to record next, or the one that is being recorded.
    problem : str
        Why the latest step failed.
    """

    changed = Signal()
    finished = Signal(object)  # an Outcome

    def __init__(self, window: Window, sound: Sound) -> None:
        super().__init__(window)
        self._window, self._sound = window, sound
        self.rig: Rig | None = None
        self.series: StillSeries | None = None
        self.recorder: Recorder | None = None
        self.step: Step = "ready"
        self.position: Vector = (0.0, 0.0, 0.0)
        self.problem = self._repeats = ""
        # It is quiet, so that the Esc that stops the sound cannot also cancel its work.
        self._worker = window.workers.worker("Reading the places", NEVER, quiet=True, queued=True)
        sound.ticked.connect(self._ticked)
        sound.ended.connect(self._ended)
        window.closed.connect(self._close_series)

    @property
    def places(self) -> tuple[Place, ...]:
        """What has been recorded and kept."""
        return self.series.places if self.series else ()

    @property
    def area(self) -> Box:
        """The set-up's area, widened to hold all the places."""
        assert self.rig
        assert self.rig.area
        planned = self.rig.area
        outer = [(*place.position[:2], planned.lower[2]) for place in self.places]
        return Box.around(np.array([planned.lower, planned.upper, *outer]))

    def begin(self, rig: Rig, afresh: bool = False) -> None:
        """Make a series' folder. If only the level or the area has changed, go on with the last."""
        before, self.rig, self.problem = self.rig, rig, ""
        same = before and is_same_room(before, rig) and before.folder == rig.folder
        if same and not afresh and self.series and self.series.excitation == rig.setup.excitation:
            self.changed.emit()
            return
        self._close_series()
        self._run(partial(_new_series, rig), self._began)

    def choose(self, position: Vector) -> None:
        """Make this the next place."""
        if self.step == "ready":
            self.position = as_vector(position)
            self.changed.emit()

    def play(self, again: Place | None = None) -> None:
        """Record the next place, or an earlier one `again`. Call it only on the user's press."""
        if self.step != "ready" or not (self.series and self.rig):
            return
        self.position, self._repeats = (
            (again.position, again.name) if again else (self.position, "")
        )
        self.problem, self.recorder = self._move_the_hand(), None
        if not self.problem:
            self.recorder = self.series.recorder(self.rig.duplex, self.rig.setup.gain_db)
            self.step = "recording"
            self._sound.play(self.recorder, self.rig.countdown)
        self.changed.emit()

    def remove(self, place: Place) -> None:
        """Take a place out of the series."""
        if series := self.series:
            self.problem, self.recorder = "", None
            self._run(lambda _: series.remove(place.name))

    def finish(self, take: Outcome | None = None) -> None:
        """Import the series, or make it the reference of a `take`, and emit `finished`."""
        assert self.series
        assert self.rig
        self.problem, rig = "", replace(self.rig, area=self.area)
        self._run(partial(_imported, self.series, rig, take), self._finished)

    def _move_the_hand(self) -> str:
        """Put the practice room's microphone in its place, or say why that is not possible."""
        if not (practice := self.rig and self.rig.practice):
            return ""
        walls, place = practice.room.box, np.array(self.position)
        if min(*(place - walls.lower), *(walls.upper - place)) < _CLEARANCE:
            return "That place is outside the practice room, or too near a wall. Choose another."
        practice.move_to(place)
        return ""

    def _run(self, work: Callable[[Progress], Any], done: Callable[[Any], object] = id) -> None:
        def then(slot: Callable[[Any], object], answer: Any) -> None:
            self.step = "ready"
            slot(answer)
            self.changed.emit()

        self.step = "working"
        self._worker.submit(work, partial(then, done), partial(then, self._fail))
        self.changed.emit()

    def _began(self, series: StillSeries) -> None:
        self.series, self.recorder = series, None
        self._propose()

    def _ticked(self, recorder: Recorder, _: object) -> None:
        if recorder is self.recorder:
            self.changed.emit()

    def _ended(self, recorder: Recorder) -> None:
        if recorder is not self.recorder or (series := self.series) is None:
            return
        if recorder.remaining:
            self.problem = self._sound.problem or "It was stopped, so this place was not kept."
            self._run(lambda _: series.discard())
        else:
            keep = partial(series.keep, self.position, self._repeats)
            self._run(lambda _: keep(), self._kept)

    def _kept(self, _: Place) -> None:
        if self.series and self.rig and not self.rig.practice:
            note_not_imported(self._window.preferences, self.series.path)
        self._propose()

    def _propose(self) -> None:
        """Choose the start, and after that the place in the area that is furthest from the rest."""
        assert self.rig
        assert self.rig.area
        area = self.rig.area
        x, y = (_SPACING * np.arange(-n, n + 1) for n in (area.size[:2] / 2 + 1e-9) // _SPACING)
        grid = area.centre + np.stack(np.meshgrid(x, y, 0), axis=-1).reshape(-1, 3)
        done = np.reshape([place.position for place in self.places], (-1, 1, 3))
        gaps = np.linalg.norm(grid - done, axis=2).min(axis=0, initial=np.inf)
        self.position = as_vector(grid[np.argmax(gaps)] if self.places else area.centre)

    def _finished(self, outcome: Outcome) -> None:
        if outcome.path:
            note_not_imported(self._window.preferences, None)
        self.finished.emit(outcome)

    def _fail(self, error: Exception) -> None:
        self.problem = problem_text(error, "An unexpected error occurred.")
        if not isinstance(error, InputError):
            self._window.report(error)

    def _close_series(self) -> None:
        if self.series:
            self.series.discard_unused()
        self.series = None


def is_same_room(one: Rig, other: Rig) -> bool:
    """Return whether two rigs measure the same loudspeakers in the same axes."""
    layouts = (rig.still_layout or rig.setup.layout for rig in (one, other))
    a, b = (layout and replace(layout, ceiling=None) for layout in layouts)
    return a == b and bool(one.practice) == bool(other.practice)


def _new_series(rig: Rig, progress: Progress) -> StillSeries:
    assert rig.still_layout
    if rig.practice:
        rig.practice.room  # noqa: B018  (it is slow to build, so this thread does that)
    name = time.strftime(f"{'Simulated places' if rig.practice else 'Places'} %Y-%m-%d %H.%M.%S")
    return StillSeries(rig.folder / name, rig.setup.excitation, rig.still_layout)


def _imported(series: StillSeries, rig: Rig, take: Outcome | None, progress: Progress) -> Outcome:
    """Import a series, and save the result in its folder unless that is temporary."""
    from sfviewer.core.io.measurement_file import save

    folder = RecordingFolder(series.path)
    made = import_recordings(folder, folder.choices(), progress)
    warnings = (*([_SIMULATED] if rig.practice else []), *map(for_the_window, made.warnings))
    files, choices = {"recordings": series.path.name}, as_json(made.choices.to_dict())
    record = ImportRecord(
        files, choices, None, made.notes, warnings, made.health.findings, snr=made.health.snr
    )
    if take:
        name, file = take.name, "take with references.npz"
        measurement = with_reference(take.measurement, made.measurement)
        record = replace(take.record or ImportRecord(), reference=record)
    else:
        name, file = series.path.name, "measurement.npz"
        measurement = in_its_room(made.measurement, rig)
    path = None if rig.practice else series.path / file
    if path:
        save(path, measurement)
    return Outcome(name, measurement, record, path)
