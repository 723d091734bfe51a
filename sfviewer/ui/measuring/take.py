"""A take from the press of Start to its verdict, with all its slow work in workers."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from sfviewer.core.base.arrays import Real, Vector
from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress
from sfviewer.core.measuring.folder import TakeFolder
from sfviewer.core.measuring.hearing import require_heard
from sfviewer.core.measuring.live import LiveState, LiveTake
from sfviewer.core.measuring.live_map import AREA, LiveMap
from sfviewer.core.measuring.recorder import SILENCE, TAIL, Recorder
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.wording import problem_text
from sfviewer.ui.shell.workers import NEVER

from .earlier import note_not_imported
from .outcome import Outcome, imported
from .rig import Rig
from .sound import Sound

Step = Literal["preparing", "recording", "importing", "over"]
_MAP_SECONDS = 1.0  # of the recording, from one map to the next
_GOAL_SECONDS, _GOAL_RADIUS = 5.0, 0.15  # a goal lasts until this time or distance is reached
_NEVER_BEGAN = "The take was stopped before the sound began."
_LEAST_CYCLES = 3  # of sound, below which there is nothing to import


class TakeRunner(QObject):
    """Makes one take at a time.

    Attributes
    ----------
    step : {"preparing", "recording", "importing", "over"}
    rig, folder, recorder
        Of the current take, as far as they exist yet.
    state, map
        The newest `LiveState` and `LiveMap`, or None.
    goal : (x, y, z) or None
        Where to go next. It stays for long enough to get there.
    covered : bool
        Whether a map has been good enough.
    outcome : Outcome or None
        The imported take, once it is over.
    problem : str
        Why it is over without one. A take with a tracker has neither.
    """

    changed = Signal()
    mapped = Signal()

    def __init__(self, window: Window, sound: Sound) -> None:
        super().__init__(window)
        self._window, self._sound = window, sound
        self.rig: Rig | None = None
        self._forget()
        self.step: Step = "over"
        self._slice = 0.0, 0
        # It is quiet, so that the Esc that stops the sound cannot also cancel the import.
        self.importer = window.workers.worker("Importing the take", NEVER, quiet=True, queued=True)
        self._preparer = window.workers.worker("Preparing the take", NEVER, queued=True)
        self._preparer.cancelled.connect(self.stop)  # by Esc, before there is a sound to stop
        self._follower = window.workers.idle_worker("Following the microphone")
        self._mapper = window.workers.idle_worker("Drawing the map")
        self._progress = QTimer(self, interval=100)
        self._progress.timeout.connect(self._show_progress)
        sound.ticked.connect(self._ticked)
        sound.ended.connect(self._ended)

    @property
    def faults(self) -> list[str]:
        """What the recorder and the tracker have found wrong so far."""
        # The import tracks anew, and its findings then take the place of the live tracker's.
        tracking = self.state.faults if self.state and not self.outcome else ()
        return [*(self.recorder.faults if self.recorder else ()), *map(str, tracking)]

    def begin(self, rig: Rig) -> None:
        """Count down, play and record. The take's folder is made first."""
        self._forget()
        self.rig, self.step = rig, "preparing"
        failed = self._of_this_take(self._fail)
        self._preparer.submit(partial(_prepared, rig), partial(self._record, rig), failed)
        self.changed.emit()

    def finish(self) -> None:
        """Call the microphone back to the start."""
        if self._live:
            self._live.ask_to_return()

    def stop(self) -> None:
        """End the take now, and import what there is."""
        if self.step == "preparing":
            self._fail(InputError(_NEVER_BEGAN))
        elif self.step == "recording":
            self._sound.stop()

    def map_at(self, frequency: float, loudspeaker: int) -> None:
        """Choose what the map shows."""
        self._slice = frequency, loudspeaker
        self._make_map()

    def _forget(self) -> None:
        self.folder: TakeFolder | None = None
        self.recorder: Recorder | None = None
        self.state: LiveState | None = None
        self.map: LiveMap | None = None
        self.outcome: Outcome | None = None
        self.problem, self.covered, self._mapped_at = "", False, 0.0
        self.goal: Vector | None = None
        self._goal_until = 0.0
        self._live: LiveTake | None = None
        self._unfollowed: list[Real] = []

    def _of_this_take(self, slot: Callable[[Any], None]) -> Callable[[Any], None]:
        """Return a callback that does nothing once another take has begun."""
        rig = self.rig
        return lambda answer: slot(answer) if rig is self.rig else None

    def _record(self, rig: Rig, prepared: tuple[TakeFolder, LiveTake, Recorder]) -> None:
        if rig is not self.rig or self.step != "preparing":
            prepared[0].discard_unused()
            return
        self.folder, self._live, self.recorder = prepared
        if not self.rig.practice:
            note_not_imported(self._window.preferences, self.folder.path)
        self._sound.play(self.recorder, self.rig.countdown)
        self.step = "recording"
        self.changed.emit()

    def _ticked(self, recorder: Recorder, samples: Real) -> None:
        if recorder is not self.recorder or (live := self._live) is None:
            return
        if len(samples):
            self._unfollowed.append(samples)
        if self._unfollowed and not self._follower.busy:
            blocks, self._unfollowed = self._unfollowed, []
            work = partial(_follow, live, blocks)
            self._follower.submit(work, self._of_this_take(self._followed))
        if self.state is None:
            self.changed.emit()  # for the countdown

    def _followed(self, state: LiveState) -> None:
        self.state = state
        here, goal = state.position, self.goal
        reached = goal is None or (here is not None and math.dist(here, goal) < _GOAL_RADIUS)
        if self.map and (reached or state.seconds > self._goal_until):
            self.goal, self._goal_until = self.map.next_point, state.seconds + _GOAL_SECONDS
        if state.phase == "done":
            self.stop()
        elif not self._mapper.busy and state.seconds - self._mapped_at >= _MAP_SECONDS:
            self._make_map()
        self.changed.emit()

    def _make_map(self) -> None:
        if self._live and self._live.setup.layout:
            self._mapped_at = self._live.seconds
            work = partial(self._live.map, *self._slice)
            self._mapper.submit(work, self._of_this_take(self._show_map))

    def _show_map(self, made: LiveMap) -> None:
        self.map = made
        self.covered |= made.good_enough
        self.mapped.emit()
        self.changed.emit()

    def _ended(self, recorder: Recorder) -> None:
        if recorder is not self.recorder:
            return
        assert self.rig
        assert self.folder
        assert self._live
        least = SILENCE + TAIL + _LEAST_CYCLES * self.rig.setup.excitation.cycle_seconds
        if recorder.seconds < least and not self.rig.practice:
            note_not_imported(self._window.preferences, None)
        if not recorder.seconds:
            self.folder.discard_unused()
            self.folder = None
            self._fail(InputError(self._sound.problem or _NEVER_BEGAN))
        elif recorder.seconds < least:
            self._fail(
                InputError(f"Only {recorder.seconds:.1f} s were recorded, which is too little.")
            )
        elif self.rig.setup.layout is None:
            self.step, work = "importing", partial(require_heard, self.folder)
            done, failed = self._of_this_take(self._heard), self._of_this_take(self._fail)
            self.importer.submit(work, done, failed)
        else:
            self.step = "importing"
            done, failed = self._of_this_take(self._imported), self._of_this_take(self._fail)
            finish = partial(_finished, self.folder, self.rig, self._live, self._slice)
            self.importer.submit(finish, done, failed)
            self._progress.start()
        self.changed.emit()

    def _heard(self, _: None) -> None:
        self.step = "over"
        self.changed.emit()

    def _imported(self, finished: tuple[Outcome, LiveMap]) -> None:
        self.outcome, self.step = finished[0], "over"
        if self.outcome.path:
            note_not_imported(self._window.preferences, None)
        self._show_map(finished[1])
        self._make_map()  # the user may have chosen another map meanwhile

    def _show_progress(self) -> None:
        if self.step == "importing":
            self.changed.emit()
        else:
            self._progress.stop()

    def _fail(self, error: Exception) -> None:
        self.problem, self.step = problem_text(error, "An unexpected error occurred."), "over"
        self.changed.emit()
        if not isinstance(error, InputError):
            self._window.report(error)


def _prepared(rig: Rig, progress: Progress) -> tuple[TakeFolder, LiveTake, Recorder]:
    setup = rig.setup
    if rig.practice:
        rig.practice.room  # noqa: B018  (a stop would have to wait while it is built)
    live = LiveTake(setup, (rig.area.size[0], rig.area.size[1]) if rig.area else AREA)
    folder = TakeFolder.create(rig.folder / rig.new_name(), setup)
    return folder, live, folder.recorder(rig.duplex)


def _finished(
    folder: TakeFolder, rig: Rig, live: LiveTake, shown: tuple[float, int], progress: Progress
) -> tuple[Outcome, LiveMap]:
    return imported(folder, rig, progress), live.map(*shown)


def _follow(live: LiveTake, blocks: list[Real], progress: Progress) -> LiveState:
    live.push(np.concatenate(blocks))
    return live.state()
